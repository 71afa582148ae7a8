import { createHash } from "node:crypto";
import { REWRITE_NAMES } from "../../lib/query/rewrite/rewrites";
import { withoutRewrites } from "../properties/variants";
import { type Client, useApi } from "../support/api";
import { captureStatements, countRowsRead } from "../support/explain";
import { entities, POSTS, seedForum } from "./forum";

const api = useApi({ entities, seed: seedForum });
const context = { user: { country: "c0" } };
const md5 = (text: string) => createHash("md5").update(text).digest("hex");

interface Case {
  /** The rewrite without which the query reads more than `most`. */
  rewrite: string;
  /** Another that would stand in for it. */
  substitute?: string;
  name: string;
  query: string;
  most: number;
  /** The arguments of `feed` whose end cursor is the query's `$cursor`. */
  cursor?: string;
  generic?: boolean;
}

const feed = (args: string, fields = "nodes { id }") =>
  `query($cursor: String) { feed(${args}, first: 10, after: $cursor) { ${fields} } }`;

const CASES: Case[] = [
  {
    rewrite: "joinRequiredRows",
    substitute: "splitNulls",
    name: "a sort by a parent's column",
    query: "{ posts(orderBy: [{ author: { name: DESC } }], limit: 10) { id } }",
    most: 200,
  },
  {
    rewrite: "joinOptionalRows",
    name: "a sort by a has-one relation without an index",
    query: "{ posts(where: { id: { lessThan: 50 } }, orderBy: [{ firstNote: { words: ASC } }], limit: 10) { id } }",
    most: 5000,
  },
  {
    rewrite: "compareForeignKeys",
    name: "anyOf a column and a parent's id, below the root",
    query: `{ boards(where: { id: { equal: 1 } }) {
      posts(where: { anyOf: [{ title: { equal: "x" } }, { author: { where: { id: { equal: 6 } } } }] }) { id } } }`,
    most: 100,
  },
  {
    rewrite: "splitAlternatives",
    name: "anyOf a column and a parent's column, with the total",
    query: `{ postPage(where: { anyOf: [{ title: { equal: "${md5("t9")}" } }, { author: { where: { name: { equal: "${md5("7")}" } } } }] }) {
      data { id } paginatorInfo { total } } }`,
    most: 100,
  },
  {
    rewrite: "splitNulls",
    name: "a deep cursor on a nullable column",
    cursor: "orderBy: [{ rank: ASC }], where: { rank: { greaterThan: 15000 } }",
    query: feed("orderBy: [{ rank: ASC }]"),
    most: 50,
  },
  {
    rewrite: "splitNulls",
    name: "nulls at the other end than in the index",
    query: "{ posts(orderBy: [{ rank: DESC_NULLS_LAST }], limit: 10) { id } }",
    most: 50,
  },
  {
    rewrite: "splitNulls",
    name: "nulls first, and then ascending keys",
    query: "{ posts(orderBy: [{ rank: DESC }], limit: 10) { id } }",
    most: 150,
  },
  {
    rewrite: "splitNulls",
    name: "a sort by a parent that may be hidden",
    query: "{ comments(orderBy: [{ post: { title: ASC } }], limit: 10) { id } }",
    most: 200,
  },
  {
    rewrite: "splitNulls",
    name: "a sort by a column with a read rule",
    query: "{ members(orderBy: [{ email: ASC }], limit: 10) { id } }",
    most: 100,
  },
  {
    rewrite: "splitTies",
    name: "a deep cursor on a column with few values",
    cursor: `orderBy: [{ status: DESC }], where: { id: { equal: 15001 } }`,
    query: feed("orderBy: [{ status: DESC }]"),
    most: 50,
  },
  {
    rewrite: "seekRowsBehind",
    name: "hasPreviousPage in the middle of a table",
    cursor: "orderBy: [{ id: DESC }], where: { id: { equal: 10000 } }",
    query: feed("orderBy: [{ id: DESC }]", "nodes { id } pageInfo { hasPreviousPage }"),
    most: 50,
  },
  {
    rewrite: "splitSmallParents",
    name: "a limit for small parents among large ones",
    query: "{ boards(where: { id: { greaterThan: 5 } }) { posts(limit: 3) { id } } }",
    most: POSTS / 10,
  },
  {
    rewrite: "scanOnce",
    name: "a limit per parent without an index",
    query: "{ posts(limit: 20) { notes(limit: 1) { id } } }",
    most: 2500,
  },
  {
    rewrite: "scanFirstRows",
    name: "a has-one relation without an index",
    query: "{ posts(limit: 20) { firstNote { id } } }",
    most: 2500,
  },
  {
    rewrite: "scanFirstRows",
    name: "a filter by a has-one relation without an index",
    query: "{ posts(where: { firstNote: { where: { words: { lessThan: 9 } } } }) { id } }",
    most: 10_000,
  },
  {
    rewrite: "groupUnindexed",
    name: "@Count without an index",
    query: "{ posts(limit: 20) { noteCount } }",
    most: 2500,
  },
  {
    rewrite: "groupUnindexed",
    name: "a parent's @Count without an index",
    query: "{ comments(limit: 20) { post { noteCount } } }",
    most: 2500,
  },
  {
    rewrite: "groupUnindexed",
    name: "a relation's total without an index",
    query: "{ posts(limit: 20) { noteFeed { totalCount } } }",
    most: 2500,
  },
  {
    rewrite: "groupUnindexed",
    name: "a sort by a count without an index",
    query: "{ posts(where: { id: { lessThan: 50 } }, orderBy: [{ notes: { count: DESC } }], limit: 10) { id } }",
    most: 5000,
  },
  {
    rewrite: "groupWholeTables",
    name: "a filter by a count",
    query: "{ posts(where: { comments: { count: { greaterThan: 500 } } }) { id } }",
    most: 55_000,
  },
  {
    rewrite: "groupWholeTables",
    name: "a sort by a parent's count",
    query: "{ posts(orderBy: [{ author: { posts: { count: DESC } } }], limit: 10) { id } }",
    most: 50_000,
  },
  {
    rewrite: "aggregatesToExists",
    name: "a count above zero",
    query: "{ posts(where: { id: { lessThan: 5 }, commentCount: { greaterThan: 0 } }) { id } }",
    most: 50,
  },
  {
    rewrite: "aggregatesToExists",
    name: "a maximum above a value",
    query: "{ posts(where: { bestStars: { greaterThan: 29995 } }) { id } }",
    most: 50,
  },
  {
    rewrite: "unmaskColumns",
    name: "equal on a column with a read rule",
    query: `{ members(where: { email: { equal: "m800@example.com" } }) { id } }`,
    most: 10,
  },
  {
    rewrite: "unmaskColumns",
    name: "equal on a column whose read rule follows a relation",
    query: `{ members(where: { phone: { equal: "p800" } }) { id } }`,
    most: 20,
  },
  {
    rewrite: "testInsideRelation",
    name: "a foreign key that clients know by the target's slug",
    query: `{ reactions(where: { topicId: { equal: "topic7" } }) { id } }`,
    most: 20,
  },
  {
    rewrite: "flattenPaths",
    name: "a filter through a path that can reach a row twice",
    query: "{ members(where: { id: { lessThan: 50 }, topics: { exists: true } }) { id } }",
    most: 20_000,
  },
  {
    rewrite: "pushNegations",
    name: "not every, on a flag",
    query: "{ posts(where: { not: { comments: { every: { flagged: { equal: false } } } } }) { id } }",
    most: 50,
  },
  {
    rewrite: "inlineBooleans",
    name: "a flag with a partial index, in a plan for all values",
    query: "{ comments(where: { flagged: { equal: true }, stars: { greaterThan: 0 } }) { id } }",
    generic: true,
    most: 50,
  },
];

