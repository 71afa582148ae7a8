import type { ApolloServer } from "@apollo/server";
import fc from "fast-check";
import { type BuildSchemaOptions } from "fresnel-graphql";
import { createApolloServer, serve } from "fresnel-graphql/apollo";
import { assertInterfaceType, assertObjectType, type FormattedExecutionResult, getNullableType } from "graphql";
import { graphql, type GraphQLSchema } from "graphql";
import { runs } from "../properties/tables";
import { useApi } from "../support/api";
import { arbitraryDocument } from "./arbitrary-document";
import { entities, INDIRECT_FIELDS, probe, seedMuseum } from "./museum";

// Where no code of the app intervenes, a plan builds the response's own objects. No client may be able to tell.

jest.setTimeout(120_000);

const api = useApi({ entities, seed: seedMuseum });
const servers: ApolloServer[] = [];
afterAll(() => Promise.all(servers.map((server) => server.stop())));

type Variables = Record<string, unknown>;

/** Gives a schema with a compiling server, which `change` may alter first. */
async function start(options: Partial<BuildSchemaOptions> = {}, change?: (schema: GraphQLSchema) => void) {
  const { schema } = await api.build(options);
  change?.(schema);
  const server = createApolloServer(schema, { includeStacktraceInErrorResponses: false });
  servers.push(server);

  async function ask(query: string, variables?: Variables, contextValue = {}): Promise<FormattedExecutionResult> {
    const { body } = await server.executeOperation({ query, variables }, { contextValue });
    return (body as { singleResult: FormattedExecutionResult }).singleResult;
  }

  /** Runs a document until it is compiled, and gives its last result. */
  async function askCompiled(query: string, variables?: Variables, context = {}) {
    for (let run = 0; run < 2; run++) await ask(query, variables, context);
    probe.wasDirect = false;
    return ask(query, variables, context);
  }

  async function askBoth(source: string, variableValues?: Variables, context = {}) {
    const expected = await graphql({ schema, source, variableValues, contextValue: { ...context } });
    return { expected: summarize(expected), actual: summarize(await askCompiled(source, variableValues, context)) };
  }

  return { schema, askCompiled, askBoth };
}

/** The data as text, in which the order of keys counts. Apollo Server adds a code to each error that has none. */
function summarize(result: object) {
  const { data, errors = [] } = JSON.parse(JSON.stringify(result));
  return {
    data: JSON.stringify(data),
    errors: errors.map(({ extensions, ...error }) =>
      JSON.stringify({ ...error, extensions: { code: "INTERNAL_SERVER_ERROR", ...extensions } }),
    ) as string[],
  };
}

const variables = fc.record({ size: fc.constantFrom(0, 1, 2, 3, 3, 3, -1), flag: fc.boolean() });
const contexts = fc.constantFrom({}, { user: { id: 1 } });
const LOOSE_LIMITS = { maxDepth: 20, maxNodes: Infinity };

describe("random queries, compared with graphql-js", () => {
  test("give the same data, and the same errors in the same order", async () => {
    const { schema, askBoth } = await start({ limits: LOOSE_LIMITS });
    let withErrors = 0;
    await fc.assert(
      fc.asyncProperty(arbitraryDocument(schema, 1, INDIRECT_FIELDS), variables, contexts, async (...request) => {
        const { actual, expected } = await askBoth(...request);
        expect(actual).toEqual(expected);
        expect(expected.data).toBeDefined();
        if (expected.errors.length > 0) withErrors++;
      }),
      runs(150),
    );
    expect(withErrors).toBeGreaterThan(10);
  });

  test("give the same data with several root fields, whose errors come as they happen", async () => {
    const { schema, askBoth } = await start({ limits: LOOSE_LIMITS });
    await fc.assert(
      fc.asyncProperty(arbitraryDocument(schema, 3, INDIRECT_FIELDS), variables, contexts, async (...request) => {
        const { actual, expected } = await askBoth(...request);
        expect(actual.data).toBe(expected.data);
        if (expected.data !== "null") expect(actual.errors.sort()).toEqual(expected.errors.sort());
      }),
      runs(40),
    );
  });

  test("give the same data with getters, typed JSON and read rules", async () => {
    const { schema, askBoth } = await start({ limits: LOOSE_LIMITS });
    // graphql-jit has its own answers for these values.
    const excluded = ["signs", "notes", "code"];
    await fc.assert(
      fc.asyncProperty(arbitraryDocument(schema, 1, excluded), variables, contexts, async (...request) => {
        const { actual, expected } = await askBoth(...request);
        expect(actual.data).toBe(expected.data);
      }),
      runs(40),
    );
  });
});

test.each([
  ["maxNodes", { maxNodes: 12 }, "the number of objects"],
  ["maxResponseBytes", { maxResponseBytes: 300 }, "maxResponseBytes"],
])("%s stops a response at the same count", async (_, limits, message) => {
  const { askBoth } = await start({ limits });
  const { actual, expected } = await askBoth(
    "{ rooms { a: id b: id exhibits { title room { exhibits { title } } } } }",
  );

  expect(actual).toEqual(expected);
  expect(actual.errors[0]).toContain(message);
});

