import { SpanKind, SpanStatusCode } from "@opentelemetry/api";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { All, BelongsTo, Create, HasMany, loader, Model } from "fresnel-graphql";
import { Ctx, Field, Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
@Create()
class Team {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Player) players!: Player[];

  @Field(() => String)
  async captain(@Ctx() context: object): Promise<string> {
    return (await loader(context, Player).load(1))!.name;
  }
}

@Model()
class Player {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => Team) team!: Relation<Team>;
}

@Resolver()
class Broken {
  @Query(() => String) broken(): Promise<string> {
    return api.dataSource.query("SELECT 1 / 0");
  }
}

const exporter = new InMemorySpanExporter();
const tracer = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).getTracer("test");

const api = useApi({
  entities: [Team, Player],
  options: { tracing: { tracer }, resolvers: [Broken] },
  seed: (dataSource) =>
    dataSource.query(`INSERT INTO team (name) VALUES ('Reds'); INSERT INTO player (name, "teamId") VALUES ('Kim', 1)`),
});

beforeEach(() => exporter.reset());

/** Each span's name, followed by its children if it has any. */
async function tree(): Promise<unknown[]> {
  await new Promise((resolve) => setImmediate(resolve));
  const spans = exporter.getFinishedSpans();
  const under = (id?: string): unknown[] =>
    spans
      .filter((span) => span.parentSpanContext?.spanId === id)
      .flatMap((span) => {
        const children = under(span.spanContext().spanId);
        return children.length > 0 ? [span.name, children] : [span.name];
      });
  return under(undefined);
}

test("an operation has a span, with one for each statement, and neither holds the client's values", async () => {
  const { statements } = await api.run(
    `query Roster { teams(where: { name: { equal: "Reds" } }) { players { name } } }`,
  );
  const [first, , operation] = exporter.getFinishedSpans();
  expect(await tree()).toEqual(["query Roster", ["SELECT", "SELECT"]]);
  expect(operation.attributes).toEqual({ "graphql.operation.type": "query", "graphql.operation.name": "Roster" });
  expect(first.kind).toBe(SpanKind.CLIENT);
  expect(first.attributes).toEqual({
    "db.system.name": "postgresql",
    "db.namespace": new URL(api.url).pathname.slice(1),
    "db.operation.name": "SELECT",
    "db.query.text": statements[0],
  });
});

test("field spans and the document are opt-in", async () => {
  const source = "{ teams { name captain } }";
  await (await api.build({ tracing: { tracer, fields: true, document: true } })).data(source);
  expect(await tree()).toEqual(["query", ["Query.teams", ["SELECT"], "Team.captain", ["SELECT"]]]);
  expect(exporter.getFinishedSpans().at(-1)!.attributes["graphql.document"]).toBe(source);
});

test("the fields of a mutation share one span, which has their transactions", async () => {
  const create = `createTeam(input: { name: "Blues" }) { id }`;
  const { statements } = await api.run(`mutation { a: ${create} b: ${create} }`);
  const verbs = statements.map((text) => text.split(" ")[0]);
  expect(verbs.filter((verb) => verb === "COMMIT")).toHaveLength(2);
  expect(await tree()).toEqual(["mutation", verbs]);
});

test("a failure marks the statement and the operation", async () => {
  await api.error("{ broken }");
  expect(
    exporter.getFinishedSpans().map(({ name, status, attributes }) => [name, status, attributes["error.type"]]),
  ).toEqual([
    ["SELECT", { code: SpanStatusCode.ERROR }, "22012"],
    ["query", { code: SpanStatusCode.ERROR }, "INTERNAL_SERVER_ERROR"],
  ]);
});

test("a schema without tracing records nothing, and its columns keep no resolver", async () => {
  const untraced = await api.build();
  await untraced.data("{ teams { players { name } } }");
  expect(await tree()).toEqual([]);
  expect((untraced.schema.getType("Team") as any).getFields().name.resolve).toBeUndefined();
});

test("a schema on a data source that was initialized again still has statement spans", async () => {
  await api.dataSource.destroy();
  const client = await api.build({ tracing: { tracer } });
  await client.data("{ teams { name } }");

  expect(exporter.getFinishedSpans().map(({ name }) => name)).toContain("SELECT");
});

test("a statement that a subscriber slips in ends its own span", async () => {
  api.dataSource.subscribers.push({
    async beforeQuery({ queryRunner, query }) {
      if (query.includes('"team"')) await queryRunner.query("SELECT 1 / 0").catch(() => {});
    },
  });
  await api.data("{ teams { name } }").finally(() => api.dataSource.subscribers.pop());

  const failed = exporter.getFinishedSpans().filter(({ status }) => status.code === SpanStatusCode.ERROR);
  expect(failed.map(({ attributes }) => attributes["db.query.text"])).toEqual(["SELECT 1 / 0"]);
});
