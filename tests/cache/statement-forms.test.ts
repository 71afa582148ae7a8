import { All, Cache, invalidateCache, invalidateCacheOnWrite, Model } from "fresnel-graphql";
import { DataSource, PrimaryColumn } from "typeorm";
import { useApi } from "../support/api";
import { knowsMerge } from "../support/database";

@Model()
@All({ use: [Cache()] })
class Item {
  @PrimaryColumn("int") id!: number;
}

const api = useApi({ entities: [Item], seed: (it) => it.query(`CREATE TABLE other (id int)`) });

async function read() {
  const { data, statements } = await api.run(`{ items { id } }`);
  const ids = (data.items as { id: string }[]).map(({ id }) => Number(id)).sort();
  return { ids, isCached: statements.length === 0 };
}

async function send(statements: string[]) {
  const runner = api.dataSource.createQueryRunner();
  try {
    for (const statement of statements) await runner.query(statement);
  } finally {
    await runner.release();
  }
}

beforeEach(async () => {
  await send(["DELETE FROM item", "INSERT INTO item VALUES (1)"]);
  await read();
});

const ADD = "INSERT INTO item VALUES (2)";

test.each<[string[], number[]]>([
  [["INSERT INTO item VALUES (1) ON CONFLICT (id) DO UPDATE SET id = 3"], [3]],
  [["TRUNCATE TABLE other, ONLY public.item"], []],
  [[`DO $body$ BEGIN ${ADD}; END $body$`], [1, 2]],
  [[`/* a /* nested */ comment */ UPDATE "public"."item" SET id = 4 -- the end`], [4]],
  [[`SELECT E'it\\'s'; ${ADD}`], [1, 2]],
  [
    [`PREPARE add_item AS ${ADD}`, "EXECUTE add_item", "DEALLOCATE add_item"],
    [1, 2],
  ],
  [
    ["BEGIN", ADD, "END"],
    [1, 2],
  ],
  [
    ["BEGIN", ADD, "COMMIT AND NO CHAIN"],
    [1, 2],
  ],
  [
    ["BEGIN", ADD, "COMMIT AND CHAIN", "DELETE FROM item", "ROLLBACK"],
    [1, 2],
  ],
  [
    ["BEGIN", "SAVEPOINT one", ADD, "RELEASE one", "COMMIT"],
    [1, 2],
  ],
  [["CREATE OR REPLACE VIEW every_item AS SELECT id FROM item"], [1]],
])("%j ends the entry", async (statements, ids) => {
  await send(statements);

  expect(await read()).toEqual({ ids, isCached: false });
});

test("a write through a view that is named prepared ends the entry", async () => {
  await send(["CREATE VIEW prepared AS SELECT id FROM item"]);
  await read();

  await send(["UPDATE prepared SET id = 5"]);

  expect(await read()).toEqual({ ids: [5], isCached: false });
});

test("MERGE ends the entry, unless the server is too old to know it", async () => {
  const merge =
    "MERGE INTO item USING (VALUES (2)) v (id) ON item.id = v.id WHEN NOT MATCHED THEN INSERT VALUES (v.id)";

  if (!(await knowsMerge(api.url))) return expect(send([merge])).rejects.toThrow('syntax error at or near "MERGE"');
  await send([merge]);

  expect(await read()).toEqual({ ids: [1, 2], isCached: false });
});

test.each<[string[]]>([
  [["BEGIN", ADD, "ABORT"]],
  [["BEGIN", ADD, "ROLLBACK AND CHAIN", "COMMIT"]],
  [["BEGIN", "SAVEPOINT one", ADD, "ROLLBACK TO one", "COMMIT"]],
  [["GRANT UPDATE, TRUNCATE ON item TO CURRENT_USER"]],
  [["SELECT id FROM item FOR NO KEY UPDATE;"]],
  [["SELECT 'DELETE FROM item', $$DELETE FROM item$$;"]],
  [["COPY other TO STDOUT"]],
])("%j keeps the entry", async (statements) => {
  await send(statements);

  expect(await read()).toEqual({ ids: [1], isCached: true });
});

test("invalidateCache refuses a class that is no entity", async () => {
  await expect(invalidateCache(api.dataSource, class Stranger {})).rejects.toThrow(
    "invalidateCache: Stranger is not an entity of this data source.",
  );
});

test("invalidateCacheOnWrite needs an initialized data source and a store", () => {
  const options = { cacheStore: undefined as never };

  expect(() => invalidateCacheOnWrite(new DataSource({ type: "postgres", url: api.url }), options)).toThrow(
    "needs an initialized data source",
  );
  expect(() => invalidateCacheOnWrite(api.dataSource, options)).toThrow("needs the cacheStore");
});
