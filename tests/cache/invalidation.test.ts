import { invalidateCache } from "fresnel-graphql";
import { DataSource, type EntitySubscriberInterface } from "typeorm";
import { useApi } from "../support/api";
import { knowsMerge, runStatement } from "../support/database";
import { Author, entities, Post, resetBlog, Tag, titles } from "./blog";
import { Gate } from "./gate";

const api = useApi({ entities });
beforeEach(() => resetBlog(api.dataSource));

const TREE = "{ posts { title author { name } tags { name } } }";
const posts = () => api.dataSource.getRepository(Post);
const read = async () => titles((await api.data("{ posts { title } }")).posts);
const isCached = async () => (await api.run("{ posts { title } }")).statements.length === 0;
const RENAME = "UPDATE post SET title = 'New' WHERE id = 1";

async function expectInvalidation(write: () => Promise<unknown>) {
  const before = await api.data(TREE);
  await write();
  const after = await api.data(TREE);
  expect(after).not.toEqual(before);
  expect(after.posts).toEqual((await api.data(TREE.replace("posts", "uncachedPosts"))).uncachedPosts);
  expect(api.reported).toEqual([]);
}

test.each<[string, () => Promise<unknown>]>([
  [
    "a create mutation",
    () => api.data(`mutation { createPost(input: { title: "New", author: { connect: 1 } }) { id } }`),
  ],
  ["an update mutation", () => api.data(`mutation { updatePost(id: 1, input: { title: "New" }) { id } }`)],
  ["a delete mutation", () => api.data("mutation { deletePost(id: 3) { id } }")],
  [
    "a mutation that only links",
    () => api.data("mutation { updatePost(id: 1, input: { tags: { connect: [2] } }) { id } }"),
  ],
  [
    "a mutation that only unlinks",
    () => api.data("mutation { updatePost(id: 1, input: { tags: { sync: [] } }) { id } }"),
  ],
  ["save", () => posts().save({ id: 1, title: "New" })],
  [
    "save without listeners or transaction",
    () => posts().save({ id: 1, title: "New" }, { listeners: false, transaction: false }),
  ],
  ["save of a junction", () => posts().save({ id: 3, tags: [{ id: 2 }] })],
  ["insert", () => posts().insert({ title: "New", author: { id: 1 } })],
  ["upsert", () => posts().upsert({ id: 1, title: "New", author: { id: 1 } }, ["id"])],
  ["update of a joined table", () => api.dataSource.getRepository(Author).update(1, { name: "New" })],
  ["a query builder", () => posts().createQueryBuilder().delete().where("id = 3").execute()],
  ["a relation builder", () => posts().createQueryBuilder().relation("tags").of(3).add(2)],
  ["a relation builder on a foreign key", () => posts().createQueryBuilder().relation("author").of(1).set(2)],
  [
    "raw SQL",
    () => api.dataSource.query(`/* a /* nested */ note */ update ONLY "public".Post p set title = 'it''s; --'`),
  ],
  [
    "a write in WITH",
    () => api.dataSource.query("WITH gone AS (DELETE FROM post_tags RETURNING 1) SELECT count(*) FROM gone"),
  ],
  ["several statements", () => api.dataSource.query(`SELECT $q$ ' $q$, E'\\''; BEGIN; ${RENAME}; COMMIT`)],
  [
    "statements that commit and then fail",
    () => api.dataSource.query(`BEGIN; ${RENAME}; COMMIT; SELECT 1/0`).catch(() => null),
  ],
  ["a DO block", () => api.dataSource.query("DO $$ BEGIN UPDATE post SET title = 'New'; END $$")],
  ["TRUNCATE with CASCADE", () => api.dataSource.query("TRUNCATE author CASCADE")],
])("%s invalidates", (_name, write) => expectInvalidation(write));

test("MERGE invalidates, unless the server is too old to know it", async () => {
  const merge = () =>
    api.dataSource.query(
      "MERGE INTO tag t USING (SELECT 1 AS id) s ON s.id = t.id WHEN MATCHED THEN UPDATE SET name = 'x'",
    );

  if (await knowsMerge(api.url)) await expectInvalidation(merge);
  else await expect(merge()).rejects.toThrow('syntax error at or near "MERGE"');
});

