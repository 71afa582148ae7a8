import { getIntrospectionQuery } from "graphql";
import { type Client, useApi } from "../support/api";
import { entities, seed, times } from "./music";

const api = useApi({ entities, seed });

/** The figures of a refusal that came before any statement. */
async function refusal(source: string, variables?: Record<string, unknown>, client: Client = api): Promise<unknown> {
  const { errors, statements } = await client.run(source, { variables });
  const { code, ...figures } = errors?.[0]?.extensions ?? {};

  expect({ code, statements }).toEqual({ code: "QUERY_TOO_COMPLEX", statements: [] });
  return figures;
}

function nest(depth: number, wrap: (inner: unknown) => unknown, core: unknown): unknown {
  return depth === 0 ? core : nest(depth - 1, wrap, wrap(core));
}

describe("maxDepth", () => {
  const deep = (depth: number) => `{ artist(id: 1) { ${"mentor { ".repeat(depth - 2)} id ${"} ".repeat(depth - 2)} } }`;

  test("allows 15 levels and refuses more", async () => {
    expect(await api.data(deep(15))).toEqual({ artist: { mentor: null } });
    expect(await api.error(deep(16))).toEqual({
      message: "The query is too complex: the depth is 16, and at most 15 is allowed.",
      path: ["artist"],
      extensions: { code: "QUERY_TOO_COMPLEX", actual: 16, allowed: 15 },
    });
    expect(await refusal(deep(600))).toMatchObject({ allowed: 15 });
  });

  test("stops every field of the operation, and every mutation", async () => {
    const shallow = await api.build({ limits: { maxDepth: 2 } });
    const writes = `mutation {
      a: createArtist(input: { name: "x" }) { id }
      b: createArtist(input: { name: "y" }) { ...Mentor }
    } fragment Mentor on Artist { mentor { id } }`;

    expect(await refusal(writes, {}, shallow)).toEqual({ actual: 3, allowed: 2 });
  });

  test("follows each request's @include", async () => {
    const shallow = await api.build({ limits: { maxDepth: 2 } });
    const source = `query ($deep: Boolean!) { artist(id: 1) { id mentor @include(if: $deep) { id } } }`;

    expect(await shallow.data(source, { variables: { deep: false } })).toEqual({ artist: { id: "1" } });
    expect(await refusal(source, { deep: true }, shallow)).toEqual({ actual: 3, allowed: 2 });
  });

  test("lets GraphiQL's introspection pass, beside other fields too", async () => {
    const strict = await api.build({ limits: { maxDepth: 2, maxNodes: 1 } });
    const data = await strict.data(getIntrospectionQuery().replace("__schema", "artist(id: 1) { id } __schema"));

    expect(data).toMatchObject({ artist: { id: "1" }, __schema: { queryType: { name: "Query" } } });
  });
});

describe("maxNodes", () => {
  const pages = `query ($n: Int) { artistPage(first: $n) { data {
    albums(first: $n) { edges { node { tracks(first: $n) { data { id } } } } }
  } } }`;

  test("multiplies the page sizes of each request", async () => {
    expect((await api.data(pages, { variables: { n: 70 } })).artistPage.data).toHaveLength(2);
    expect(await refusal(pages, { n: 100 })).toEqual({ actual: 1_010_100, allowed: 500_000 });
    expect((await api.data(pages, { variables: { n: null } })).artistPage.data).toHaveLength(2);
  });

  test("counts default sizes, aliases and to-one objects, and merged fields once", async () => {
    const small = await api.build({ limits: { maxNodes: 6 } });
    const count = async (source: string) => ((await refusal(source, {}, small)) as { actual: number }).actual;

    expect(await count(`{ artistConnection { nodes { id } } }`)).toBe(7);
    expect(await count(`{ artistConnection(last: 9) { nodes { id } nodes { name } pageInfo { endCursor } } }`)).toBe(9);
    expect(await count(`{ artistPage { a: data { id } b: data { id } } }`)).toBe(50);
    expect(await count(`{ artistPage { data { mentor { id } } } }`)).toBe(50);
  });

  test("counts an unpaginated list by its real rows, whatever its limit", async () => {
    const small = await api.build({ limits: { maxNodes: 4 } });

    expect((await small.data(`{ tracks(limit: 1000000) { id } }`)).tracks).toHaveLength(4);
    expect((await small.error(`{ tracks { playlists { id } } }`)).extensions).toMatchObject({
      code: "QUERY_TOO_COMPLEX",
      allowed: 4,
    });
  });

  test("leaves a page size that is out of range to its field, and lets it offset nothing", async () => {
    const offset = pages.replace("{ artistPage", "{ a: artistPage(first: -2000000) { data { id } } artistPage");

    expect((await api.error(`{ artistPage(first: 1000000) { data { id } } }`)).extensions.code).toBe("BAD_USER_INPUT");
    expect(await refusal(offset, { n: 100 })).toEqual({ actual: 1_010_100, allowed: 500_000 });
  });

  test("stays a number however large the estimate", async () => {
    const deep = await api.build({ limits: { maxDepth: Infinity } });
    const source = `{ artist(id: 1) { ${"albums(first: 100) { nodes { artist { ".repeat(170)} id ${"} } } ".repeat(170)} } }`;

    expect(await refusal(source, {}, deep)).toEqual({ actual: Number.MAX_SAFE_INTEGER, allowed: 500_000 });
  });
});

