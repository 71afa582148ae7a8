import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createClient } from "graphql-ws";
import { DataSource } from "typeorm";
import { WebSocket } from "ws";
import { createDatabase, type TestDatabase } from "../support/database";
import { entities, seedLarge } from "./archive";
import { times } from "./music";

jest.setTimeout(240_000);

let database: TestDatabase;
let child: ChildProcess | undefined;
let urls: { serve: string; apollo: string };

beforeAll(async () => {
  database = await createDatabase();
  const dataSource = await new DataSource({
    type: "postgres",
    url: database.url,
    entities,
    synchronize: true,
  }).initialize();
  await seedLarge(dataSource, 490_000);
  await dataSource.destroy();
});

// A server that has died fails only its own test.
beforeEach(async () => {
  if (child && (await ask(urls.serve, "{ __typename }").catch(() => "dead")) === "answered") return;
  child?.kill("SIGKILL");
  const program = join(__dirname, "small-heap-server.ts");
  child = spawn(
    process.execPath,
    ["--max-old-space-size=256", "--expose-gc", "--import", "tsx", program, database.url],
    {
      cwd: join(__dirname, "../.."),
      env: { ...process.env, TSX_TSCONFIG_PATH: join(__dirname, "tsconfig.small-heap.json") },
      stdio: ["pipe", "pipe", "inherit"],
    },
  );
  urls = JSON.parse(String(await once(child.stdout!, "data")));
});

afterAll(async () => {
  if (child?.kill("SIGKILL")) await once(child, "exit");
  await database.drop();
});