test.each<[string, () => Promise<unknown>]>([
  ["a write to another table", () => api.dataSource.getRepository(Tag).insert({ name: "new" })],
  ["a locking read", () => api.dataSource.query("WITH p AS (SELECT * FROM post FOR UPDATE OF post) SELECT * FROM p")],
  ["a write inside a string", () => api.dataSource.query("INSERT INTO tag (name) VALUES ('DELETE FROM post')")],
  ["a refused write", () => api.dataSource.query("UPDATE post SET title = NULL").catch(() => null)],
  [
    "a rollback",
    () =>
      api.dataSource.transaction((it) => it.query(RENAME).then(() => Promise.reject(new Error()))).catch(() => null),
  ],
  [
    "a savepoint that rolls back",
    () =>
      api.dataSource.transaction((outer) =>
        outer.transaction((it) => it.query(RENAME).then(() => Promise.reject(new Error()))).catch(() => null),
      ),
  ],
  [
    "a COMMIT that rolls back",
    () => api.dataSource.transaction((it) => it.query(RENAME).then(() => it.query("SELECT 1/0").catch(() => null))),
  ],
])("%s leaves the entry", async (_name, write) => {
  await read();
  await write();
  expect(await isCached()).toBe(true);
});

test("only the outermost commit invalidates, and what is read until then does not outlive it", async () => {
  await api.dataSource.transaction(async (outer) => {
    await outer.transaction((inner) => inner.update(Post, 1, { title: "New" }));
    expect(await read()).toEqual(["One", "Three"]);
    await outer.transaction(() => Promise.reject(new Error())).catch(() => null);
    expect(await isCached()).toBe(true);
  });
  expect(await read()).toEqual(["New", "Three"]);
});

test("a transaction that is written in SQL counts like TypeORM's", async () => {
  const runner = api.dataSource.createQueryRunner();
  for (const text of ["BEGIN", "SAVEPOINT a", RENAME, "SAVEPOINT b", "ROLLBACK TO b", "RELEASE a"])
    await runner.query(text);
  expect(await read()).toEqual(["One", "Three"]);
  await runner.query("END");
  await runner.release();
  expect(await read()).toEqual(["New", "Three"]);
});

test("a read that races with a write neither stores the old value nor lends it to a later read", async () => {
  const gate = new Gate();
  const subscriber: EntitySubscriberInterface = {
    afterQuery() {
      api.dataSource.subscribers.pop();
      return gate.pass();
    },
  };
  api.dataSource.subscribers.push(subscriber);
  const slow = read();
  await gate.reached;
  await posts().update(1, { title: "New" });
  expect(await read()).toEqual(["New", "Three"]);
  gate.open();
  expect(await slow).toEqual(["One", "Three"]);
  expect(await read()).toEqual(["New", "Three"]);
});

test("every schema on the data source is invalidated", async () => {
  const other = await api.build();
  await Promise.all([read(), other.data("{ posts { title } }")]);
  await other.data(`mutation { updatePost(id: 1, input: { title: "New" }) { id } }`);
  expect(await read()).toEqual(["New", "Three"]);
  expect(titles((await other.data("{ posts { title } }")).posts)).toEqual(["New", "Three"]);
});

describe("invalidateCache", () => {
  test.each([[[Post]], [["post"]], [["public.post"]], [[]]])("with %p shows a write from elsewhere", async (tables) => {
    await read();
    await runStatement(api.url, RENAME);
    await invalidateCache(api.dataSource, Tag);
    expect(await read()).toEqual(["One", "Three"]);
    await invalidateCache(api.dataSource, ...tables);
    expect(await read()).toEqual(["New", "Three"]);
  });

  test("waits for the commit of the transaction whose manager it is given", async () => {
    await api.dataSource.transaction(async (manager) => {
      await read();
      await invalidateCache(manager, Post);
      expect(await isCached()).toBe(true);
    });
    expect(await isCached()).toBe(false);
  });

  test("refuses a class that is no entity", async () => {
    await expect(invalidateCache(api.dataSource, Gate)).rejects.toThrow("Gate is not an entity of this data source.");
  });

  test("accepts a data source whose driver cannot build a schema", async () => {
    const worker = new DataSource({ type: "cockroachdb", timeTravelQueries: false });

    await expect(invalidateCache(worker, "post")).resolves.toBeUndefined();
  });
});

test("writes are still seen after the data source is initialized again", async () => {
  await read();
  await api.dataSource.destroy();
  await api.dataSource.setOptions({ synchronize: false }).initialize();
  await posts().update(1, { title: "Two" });
  expect(await read()).toEqual(["Two", "Three"]);
  await posts().update(1, { title: "New" });
  expect(await read()).toEqual(["New", "Three"]);
});
