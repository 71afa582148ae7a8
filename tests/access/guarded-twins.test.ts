import {
  All,
  BelongsTo,
  BelongsToMany,
  buildSchema,
  Can,
  Count,
  HasMany,
  HasManyThrough,
  Max,
  Model,
  SchemaError,
  Searchable,
  Update,
} from "fresnel-graphql";
import { Authorized } from "type-graphql";
import { ChildEntity, Column, DataSource, PrimaryGeneratedColumn, type Relation, TableInheritance } from "typeorm";
import { useApi } from "../support/api";

// One value can show in several properties. A guard that runs in JavaScript must hold for them all.

const authChecker = ({ context }) => context.user?.admin === true;
const admin = { context: { user: { admin: true } } };

describe("a guarded relation", () => {
  @Model()
  @All()
  class Office {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Clerk, "office") @Can((user: any) => user?.admin === true) clerks!: Clerk[];
    @Count("clerks") clerkCount!: number;
    @HasManyThrough("clerks") staff!: Clerk[];
    @HasMany(() => Payment) payments!: Payment[];
    @Max("payments.amount") topPayment!: number;
  }

  @Model()
  @All()
  @Update()
  class Clerk {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") officeId!: number;
    @BelongsTo(() => Office) @Authorized("admin") office!: Relation<Office>;
    @Column("int", { nullable: true }) deskId!: number;
    @BelongsTo(() => Office, { nullable: true })
    @Can({ write: (user: any) => user?.admin === true })
    desk!: Relation<Office>;
  }

  @Model()
  @Authorized("admin")
  class Payment {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") amount!: number;
    @BelongsTo(() => Office) office!: Relation<Office>;
  }

  const api = useApi({
    entities: [Office, Clerk, Payment],
    options: { authChecker },
    seed: (dataSource) =>
      dataSource.query(`
        INSERT INTO office (id) VALUES (1), (2);
        INSERT INTO clerk ("officeId") VALUES (1);
        INSERT INTO payment (amount, "officeId") VALUES (50, 1)`),
  });

  test("guards its foreign key, its counts and the paths that start with it", async () => {
    const source =
      "{ offices(limit: 1) { clerkCount staff { id } topPayment payments { __typename } } clerks { officeId } }";
    expect((await api.run(source)).data).toEqual({
      offices: [{ clerkCount: null, staff: null, topPayment: null, payments: null }],
      clerks: [{ officeId: null }],
    });
    expect(await api.data(source, admin)).toEqual({
      offices: [{ clerkCount: 1, staff: [{ id: "1" }], topPayment: 50, payments: [{ __typename: "Payment" }] }],
      clerks: [{ officeId: "1" }],
    });
  });

  test("keeps them out of filters", () => {
    const keys = (name: string) => Object.keys((api.schema.getType(name) as any).getFields());
    expect(keys("OfficeWhere")).toEqual(["id", "allOf", "anyOf", "not"]);
    expect(keys("ClerkWhere")).not.toContain("officeId");
  });

  test.each(["officeId", "deskId"])("guards the writing of %s", async (field) => {
    const source = `mutation { updateClerk(id: 1, input: { ${field}: 2 }) { id } }`;
    const stored = async () => (await api.dataSource.manager.findOneByOrFail(Clerk, { id: 1 }))[field];
    expect((await api.error(source, { context: { user: {} } })).extensions.code).toBe("FORBIDDEN");
    expect(await stored()).not.toBe(2);
    await api.data(source, admin);
    expect(await stored()).toBe(2);
  });
});

describe("what a guard cannot cover", () => {
  class Review {
    @Column("text") @Searchable() remark!: string;
  }

  @Model()
  @All()
  class Unit {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Worker, "unit") workers!: Worker[];
    @BelongsToMany(() => Worker, { inverse: "clubs", nested: ["connect"] }) members!: Worker[];
    @Max("workers.salary") topSalary!: number;
    @Max("workers.salary") @Authorized("admin") guardedTopSalary!: number;
  }

  @Model()
  @TableInheritance({ column: { type: "varchar", name: "type" } })
  class Worker {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") @Authorized("admin") salary!: number;
    @Column(() => Review) @Authorized("admin") review!: Review;
    @BelongsTo(() => Unit) unit!: Relation<Unit>;
    @BelongsToMany(() => Unit) @Can({ write: () => false }) clubs!: Unit[];
  }

  @Model()
  @ChildEntity()
  @Authorized("admin")
  class Agent extends Worker {}

  @Model()
  @All()
  class Other {
    @PrimaryGeneratedColumn() id!: number;
  }

  const api = useApi({ entities: [Other] });

  test("is a build error", async () => {
    const dataSource = new DataSource({ type: "postgres", url: api.url, entities: [Unit, Worker, Agent] });
    const error = await buildSchema({ dataSource, authChecker }).catch((it) => it);
    await dataSource.destroy();
    expect(error).toBeInstanceOf(SchemaError);
    expect([...error.problems].sort()).toEqual([
      expect.stringMatching(/^Agent: @Authorized .* @Guard/),
      expect.stringMatching(/^Review\.remark: a search would reveal/),
      expect.stringMatching(/^Unit\.members: its nested writes would get around the rule on Worker\.clubs/),
      expect.stringMatching(/^Unit\.topSalary: it would reveal Worker\.salary/),
    ]);
  });
});