/** They prepare for other rewrites, or save time on each row, and so have no bound of their own. */
const WITHOUT_CASE = ["dropHints", "foldConstants"];

async function measure(client: Client, { query, cursor, generic }: Omit<Case, "rewrite" | "name" | "most">) {
  const variables: Record<string, unknown> = {};
  if (cursor) {
    const { feed } = await api.data(`{ feed(${cursor}, first: 1) { pageInfo { endCursor } } }`);
    variables.cursor = feed.pageInfo.endCursor;
  }
  const { result, sent } = await captureStatements(api.dataSource, () => client.data(query, { variables, context }));
  return { data: result, rowsRead: await countRowsRead(api.dataSource, sent, { generic }) };
}

describe("rows read", () => {
  test.each(CASES)("$rewrite: $name", async (example) => {
    const off = example.substitute ? [example.substitute] : [];
    const rewritten = await measure(await api.build(withoutRewrites(off)), example);
    const plain = await measure(await api.build(withoutRewrites([...off, example.rewrite])), example);

    expect(rewritten.data).toEqual(plain.data);
    expect(JSON.stringify(rewritten.data)).toMatch(/\d/);
    expect(rewritten.rowsRead).toBeLessThanOrEqual(example.most);
    expect(plain.rowsRead).toBeGreaterThan(example.most);
  });

  test("each rewrite has a case", () => {
    const covered = new Set([...CASES.map(({ rewrite }) => rewrite), ...WITHOUT_CASE]);
    expect([...covered].sort()).toEqual([...REWRITE_NAMES].sort());
  });

  test("aggregates are computed for the rows of a deep page alone", async () => {
    const query = "{ postPage(page: 100, first: 10) { data { commentCount bestStars } } }";
    expect((await measure(api, { query })).rowsRead).toBeLessThan(1200);
  });

  test("with an index, a limit per parent reads no more than a few of a parent's rows", async () => {
    const query = "{ boards(limit: 5) { posts(limit: 3) { id } } }";
    expect((await measure(api, { query })).rowsRead).toBeLessThan(POSTS);
  });

  test("a polymorphic count reads the rows of the page's parents alone", async () => {
    expect((await measure(api, { query: "{ posts(limit: 10) { reactionCount } }" })).rowsRead).toBeLessThan(100);
  });

  test("a filter by a has-one relation does not compare all pairs of a parent's rows", async () => {
    const query = "{ boards(where: { firstPost: { where: { rank: { greaterThan: 0 } } } }) { id } }";
    expect((await measure(api, { query })).rowsRead).toBeLessThan(20 * POSTS);
  });

  test("a total alone reads no page", async () => {
    const { data, rowsRead } = await measure(api, { query: "{ feed(orderBy: [{ status: ASC }]) { totalCount } }" });
    expect(data.feed.totalCount).toBe(19_623);
    expect(rowsRead).toBeLessThan(POSTS + 10);
  });
});