async function post(url: string, body: unknown): Promise<any> {
  const headers = { "content-type": "application/json", connection: "close" };
  return (await fetch(url, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

/** The code of the first error, or "answered". */
function outcomeOf(response: any): string {
  return response.errors?.[0].extensions.code ?? "answered";
}

const ask = async (url: string, query: string, variables?: object) => outcomeOf(await post(url, { query, variables }));
const range = (from: number, count: number) => Array.from({ length: count }, (_, n) => from + n);
const empties = (count: number) => range(0, count).map(() => ({}));
const several = <T>(count: number, run: () => Promise<T>) => Promise.all(range(0, count).map(run));

const CREATE_LABELS = "mutation ($inputs: [CreateLabelInput!]!) { createLabels(inputs: $inputs) { id } }";
const pages = (first: number, count: number) =>
  `where: { id: { between: { min: ${first}, max: ${first + count - 1} } } }`;

const TOO_LARGE: [name: string, query: string, variables?: object][] = [
  ["125,000 creates", CREATE_LABELS, { inputs: empties(125_000) }],
  [
    "125,000 nested creates",
    "mutation ($l: CreatePageInput!) { createPage(input: $l) { id } }",
    { l: { labels: { create: empties(125_000) } } },
  ],
  [
    "a sync of 125,000 ids",
    "mutation ($ids: [ID!]) { createPage(input: { topics: { sync: $ids } }) { id } }",
    { ids: range(1, 125_000) },
  ],
  [
    "one value that 600 inputs write",
    `mutation ($b: String) { createPages(inputs: [${times(600, () => "{ body: $b }")}]) { id } }`,
    { b: "x".repeat(900_000) },
  ],
  [
    "one value that a filter lists 600 times",
    `query ($b: String!) { pages(where: { body: { in: [${times(600, () => "$b")}] } }) { id } }`,
    { b: "x".repeat(900_000) },
  ],
  ["a list of 490,000 rows", "{ labels { id name } }"],
  ["300 aliases of a column", `{ page(id: 1) { ${times(300, (n) => `a${n}: body`)} } }`],
  ["300 aliases of a getter", `{ page(id: 1) { ${times(300, (n) => `a${n}: copy`)} } }`],
  ["300 aliases of a root field", `{ ${times(300, (n) => `a${n}: page(id: 1) { body }`)} }`],
  ["300 aliases of a cached field", `{ ${times(300, (n) => `a${n}: cachedPages(limit: 1) { body }`)} }`],
  ["140 joins in one row", `{ labels(limit: 1) { ${times(140, (n) => `a${n}: page { body }`)} } }`],
  ["a long alias in many rows", `{ labels(limit: 5000) { ${"a".repeat(100_000)}: id } }`],
  ["600 wide rows", `{ pages { body } }`],
  ["JSON that is far larger as objects", `{ pages { notes } }`],
  ["an error in each of 60,000 rows", "{ labels(limit: 60000) { broken } }"],
  [
    "a delete that locks wide rows",
    "mutation ($ids: [ID!]!) { deletePages(ids: $ids) { id } }",
    { ids: range(2, 600) },
  ],
  ["a delete that cascades to 100,000 polymorphic children", "mutation { deleteScan(id: 2) { id } }"],
  ["a delete whose subscriber would get 490,000 links", "mutation { deleteScan(id: 3) { id } }"],
];

async function expectRefusal(url: string, query: string, variables?: object): Promise<void> {
  const { errors } = await post(url, { query, variables });
  expect(errors.at(-1)).toMatchObject({
    message: expect.stringMatching(/maxResponseBytes|maxWrittenRows/),
    extensions: { code: "QUERY_TOO_COMPLEX" },
  });
}

/** On a slow machine, the last requests may give up waiting. */
function expectTurns(outcomes: string[], expected: string): void {
  const served = outcomes.filter((it) => it !== "RATE_LIMITED");
  expect(new Set(served)).toEqual(new Set([expected]));
  expect(served.length).toBeGreaterThan(1);
}

describe("under a plain Apollo Server, with a 256 MB heap", () => {
  const cases = TOO_LARGE.filter(([name]) => /^125,000 creates|490,000 rows|aliases of a column/.test(name));
  for (const [name, query, variables] of cases) {
    test(`${name}: refused by the name of a limit`, () => expectRefusal(urls.apollo, query, variables));
  }

  test("requests that fit one at a time take turns, and small ones pass them", async () => {
    const large = several(10, () => ask(urls.apollo, `{ pages(${pages(2, 55)}) { body } }`));
    expect(await ask(urls.apollo, "{ page(id: 1) { id } }")).toBe("answered");
    expectTurns(await large, "answered");
  });
});

describe("under serve, with a 256 MB heap", () => {
  for (const [name, query, variables] of TOO_LARGE) {
    test(`${name}: refused by the name of a limit`, () => expectRefusal(urls.serve, query, variables));
  }

  test("large writes with an invalid value in each input take turns", async () => {
    const inputs = range(0, 20_000).map(() => ({ name: "far too long" }));
    expectTurns(await several(3, () => ask(urls.serve, CREATE_LABELS, { inputs })), "BAD_USER_INPUT");
  });

  test("12 MB of stored bytes can be replaced", async () => {
    expect(await ask(urls.serve, 'mutation { updateScan(id: 1, input: { image: "AAAA" }) { id } }')).toBe("answered");
  });

  test("writes that wait leave room for those that run", async () => {
    const query = "mutation ($inputs: [UpdateLabelItemInput!]!) { updateLabels(inputs: $inputs) { id } }";
    const update = (n: number) => {
      const inputs = range(1000 + n * 300, 300).map((id) => ({ id, name: "Renamed" }));
      return ask(urls.serve, query, { inputs });
    };
    expect(new Set(await Promise.all(range(0, 50).map(update)))).toEqual(new Set(["answered"]));
  });

  test("writes whose stored rows find no room are undone, and run again in turn", async () => {
    const query = "mutation ($inputs: [UpdatePageItemInput!]!) { updatePages(inputs: $inputs) { id } }";
    const update = (n: number) => {
      const inputs = range(2 + n * 30, 30).map((id) => ({ id, notes: n }));
      return ask(urls.serve, query, { inputs });
    };
    expect(new Set(await Promise.all(range(0, 6).map(update)))).toEqual(new Set(["answered"]));
  });

  test("a batch counts as one request", async () => {
    const batch = await post(urls.serve, Array(10).fill({ query: `{ pages(${pages(2, 45)}) { body } }` }));
    expect(batch.map(outcomeOf)).toContain("QUERY_TOO_COMPLEX");
  });

  test("bodies that are far larger as objects are parsed in turn", async () => {
    const inputs = empties(330_000);
    expectTurns(await several(4, () => ask(urls.serve, CREATE_LABELS, { inputs })), "QUERY_TOO_COMPLEX");
  });

  test("a large invalid variable is not repeated in 50 errors", async () => {
    const input = { body: "€".repeat(300_000), ...Object.fromEntries(range(0, 60).map((n) => [`a${n}`, 1])) };
    const query = "mutation ($input: CreatePageInput!) { createPage(input: $input) { id } }";
    const { errors } = await post(urls.serve, { query, variables: { input } });
    expect(errors.length).toBe(2);
  });

  test("operations on a socket take turns too", async () => {
    const run = async () => {
      const client = createClient({
        url: urls.serve.replace("http", "ws"),
        webSocketImpl: WebSocket,
        retryAttempts: 0,
      });
      const results = client.iterate({ query: `{ pages(${pages(2, 55)}) { body } }` });
      return outcomeOf((await results.next().finally(() => client.dispose())).value);
    };
    expectTurns(await several(10, run), "answered");
  });

  test("400 documents whose fragments spread to 250 fields are compiled, and not all kept", async () => {
    const fragments = `fragment A on Label { ${times(10, (n) => `a${n}: page { ...B }`)} }
      fragment B on Page { ${times(24, (n) => `b${n}: copy`)} }`;
    const measureHeap = async () => (await post(urls.serve, { query: "{ usedMegabytes }" })).data.usedMegabytes;
    const before = await measureHeap();
    const outcomes = new Set<string>();
    for (let n = 0; n < 400; n++) {
      const query = `query Q${n} { labels(limit: 0) { ...A } } ${fragments}`;
      // One after another, since the operations of a batch would each parse the document.
      for (let run = 0; run < 3; run++) outcomes.add(await ask(urls.serve, query));
    }
    expect([...outcomes]).toEqual(["answered"]);
    expect((await measureHeap()) - before).toBeLessThan(64);
  });

  test("600 wide rows can be deleted beside a stalled subscriber, one by one and many at once", async () => {
    const query = "mutation { one: purge(from: 2, to: 101, step: 1) many: purge(from: 102, to: 601, step: 500) }";
    expect(await post(urls.serve, { query })).toEqual({ data: { one: true, many: true } });
  });
});
