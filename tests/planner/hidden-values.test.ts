import { All, Can, defineOperator, Model, Paginate, raw, sql } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@Model({ table: "person" })
@All()
@Paginate({ name: "feed", type: "connection" })
class Person {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") circle!: number;
  @Column("text") bio!: string;
  @Column("text")
  @Can({ read: () => ({ anyOf: [{ circle: { equal: 1 } }, { circle: { equal: 2 } }] }) })
  email!: string;
  @Column("text")
  @Can({ read: () => raw<Person>((it) => sql`${it.circle} IN (SELECT 1 UNION SELECT 2)`) })
  phone!: string;
}

/** It stands for a slow filter that the database takes for a cheap one. A sequence counts its calls. */
const isSlow = defineOperator({
  description: "Always holds.",
  operand: "boolean",
  sql: (bio) => sql`count_call(${bio})`,
});

// Person 7 is outside the circles, and person 1001 inside.
const api = useApi({
  entities: [Person],
  options: { filters: { operators: { String: { isSlow } } } },
  seed: (dataSource) =>
    dataSource.query(`
      CREATE SEQUENCE calls;
      CREATE FUNCTION count_call(text) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.01
        AS $$ BEGIN RETURN nextval('calls') > 0; END $$;
      INSERT INTO person (circle, bio, email, phone) SELECT i % 1000, '', 'e' || i, 'p' || i FROM generate_series(1, 3000) i;
      CREATE INDEX ON person (email);
      CREATE INDEX ON person (phone);
      ANALYZE`),
});

async function countCalls(query: string) {
  await api.dataSource.query("SELECT setval('calls', 1)");
  const data = await api.data(query);
  const [{ calls }] = await api.dataSource.query("SELECT last_value::int - 1 AS calls FROM calls");
  return { data, calls };
}

describe("a slow filter runs as often whatever a hidden value is", () => {
  test.each([
    ["email", "equal", "e7"],
    ["email", "startsWith", "e7"],
    ["email", "lessThan", "f"],
    ["phone", "equal", "p7"],
    ["phone", "in", "p7"],
  ])("beside %s %s", async (field, operator, matching) => {
    const run = (value: string) =>
      countCalls(
        `{ people(where: { id: { equal: 7 }, ${field}: { ${operator}: "${value}" }, bio: { isSlow: true } }) { id } }`,
      );
    expect(await run(matching)).toEqual(await run("a"));
  });

  test("beside a cursor", async () => {
    const run = async (id: number) => {
      const { feed } = await api.data(
        `{ feed(where: { id: { equal: ${id} } }, orderBy: [{ email: ASC }]) { pageInfo { endCursor } } }`,
      );
      const after = `after: "${feed.pageInfo.endCursor}"`;
      return countCalls(
        `{ feed(where: { id: { in: [7] }, bio: { isSlow: true } }, orderBy: [{ email: ASC }], ${after}) { nodes { id } } }`,
      );
    };
    await api.dataSource.query("UPDATE person SET email = 'z' WHERE id = 2");
    expect(await run(1)).toEqual(await run(2));
  });

  test("but it does run for a value that the viewer may read", async () => {
    const { data, calls } = await countCalls(
      `{ people(where: { email: { equal: "e1001" }, bio: { isSlow: true } }) { id } }`,
    );
    expect(data).toEqual({ people: [{ id: "1001" }] });
    expect(calls).toBeGreaterThan(0);
  });
});