describe("30 fragments that each spread the next twice", () => {
  const doubling = (body: (next: string) => string) =>
    `{ artist(id: 1) { ...F0 } } fragment F30 on Artist { id }
     ${times(30, (n) => `fragment F${n} on Artist { ${body(`...F${n + 1}`)} }`)}`;

  test("are answered when flat", async () => {
    expect(await api.data(doubling((next) => `${next} ${next}`))).toEqual({ artist: { id: "1" } });
  });

  test("are refused when nested, by depth or else by size", async () => {
    const source = doubling((next) => `a: mentor { ${next} } b: mentor { ${next} }`);
    const deep = await api.build({ limits: { maxDepth: 100 } });

    expect(await refusal(source)).toEqual({ actual: 32, allowed: 15 });
    expect(await refusal(source, {}, deep)).toEqual({ actual: 2 ** 31 - 1, allowed: 500_000 });
  });
});

test("a fragment that is spread into more selections than are worth reading is refused", async () => {
  const source = `{ ${times(600, (n) => `a${n}: artist(id: 1) { ...Wide }`)} }
    fragment Wide on Artist { ${times(500, (n) => `b${n}: id`)} }`;

  expect(await refusal(source)).toEqual({ actual: 250_001, allowed: 250_000 });
});

describe("arguments", () => {
  const filtered = `query ($where: ArtistWhere) { artists(where: $where) { id } }`;
  const names = (count: number) => ({ anyOf: Array.from({ length: count }, () => ({ name: { equal: "Ada" } })) });

  test("may hold 1,000 filter conditions, in a variable or a literal", async () => {
    const literal = `{ artists(where: { anyOf: [${times(1001, (n) => `{ id: { equal: ${n} } }`)}] }) { id } }`;

    expect(await api.data(filtered, { variables: { where: names(1000) } })).toEqual({ artists: [{ id: "1" }] });
    expect(await refusal(filtered, { where: names(1001) })).toEqual({ actual: 1001, allowed: 1000 });
    expect(await refusal(literal)).toEqual({ actual: 1001, allowed: 1000 });
  });

  test("are measured for each request of one document", async () => {
    const strict = await api.build({ limits: { maxFilterConditions: 2 } });
    const optional = `query ($a: ID) { artists(where: { id: { equal: $a, greaterThan: 0, lessThan: 2 } }) { id } }`;

    await strict.data(filtered, { variables: { where: names(2) } });
    expect(await refusal(filtered, { where: names(3) }, strict)).toEqual({ actual: 3, allowed: 2 });
    await strict.data(optional);
    expect(await refusal(optional, { a: 1 }, strict)).toEqual({ actual: 3, allowed: 2 });
  });

  test("count a variable each time that it is used, in nested fields too", async () => {
    const source = `query ($w: ArtistWhere!) {
      artists(where: $w) { albums(where: { artist: { where: $w } }) { totalCount } }
    }`;

    expect(await refusal(source, { w: names(500) })).toEqual({ actual: 1001, allowed: 1000 });
  });

  test("count a list of 70,000 ids as one condition, but not without end", async () => {
    const ids = Array.from({ length: 70_000 }, (_, n) => n + 2);
    const repeated = `query ($ids: [ID!]) { artists(where: { anyOf: [${"{ id: { in: $ids } }".repeat(15)}] }) { id } }`;

    expect(await api.data(filtered, { variables: { where: { id: { in: ids } } } })).toEqual({ artists: [{ id: "2" }] });
    expect(await refusal(repeated, { ids })).toEqual({ actual: 1_050_000, allowed: 1_000_000 });
  });

  test("never make a statement with more parameters than PostgreSQL takes", async () => {
    const lifted = await api.build({ limits: { maxFilterConditions: Infinity } });

    expect(await refusal(filtered, { where: names(66_000) }, lifted)).toEqual({ actual: 66_000, allowed: 65_535 });
  });

  test("may not nest filters, sorts or inputs more than 50 deep", async () => {
    const negated = (depth: number) => nest(depth - 1, (not) => ({ not }), {});
    const sorted = `query ($by: ArtistOrderBy!) { artists(orderBy: [$by]) { id } }`;
    const created = `mutation ($input: CreateArtistInput!) { createArtist(input: $input) { id } }`;
    const input = nest(25, (create) => ({ name: "x", mentor: { create } }), { name: "x" });
    const figures = { actual: 51, allowed: 50 };

    expect(await api.data(filtered, { variables: { where: negated(50) } })).toEqual({ artists: [] });
    expect(await refusal(filtered, { where: negated(51) })).toEqual(figures);
    expect(await refusal(filtered, { where: negated(900) })).toMatchObject({ allowed: 50 });
    expect(await refusal(`{ artists(where: ${"{ not: ".repeat(50)} {} ${"}".repeat(50)}) { id } }`)).toEqual(figures);
    expect(await refusal(sorted, { by: nest(50, (mentor) => ({ mentor }), { id: "ASC" }) })).toEqual(figures);
    expect(await refusal(created, { input })).toEqual(figures);
    expect(await refusal(created, { input: { name: "x", notes: nest(600, (it) => [it], 1) } })).toEqual({
      actual: 501,
      allowed: 500,
    });
  });

  test("may give a column JSON of 100 levels, and no more", async () => {
    const created = `mutation ($notes: JSON) { createArtist(input: { name: "x", notes: $notes }) { id } }`;
    const levels = (count: number) => ({ variables: { notes: nest(count, (it) => [it], 1) } });

    expect((await api.error(created, levels(101))).extensions.code).toBe("BAD_USER_INPUT");
    const { createArtist } = await api.data(created, levels(100));
    await api.dataSource.query("DELETE FROM artist WHERE id = $1", [createArtist.id]);
  });

  test("may not sort by more than 32 keys", async () => {
    expect(await refusal(`{ artists(orderBy: [${"{ name: ASC }".repeat(33)}]) { id } }`)).toEqual({
      actual: 33,
      allowed: 32,
    });
  });
});