test("a root field that fails at once keeps the errors of those before it", async () => {
  const { askBoth } = await start({}, (schema) => {
    const field = schema.getQueryType()!.getFields().guardedRoom!;
    field.type = schema.getQueryType()!.getFields().rooms!.type;
  });
  const { actual, expected } = await askBoth("{ room(id: 2) { code } guardedRoom { id } last: room(id: 2) { code } }");

  expect(actual).toEqual(expected);
  expect(actual.errors).toHaveLength(2);
});

describe("a response is direct", () => {
  const USER = { user: { id: 1 } };
  const PROBE = "{ room(id: 1) { code exhibits { id } } }";

  test.each([
    ["for a selection of stored values", PROBE, {}],
    ["behind a guard", "{ guardedRoom { code } }", {}],
    ["from the cache", "{ cachedRooms(limit: 1) { code } }", {}],
    ["with a rate limit", PROBE, { rateLimit: { points: 1000, window: 60 } }],
  ])("%s", async (_, query, options) => {
    const { askCompiled } = await start(options);
    expect((await askCompiled(query, {}, USER)).errors).toBeUndefined();
    expect(probe.wasDirect).toBe(true);
  });

  test.each([
    ["with a getter", "{ room(id: 1) { code computed } }"],
    ["with a read rule", "{ rooms { withheld } room(id: 1) { code } }"],
    ["with typed JSON", "{ room(id: 1) { code climate { degrees } } }"],
    ["with an alias that objects inherit", "{ room(id: 1) { code __proto__: id } }"],
  ])("but not %s", async (_, query) => {
    const { actual, expected } = await (await start()).askBoth(query);
    expect(actual).toEqual(expected);
    expect(probe.wasDirect).toBe(false);
  });

  test("but not where a middleware sees the result", async () => {
    const { askCompiled } = await start();

    expect((await askCompiled("{ watchedRoom { other: code } }")).data).toEqual({ watchedRoom: { other: "#probe" } });
    expect(probe.watchedCode).toBe("probe");
  });

  test("but not where only some types of an object allow null for a key", async () => {
    const { askBoth } = await start({}, (schema) => {
      const base = assertObjectType(schema.getType("Painting")).getFields();
      for (const type of schema.getPossibleTypes(assertInterfaceType(schema.getType("Exhibit")))) {
        if (type.name !== "Painting") type.getFields().room = { ...base.room!, type: getNullableType(base.room!.type) };
      }
    });
    const { actual, expected } = await askBoth("{ room(id: 1) { code exhibits { room { id } } } }");
    expect(actual).toEqual(expected);
    expect(probe.wasDirect).toBe(false);
  });

  test.each([
    ["Query", "room"],
    ["Room", "exhibits"],
    ["Room", "code"],
  ])("but not once the app has replaced the resolver of %s.%s", async (typeName, fieldName) => {
    const { askBoth } = await start({}, (schema) => {
      assertObjectType(schema.getType(typeName)).getFields()[fieldName]!.resolve = () => null;
    });
    const { actual, expected } = await askBoth(PROBE);
    expect(actual).toEqual(expected);
    expect(actual.data).toContain("null");
  });

  test("but not once the app has given a type an isTypeOf", async () => {
    const { askCompiled } = await start({}, (schema) => {
      assertObjectType(schema.getType("Room")).isTypeOf = () => false;
    });
    expect((await askCompiled(PROBE)).data).toEqual({ room: null });
  });

  test("but not where code cannot be generated", async () => {
    const { askBoth } = await start();
    const forbidden = jest.spyOn(globalThis, "Function").mockImplementation(() => {
      throw new EvalError("Code generation from strings disallowed for this context");
    });
    const { actual, expected } = await askBoth(PROBE).finally(() => forbidden.mockRestore());
    expect(actual).toEqual(expected);
    expect(probe.wasDirect).toBe(false);
  });
});

describe("parents with the same key", () => {
  const QUERY = "{ guides(first: 2) { data { office { exhibits { id } exhibitPage { paginatorInfo { total } } } } } }";
  const office = { exhibits: [{ id: "1" }, { id: "2" }], exhibitPage: { paginatorInfo: { total: 2 } } };
  const data = { guides: { data: [{ office }, { office }] } };

  test("get objects of their own, which a plugin can change one by one", async () => {
    const result: any = await (await start()).askCompiled(QUERY);
    const [first, second] = result.data.guides.data;

    expect(result.data).toEqual(data);
    expect(first.office.exhibits[0]).not.toBe(second.office.exhibits[0]);
    expect(first.office.exhibitPage).not.toBe(second.office.exhibitPage);
  });

  test("get empty lists of their own", async () => {
    const { askCompiled } = await start();
    const result: any = await askCompiled("{ guides(first: 2) { data { office { exhibits(limit: 0) { id } } } } }");
    const [first, second] = result.data.guides.data;

    expect(first.office.exhibits).toEqual([]);
    expect(first.office.exhibits).not.toBe(second.office.exhibits);
  });

  test("are each sent in full by serve", async () => {
    const { url, stop } = await serve(api.schema, { port: 0 });
    const request = { method: "POST", headers: { "content-type": "application/json" } };
    try {
      for (let run = 0; run < 4; run++) {
        const response = await fetch(url, { ...request, body: JSON.stringify({ query: QUERY }) });
        expect(await response.json()).toEqual({ data });
      }
    } finally {
      await stop();
    }
  });
});
