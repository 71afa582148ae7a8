import {
  type DocumentNode,
  execute,
  type ExecutionArgs,
  getOperationAST,
  getVariableValues,
  GraphQLError,
  type GraphQLSchema,
  OperationTypeNode,
  parse,
  subscribe,
  validate,
} from "graphql";
import { withReceivedFiles } from "./file-variables";
import { recordStatements } from "./record-statements";
import { type TestResponse, toResponse } from "./test-response";
import {
  createRefusedSubscription,
  createRunningSubscription,
  type TestSubscription,
} from "./test-subscription";

type Values = Record<string, unknown>;

/** A document as text, or parsed. One from GraphQL Code Generator types the data and the variables. */
export type TestDocument<Data = Values, Variables = Values> =
  string | (DocumentNode & { __apiType?: (variables: Variables) => Data });

/** Options of `createTestClient`. `User` is what `actingAs` takes. */
export interface TestClientOptions<User = unknown> {
  /** Makes a new context for each request. It gets the user of `actingAs`, or null. */
  context?: (user: User | null) => object | Promise<object>;
}

/** Sends requests to a schema, with no server between. A client never changes: `actingAs` gives another. */
export interface TestClient<User = unknown> {
  /** Runs a query or a mutation. GraphQL errors are in the response, not thrown. A `File` variable is an upload. */
  query<Data = Values, Variables = Values>(
    document: TestDocument<Data, Variables>,
    variables?: NoInfer<Variables>,
  ): Promise<TestResponse<Data>>;
  /** Resolves once the subscription listens, so that no later write is missed. */
  subscribe<Data = Values, Variables = Values>(
    document: TestDocument<Data, Variables>,
    variables?: NoInfer<Variables>,
  ): Promise<TestSubscription<Data>>;
  /** A client whose requests have this `context.user`. Null makes a guest. */
  actingAs(user: User | null): TestClient<User>;
  /** A client that adds these properties to each request's context. */
  withContext(properties: object): TestClient<User>;
}

interface Settings<User> extends TestClientOptions<User> {
  readonly schema: () => Promise<GraphQLSchema>;
  readonly user: User | null;
  readonly properties: object;
}

/**
 * A client for tests. Given a function, it builds the schema at the first request, when the database is open.
 *
 * @example
 * const guest = createTestClient(() => buildSchema({ dataSource: database.dataSource }));
 * expect(await guest.actingAs(ada).query("{ me { name } }")).toHaveData({ me: { name: "Ada" } });
 */
export function createTestClient<User = unknown>(
  schema: GraphQLSchema | (() => GraphQLSchema | Promise<GraphQLSchema>),
  { context }: TestClientOptions<User> = {},
): TestClient<User> {
  let built: Promise<GraphQLSchema> | undefined;
  const build = async (): Promise<GraphQLSchema> =>
    typeof schema === "function" ? schema() : schema;
  return clientWith({ schema: () => (built ??= build()), context, user: null, properties: {} });
}

function clientWith<User>(settings: Settings<User>): TestClient<User> {
  const { properties } = settings;
  return {
    query: (document, given) =>
      withReceivedFiles(given, async (variables) => {
        const request = await prepare(settings, document, variables);
        if ("errors" in request) return toResponse(request);
        if (isSubscription(request)) {
          throw new TypeError("query() was given a subscription. Use subscribe().");
        }
        const { result, statements } = await recordStatements(request.schema, () =>
          execute(request),
        );
        return toResponse(result, statements);
      }),
    subscribe: (document, given) =>
      withReceivedFiles(given, async (variables) => {
        const request = await prepare(settings, document, variables);
        if ("errors" in request) return createRefusedSubscription(toResponse(request));
        if (!isSubscription(request)) {
          throw new TypeError("subscribe() needs one subscription. Use query() otherwise.");
        }
        const { result, statements } = await recordStatements(request.schema, () =>
          subscribe(request),
        );
        return Symbol.asyncIterator in result
          ? createRunningSubscription(request.schema, result)
          : createRefusedSubscription(toResponse(result, statements));
      }),
    actingAs: (user) => clientWith({ ...settings, user, properties: { ...properties, user } }),
    withContext: (more) => clientWith({ ...settings, properties: { ...properties, ...more } }),
  };
}

/** Does what a server does before it executes. The codes are those of Apollo Server. */
async function prepare<User>(
  settings: Settings<User>,
  source: string | DocumentNode,
  variables: unknown,
): Promise<ExecutionArgs | { errors: GraphQLError[] }> {
  const schema = await settings.schema();
  let document: DocumentNode;
  try {
    document = typeof source === "string" ? parse(source) : source;
  } catch (error) {
    if (!(error instanceof GraphQLError)) throw error;
    return { errors: withCode("GRAPHQL_PARSE_FAILED", [error]) };
  }
  const errors = validate(schema, document);
  if (errors.length > 0) return { errors: withCode("GRAPHQL_VALIDATION_FAILED", errors) };
  const variableValues = (variables ?? {}) as Values;
  const coerced = getVariableValues(
    schema,
    getOperationAST(document)?.variableDefinitions ?? [],
    variableValues,
  );
  if (coerced.errors) return { errors: withCode("BAD_USER_INPUT", coerced.errors) };
  const made = (await settings.context?.(settings.user)) ?? {};
  // A copy, so that one user never leaks into the next request through an object that the function reuses.
  const contextValue: unknown = Object.assign(
    Object.create(Object.getPrototypeOf(made)),
    made,
    settings.properties,
  );
  return { schema, document, contextValue, variableValues };
}

function withCode(code: string, errors: readonly GraphQLError[]): GraphQLError[] {
  return errors.map(
    ({ message, source, positions, extensions }) =>
      new GraphQLError(message, { source, positions, extensions: { code, ...extensions } }),
  );
}

function isSubscription({ document }: ExecutionArgs): boolean {
  return getOperationAST(document)?.operation === OperationTypeNode.SUBSCRIPTION;
}
