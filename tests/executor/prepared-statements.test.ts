import { All, Find, Model } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";

@Model()
@All()
@Find()
class Note {
  @PrimaryGeneratedColumn() id!: number;
  @Column("varchar", { length: 10 }) text!: string;
  @Column("int") rank!: number;
}

@Model()
@All()
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column("enum", { enum: ["open", "closed"], enumName: "state" }) state!: string;
  @Column("text") code!: string;
}

// One connection, so that the test's own queries see the same session.
const api = useApi({
  entities: [Note, Ticket],
  dataSource: { poolSize: 1 },
  options: { prepare: 3 },
  seed: (dataSource) => dataSource.query(`INSERT INTO note (text, rank) VALUES ('first', 1)`),
});

async function prepared(): Promise<{ statement: string; runs: number }[]> {
  return api.dataSource.query(
    "SELECT statement, (generic_plans + custom_plans)::int AS runs FROM pg_prepared_statements ORDER BY prepare_time",
  );
}

beforeEach(() => api.dataSource.query("DEALLOCATE ALL"));

test("a statement is prepared once, whatever its values, and loggers get its plain text", async () => {
  const query = `query($id: ID!) { note(id: $id) { rank } }`;
  const { statements } = await api.run(query, { variables: { id: 1 } });
  await api.run(query, { variables: { id: 2 } });
  expect(await prepared()).toEqual([{ statement: statements[0], runs: 2 }]);
});

test("a statement whose best plan depends on its values is planned each time, and leaves no setting", async () => {
  const readSettings = () =>
    api.dataSource.query("SELECT current_setting('plan_cache_mode'), current_setting('jit') jit");
  const settingsBefore = await readSettings();
  for (let run = 0; run < 10; run++) {
    const data = await api.data(`{ notes(where: { rank: { equal: 1 } }) { id } note(id: 1) { id } }`);
    expect(data).toEqual({ notes: [{ id: "1" }], note: { id: "1" } });
  }

  const statements = await api.dataSource.query(
    'SELECT statement ~ \'rank\' AS "isFiltered", generic_plans > 0 AS "isGeneric" FROM pg_prepared_statements ORDER BY 1',
  );
  expect(statements).toEqual([
    { isFiltered: false, isGeneric: true },
    { isFiltered: true, isGeneric: false },
  ]);
  expect(await readSettings()).toEqual(settingsBefore);
});

test("a connection keeps no more statements than its cap", async () => {
  for (let count = 1; count <= 10; count++) {
    const conditions = "{ rank: { greaterThan: 0 } }".repeat(count);
    expect(await api.data(`{ notes(where: { allOf: [${conditions}] }) { id } }`)).toEqual({ notes: [{ id: "1" }] });
  }
  expect(await prepared()).toHaveLength(3);
});

test("prepare: false prepares nothing", async () => {
  const unprepared = await api.build({ prepare: false });
  expect(await unprepared.data("{ notes { text rank } }")).toEqual({ notes: [{ text: "first", rank: 1 }] });
  expect(await prepared()).toEqual([]);
});

test.each([
  ["its result type changes", "ALTER TABLE note ALTER text TYPE text"],
  ["the server forgets it", "DEALLOCATE ALL"],
])("a statement is prepared again when %s", async (_, migration) => {
  const query = `{ notes(where: { text: { equal: "first" } }) { text } }`;
  await api.data(query);
  await api.dataSource.query(migration);
  expect(await api.data(query)).toEqual({ notes: [{ text: "first" }] });
  await api.data(query);
  expect(await prepared()).toHaveLength(1);
  expect(api.reported).toEqual([]);
});

describe("a filter goes on working", () => {
  const NEW_ENUM = `
    ALTER TYPE state RENAME TO state_old;
    CREATE TYPE state AS ENUM ('open', 'closed', 'held');
    ALTER TABLE ticket ALTER state TYPE state USING state::text::state;`;
  const createTable = (codeType: string) => `
    DROP TABLE ticket;
    DROP TYPE IF EXISTS state, state_old, short;
    DROP EXTENSION IF EXISTS citext;
    CREATE TYPE state AS ENUM ('open', 'closed');
    CREATE DOMAIN short AS text CHECK (length(VALUE) < 4);
    CREATE EXTENSION citext;
    CREATE TABLE ticket (id int, state state, code ${codeType});
    INSERT INTO ticket VALUES (1, 'open', 'abc');`;

  test.each([
    ["TypeORM's migration of an enum", "text", `${NEW_ENUM} DROP TYPE state_old`],
    ["one that keeps the old enum", "text", NEW_ENUM],
    ["a domain is dropped", "short", "ALTER TABLE ticket ALTER code TYPE text; DROP DOMAIN short"],
    ["an extension is dropped", "citext", "ALTER TABLE ticket ALTER code TYPE text; DROP EXTENSION citext"],
    ["the table and its domain are made again", "short", createTable("short")],
    ["the table and its extension are made again", "citext", createTable("citext")],
  ])("after %s", async (_, codeType, migration) => {
    const query = `{
      byState: tickets(where: { state: { equal: OPEN } }) { id }
      byStates: tickets(where: { state: { in: [OPEN] } }) { id }
      byCode: tickets(where: { code: { equal: "abc" } }) { id }
    }`;
    await api.dataSource.query(createTable(codeType));
    const before = await api.data(query);
    await api.dataSource.query(migration);

    expect(before.byState).toEqual([{ id: "1" }]);
    expect(await api.data(query)).toEqual(before);
    expect((await api.run(query)).statements).toHaveLength(3);
    expect(api.reported).toEqual([]);
  });
});
