import { useApi } from "../support/api";
import { entities, Imports } from "./archive";
import { times } from "./music";

const api = useApi({
  entities,
  options: { resolvers: [Imports], limits: { maxResponseBytes: 50_000, maxWrittenRows: 5 } },
});

beforeEach(() =>
  api.dataSource.query(`
    TRUNCATE page, label RESTART IDENTITY CASCADE;
    INSERT INTO page (body) SELECT repeat('x', 20000) FROM generate_series(1, 6);
    INSERT INTO label (name, "pageId") SELECT 'old', 1 FROM generate_series(1, 6)`),
);

describe("maxResponseBytes", () => {
  test.each<[string, (count: number) => string]>([
    ["rows", (count) => `{ pages(limit: ${count}) { body } }`],
    ["the rows of a page", (count) => `{ pageList(first: ${count}) { data { body } } }`],
    ["cached rows", (count) => `{ cachedPages(limit: ${count}) { body } }`],
    ["aliases of a column", (count) => `{ page(id: 1) { ${times(count, (n) => `a${n}: body`)} } }`],
    ["aliases of a getter", (count) => `{ page(id: 1) { ${times(count, (n) => `a${n}: copy`)} } }`],
    ["root fields", (count) => `{ ${times(count, (n) => `a${n}: page(id: 1) { body }`)} }`],
    ["one row under many parents", (count) => `{ labels(limit: ${count}) { page { body } } }`],
    ["keys", (count) => `{ labels(limit: ${count}) { ${"a".repeat(20_000)}: id } }`],
  ])("counts %s", async (_, source) => {
    await api.data(source(2));

    // The second run has a cached plan, or cached rows.
    for (const { message, extensions } of [await api.error(source(3)), await api.error(source(3))]) {
      expect(message).toMatch("maxResponseBytes");
      expect(extensions).toMatchObject({ code: "QUERY_TOO_COMPLEX", allowed: 50_000 });
    }
  });

  test("counts bytes, and not characters", async () => {
    await api.dataSource.query("UPDATE page SET body = repeat('€', 20000)");

    expect((await api.error("{ page(id: 1) { body } }")).message).toMatch("maxResponseBytes");
  });
});

describe("maxWrittenRows", () => {
  const empties = (count: number) => `[${times(count, () => "{}")}]`;
  const ids = (count: number) => `[${Array.from({ length: count }, (_, n) => n + 1).join()}]`;
  const readTables = () =>
    api.dataSource.query(`
      SELECT id, NULL AS owner FROM page UNION ALL SELECT id, "pageId" FROM label ORDER BY 1, 2`);

  test.each<[string, (count: number) => string]>([
    ["creates", (count) => `createLabels(inputs: ${empties(count)}) { id }`],
    ["deletes", (count) => `deletePages(ids: ${ids(count + 1).replace("1,", "")}) { id }`],
    ["nested creates", (count) => `createPage(input: { labels: { create: ${empties(count - 1)} } }) { id }`],
    ["connected children", (count) => `createPage(input: { labels: { connect: ${ids(count - 1)} } }) { id }`],
    ["links", (count) => `createPage(input: { topics: { sync: ${ids(count - 1)} } }) { id }`],
    ["the writes of a transaction", (count) => `importLabels(count: ${count})`],
  ])("counts %s, and a refusal writes nothing", async (_, field) => {
    const before = await readTables();
    const { message, extensions } = await api.error(`mutation { ${field(6)} }`);

    expect(message).toMatch("maxWrittenRows");
    expect(extensions).toEqual({ code: "QUERY_TOO_COMPLEX", actual: 6, allowed: 5 });
    expect(await readTables()).toEqual(before);
    await api.data(`mutation { ${field(5)} }`);
  });

  test("counts all fields of an operation, and those before the refusal stay written", async () => {
    const field = `createLabels(inputs: ${empties(3)}) { id }`;
    const { data, errors } = await api.run(`mutation { a: ${field} b: ${field} }`);

    expect(data).toEqual({ a: [{ id: "7" }, { id: "8" }, { id: "9" }], b: null });
    expect(errors).toMatchObject([{ path: ["b"], extensions: { actual: 6, allowed: 5 } }]);
  });
});

test("Infinity lifts both", async () => {
  const client = await api.build({ limits: { maxResponseBytes: Infinity, maxWrittenRows: Infinity } });

  expect((await client.data("{ pages { body } }")).pages).toHaveLength(6);
  expect((await client.data("mutation { createLabels(inputs: [{}]) { id } }")).createLabels).toHaveLength(1);
});
