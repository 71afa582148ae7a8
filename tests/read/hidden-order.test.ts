import { BelongsTo, Can, Hidden, Model, Paginate } from "fresnel-graphql";
import { Query, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation, type SelectQueryBuilder } from "typeorm";
import { useTables } from "../write/tables";

class Nobody {
  view = () => false;
}

class WorkerPolicy {
  view = () => ({ name: { notEqual: "Spy" } });
}

@Model()
@Can(Nobody)
class Grade {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") level!: number;
}

@Model()
class Desk {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") floor!: number;
}

@Model()
@Can(WorkerPolicy)
class Worker {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @Column("int", { nullable: true }) @Hidden() salary!: number | null;
  @Column("int", { nullable: true }) @Can({ read: () => false }) bonus!: number | null;
  @Column("int", { nullable: true }) @Can(() => false) pension!: number | null;
  @BelongsTo(() => Grade) grade!: Relation<Grade>;
  @BelongsTo(() => Desk, { nullable: true }) desk!: Relation<Desk> | null;
}

type Builder = SelectQueryBuilder<Worker>;
let order: (builder: Builder) => Builder;

@Resolver()
class WorkerResolver {
  @Query(() => [Worker]) @Paginate({ type: "connection" }) ranked() {
    return order(api.dataSource.manager.createQueryBuilder(Worker, "w"));
  }
}

// Every secret order is Cy, then Ann and Di in a tie, then the hidden Spy, then Bo.
const api = useTables(
  { entities: [Worker, Grade, Desk], options: { resolvers: [WorkerResolver] } },
  `INSERT INTO grade VALUES (1, 77002), (2, 77009), (3, 77001), (5, 77005);
   INSERT INTO worker (id, name, salary, "gradeId")
   VALUES (1, 'Ann', 77002, 1), (2, 'Bo', NULL, 2), (3, 'Cy', 77001, 3), (4, 'Di', 77002, 1), (5, 'Spy', 77005, 5);
   UPDATE worker SET bonus = salary, pension = salary`,
);

const payloadOf = (cursor: string) => JSON.parse(Buffer.from(cursor, "base64url").subarray(0, -4).toString());
const page = (args: string) => `{ ranked(${args}) { edges { cursor node { name } } } }`;
const edges = async (args: string): Promise<any[]> => (await api.data(page(args))).ranked.edges;
const names = async (args: string) => (await edges(args)).map(({ node }) => node.name);
const bySalary = (builder: Builder) => builder.orderBy("w.salary");

describe.each<[string, typeof order]>([
  ["a hidden column", bySalary],
  ["a column with a read rule", (it) => it.orderBy("w.bonus")],
  ["a column that JavaScript guards", (it) => it.orderBy("w.pension")],
  ["an alias for one", (it) => it.addSelect("w.salary + 0", "pay").orderBy("pay")],
  ["a column without its table", (it) => it.orderBy("salary")],
  ["a column of a row that the user cannot view", (it) => it.innerJoin("w.grade", "g").orderBy("g.level")],
])("a builder that is ordered by %s", (_, given) => {
  beforeEach(() => void (order = given));

  test("keeps its order, with cursors that hold only the key", async () => {
    const all = await edges("first: 9");
    expect(all.map(({ node }) => node.name)).toEqual(["Cy", "Ann", "Di", "Bo"]);
    expect(all.map(({ cursor }) => payloadOf(cursor))).toEqual(
      ["3", "1", "4", "2"].map((id) => [2, expect.any(Number), id]),
    );
  });

  test("is walked from each cursor, in both directions", async () => {
    const all = await edges("first: 9");
    const expected = all.map(({ node }) => node.name);
    for (const [index, { cursor }] of all.entries()) {
      expect(await names(`after: "${cursor}"`)).toEqual(expected.slice(index + 1));
      expect(await names(`before: "${cursor}"`)).toEqual(expected.slice(0, index));
    }
  });
});

test("the cursor of a row that is gone is refused, like that of one which is hidden", async () => {
  order = bySalary;
  const [cy, ann] = await edges("first: 2");
  await api.dataSource.query("DELETE FROM worker WHERE id = 3; UPDATE worker SET name = 'Spy' WHERE id = 1");

  const gone = await api.error(page(`after: "${cy.cursor}"`));
  expect(gone).toMatchObject({ message: expect.stringContaining("is gone"), extensions: { code: "BAD_USER_INPUT" } });
  expect(await api.error(page(`after: "${ann.cursor}"`))).toEqual(gone);
});

test("a cursor from another order is refused", async () => {
  order = bySalary;
  const [{ cursor }] = await edges("first: 1");
  order = (it) => it.orderBy("w.salary", "DESC");
  expect((await api.error(page(`after: "${cursor}"`))).message).toContain("another ordering");
});

test("an order that clients may read keeps its values in the cursor, which outlives its row", async () => {
  order = (it) => it.orderBy("lower(w.name)", "DESC");
  const [{ cursor }] = await edges("first: 1");
  await api.dataSource.query("DELETE FROM worker WHERE id = 4");

  expect(payloadOf(cursor)).toEqual([1, expect.any(Number), "di", "4"]);
  expect(await names(`after: "${cursor}"`)).toEqual(["Cy", "Bo", "Ann"]);
});

test("so does an order by a related row that everyone may see", async () => {
  order = (it) => it.leftJoin("w.desk", "d").orderBy("d.floor");
  const [{ cursor }] = await edges("first: 1");
  expect(payloadOf(cursor)).toEqual([1, expect.any(Number), null, "1"]);
});
