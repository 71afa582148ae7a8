import { All, BelongsTo, Count, Find, GlobalScope, HasMany, loader, Model, Paginate } from "fresnel-graphql";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Arg, Ctx, ID, Query, Resolver } from "type-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ids, outcome } from "./viewers";

interface Context {
  tenant: number;
  /** Turns of the event loop to wait, so that requests overtake each other. */
  turns: number;
}

const ownTenant = ({ tenant }: Context) => ({ tenantId: { equal: tenant } });

@Model({ table: "project" })
@All()
@Find()
@GlobalScope(ownTenant)
class Project {
  @PrimaryColumn("int") id!: number;
  @Column("int") tenantId!: number;
  @HasMany(() => Task, "project") tasks!: Task[];
  @Count("tasks") taskCount!: number;
}

@Model({ table: "task" })
@Paginate({ type: "connection" })
@GlobalScope(ownTenant)
class Task {
  @PrimaryColumn("int") id!: number;
  @Column("int") tenantId!: number;
  @BelongsTo(() => Project, { foreignKey: "projectId" }) project!: Relation<Project>;
}

@Resolver()
class ProjectResolver {
  @Query(() => Project, { nullable: true })
  async loaded(@Arg("id", () => ID) id: string, @Ctx() context: Context) {
    for (let turn = 0; turn < context.turns; turn++) await nextTurn();
    return loader(context, Project).load(id);
  }
}

const tenants = 10;

// Tenant n has project n and task 100 + n in it. Its task 200 + n strays into the next tenant's project.
const api = useApi({
  entities: [Project, Task],
  options: { resolvers: [ProjectResolver] },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO project (id, "tenantId") SELECT n, n FROM generate_series(1, ${tenants}) n;
      INSERT INTO task (id, "tenantId", "projectId")
        SELECT 100 + id, id, id FROM project UNION ALL SELECT 200 + id, id, id % ${tenants} + 1 FROM project;`),
});

it("shows each of 200 interleaved requests only its own tenant's rows", async () => {
  const query = `query ($own: ID!, $foreign: ID!) {
    projects { id taskCount tasks { id } }
    tasks { totalCount nodes { id project { id } } }
    foreign: project(id: $foreign) { id }
    strays: tasks(where: { project: { where: { id: { equal: $foreign } } } }) { totalCount }
    loadedOwn: loaded(id: $own) { tasks { id } }
    loadedForeign: loaded(id: $foreign) { id }
  }`;
  const contexts = Array.from({ length: 200 }, (_, index) => ({ tenant: (index % tenants) + 1, turns: index % 7 }));

  const responses = await Promise.all(
    contexts.map((context) =>
      api.data(query, { context, variables: { own: context.tenant, foreign: (context.tenant % tenants) + 1 } }),
    ),
  );

  expect(responses).toEqual(
    contexts.map(({ tenant }) => ({
      projects: [{ id: `${tenant}`, taskCount: 1, tasks: ids(100 + tenant) }],
      tasks: {
        totalCount: 2,
        nodes: [
          { id: `${100 + tenant}`, project: { id: `${tenant}` } },
          { id: `${200 + tenant}`, project: null },
        ],
      },
      foreign: null,
      strays: { totalCount: 0 },
      loadedOwn: { tasks: ids(100 + tenant) },
      loadedForeign: null,
    })),
  );
});

it("shows nothing to a request that has no tenant", async () => {
  expect(outcome(await api.run(`{ projects { id } }`, { context: {} }))).toEqual({
    data: null,
    errors: ["projects: INTERNAL_SERVER_ERROR"],
  });
  expect(api.reported).toEqual([expect.objectContaining({ message: expect.stringContaining("tenantId") })]);
});
