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

// One connection, so that the test's own queries see the same session.
const api = useApi({
  entities: [Note],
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
