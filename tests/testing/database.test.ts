import { useTestDatabase } from "fresnel-graphql/testing";
import { DataSource } from "typeorm";
import { CREATE, useNotes } from "./notes";

describe("with a schema", () => {
  const { ada } = useNotes();

  test.each([1, 2])("test %i starts from the seed, with its ids and an empty cache", async () => {
    expect(await ada.query("{ cachedNotes { id } }")).toHaveData({ cachedNotes: [{ id: "1" }] });
    expect(await ada.query(CREATE, { text: "wick" })).toHaveData({ createNote: { id: "2" } });
    expect(await ada.query("{ cachedNotes { id } }")).toHaveData({ cachedNotes: [{ id: "1" }, { id: "2" }] });
  });
});

describe("with awkward tables", () => {
  const database = useTestDatabase((url) => new DataSource({ type: "postgres", url }), {
    seed: (dataSource) =>
      dataSource.query(`
        CREATE SCHEMA "Odd one";
        CREATE TABLE "Odd one".hen (
          id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, egg int NOT NULL, twice int GENERATED ALWAYS AS (id * 2) STORED);
        CREATE TABLE egg (id int PRIMARY KEY, hen int NOT NULL REFERENCES "Odd one".hen);
        ALTER TABLE "Odd one".hen ADD FOREIGN KEY (egg) REFERENCES egg DEFERRABLE INITIALLY DEFERRED;
        CREATE TABLE log (n int) PARTITION BY RANGE (n);
        CREATE TABLE log_rest PARTITION OF log DEFAULT;
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO log VALUES (NEW.id); RETURN NEW; END';
        CREATE TRIGGER noted AFTER INSERT ON "Odd one".hen FOR EACH ROW EXECUTE FUNCTION note();
        INSERT INTO "Odd one".hen (egg) VALUES (7);
        INSERT INTO egg VALUES (7, 1);`),
  });

  test.each([1, 2])("test %i has the seeded rows, and triggers that fired once for each", async () => {
    const { dataSource } = database;
    await dataSource.query(`INSERT INTO "Odd one".hen (egg) VALUES (7)`);

    expect(await dataSource.query(`SELECT * FROM "Odd one".hen ORDER BY id`)).toEqual([
      { id: 1, egg: 7, twice: 2 },
      { id: 2, egg: 7, twice: 4 },
    ]);
    expect(await dataSource.query("SELECT n FROM log ORDER BY n")).toEqual([{ n: 1 }, { n: 2 }]);
  });
});

describe("with no tables", () => {
  const database = useTestDatabase((url) => new DataSource({ type: "postgres", url }).initialize());

  test("the database is one of its own", async () => {
    expect(await database.dataSource.query("SELECT current_database() AS name")).toEqual([
      { name: expect.stringMatching(/^fresnel_test_/) },
    ]);
  });
});

test("a data source for another database is refused before it connects", async () => {
  const hooks: Record<string, () => Promise<void>> = {};
  const spies = ["beforeAll", "beforeEach", "afterAll"].map((name) =>
    jest.spyOn(globalThis as any, name).mockImplementation((hook: any) => void (hooks[name] = hook)),
  );
  const database = useTestDatabase((url) => new DataSource({ type: "postgres", url: `${url}_other` }));
  for (const spy of spies) spy.mockRestore();
  expect(() => database.dataSource).toThrow("not open");

  await expect(hooks.beforeAll!()).rejects.toThrow("Give it the url that your function receives");
  await hooks.beforeEach!();
  expect(database.dataSource.isInitialized).toBe(false);
  await hooks.afterAll!();
});