describe("options", () => {
  test("defaultCount and maxCount set the page sizes", async () => {
    const small = await api.build({ limits: { defaultCount: 1, maxCount: 2 } });

    expect(await small.data(`{ artistPage { data { id } } }`)).toEqual({ artistPage: { data: [{ id: "1" }] } });
    expect((await small.error(`{ artistPage(first: 3) { data { id } } }`)).message).toMatch("at most 2");
  });

  test.each<[object, string]>([
    [
      { limits: { maxDepth: 0 } },
      "limits.maxDepth: it must be a whole number from 1 to 2147483647, or Infinity, not 0.",
    ],
    [{ limits: { maxNodes: NaN } }, "limits.maxNodes"],
    [{ limits: { statementTimeout: "5000" } }, `not "5000"`],
    [{ limits: { maxDeph: 3 } }, `limits.maxDeph: there is no such limit. Did you mean "maxDepth"?`],
    [{ limits: { defaultCount: 200 } }, "limits.defaultCount: it is 200, above maxCount (100)."],
    [{ limits: false }, "limits: it must be an object"],
    [{ rateLimit: { points: -1, window: 60 } }, "rateLimit.points"],
    [{ rateLimit: { points: 1, window: 3_600_000 } }, "rateLimit.window: it must be a whole number of seconds"],
    [{ counterStore: {} }, "counterStore: it needs a method add"],
  ])("%j is a build error", async (options, message) => {
    await expect(api.build(options)).rejects.toThrow(message);
  });
});

test.each([
  ["a column", "{ tracks { a: name b: name c: name } }", 12],
  ["__typename", "{ tracks { a: __typename __typename } }", 8],
  ["an empty list", "{ tracks { a: playlists(limit: 0) { id } b: playlists(limit: 0) { id } } }", 8],
  ["a page's info", "{ artists { albums(first: 0) { pageInfo { a: endCursor b: endCursor c: endCursor } } } }", 6],
  ["an edge's cursor", "{ artists { albums(first: 1) { edges { a: cursor b: cursor } } } }", 6],
])("each repeat of %s under an alias counts towards maxNodes", async (_, source, count) => {
  const [enough, tooFew] = [
    await api.build({ limits: { maxNodes: count } }),
    await api.build({ limits: { maxNodes: count - 1 } }),
  ];

  expect((await enough.run(source)).errors).toBeUndefined();
  expect((await tooFew.error(source)).extensions).toEqual({
    code: "QUERY_TOO_COMPLEX",
    actual: count,
    allowed: count - 1,
  });
});
