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

/**
 * A document, as text or parsed. A document from GraphQL Code Generator also provides the types of
 * the data and the variables.
 */
export type TestDocument<Data = Values, Variables = Values> =
  string | (DocumentNode & { __apiType?: (variables: Variables) => Data });

/** Options of `createTestClient`. `User` is what `actingAs` takes. */
export interface TestClientOptions<User = unknown> {
  /** Creates the context of each request. It receives the user of `actingAs`, or null. */
  context?: (user: User | null) => object | Promise<object>;
}

/**
 * Sends requests directly to a schema, without a server. A client is immutable: `actingAs` and
 * `withContext` return a new one.
 */
export interface TestClient<User = unknown> {
  /**
   * Runs a query or a mutation. GraphQL errors are returned in the response, not thrown. A `File`
   * in the variables is sent as an upload.
   */
  query<Data = Values, Variables = Values>(
    document: TestDocument<Data, Variables>,
    variables?: NoInfer<Variables>,
  ): Promise<TestResponse<Data>>;
  /** Starts a subscription. It resolves once that is listening, so no later write is missed. */
  subscribe<Data = Values, Variables = Values>(
    document: TestDocument<Data, Variables>,
    variables?: NoInfer<Variables>,
  ): Promise<TestSubscription<Data>>;
  /** Returns a client whose requests have this `context.user`. Null means a guest. */
  actingAs(user: User | null): TestClient<User>;
  /** Returns a client that adds these properties to each request's context. */
  withContext(properties: object): TestClient<User>;
}

interface Settings<User> extends TestClientOptions<User> {
  readonly getSchema: () => Promise<GraphQLSchema>;
  readonly user: User | null;
  readonly properties: object;
}

/**
 * Creates a client for tests. Given a function, it builds the schema at the first request, when the
 * database is open.
 *
 * @example
 * const guest = createTestClient(() => buildSchema({ dataSource: database.dataSource }));
 * expect(await guest.actingAs(ada).query("{ me { name } }")).toHaveData({ me: { name: "Ada" } });
 */
export function createTestClient<User = unknown>(
  schema: GraphQLSchema | (() => GraphQLSchema | Promise<GraphQLSchema>),
  { context }: TestClientOptions<User> = {},
): TestClient<User> {
  let builtSchema: Promise<GraphQLSchema> | undefined;

  async function buildSchema(): Promise<GraphQLSchema> {
    return typeof schema === "function" ? schema() : schema;
  }

  function getSchema(): Promise<GraphQLSchema> {
    builtSchema ??= buildSchema();
    return builtSchema;
  }

  return createClient({ getSchema, context, user: null, properties: {} });
}

function createClient<User>(settings: Settings<User>): TestClient<User> {
  const { properties } = settings;
  return {
    query: (document, variables) =>
      withReceivedFiles(variables, (received) => runQuery(settings, document, received)),
    subscribe: (document, variables) =>
      withReceivedFiles(variables, (received) => startSubscription(settings, document, received)),
    actingAs: (user) => createClient({ ...settings, user, properties: { ...properties, user } }),
    withContext: (added) => createClient({ ...settings, properties: { ...properties, ...added } }),
  };
}

async function runQuery<User, Data>(
  settings: Settings<User>,
  document: string | DocumentNode,
  variables: unknown,
): Promise<TestResponse<Data>> {
  const request = await prepareRequest(settings, document, variables);
  if ("errors" in request) return toResponse(request);
  if (isSubscription(request)) {
    throw new TypeError("query() was given a subscription. Use subscribe().");
  }
  const { result, statements } = await recordStatements(request.schema, () => execute(request));
  return toResponse(result, statements);
}

async function startSubscription<User, Data>(
  settings: Settings<User>,
  document: string | DocumentNode,
  variables: unknown,
): Promise<TestSubscription<Data>> {
  const request = await prepareRequest(settings, document, variables);
  if ("errors" in request) return createRefusedSubscription(toResponse(request));
  if (!isSubscription(request)) {
    throw new TypeError("subscribe() needs one subscription. Use query() otherwise.");
  }
  const { result, statements } = await recordStatements(request.schema, () => subscribe(request));
  if (Symbol.asyncIterator in result) return createRunningSubscription(request.schema, result);
  return createRefusedSubscription(toResponse(result, statements));
}

/**
 * Parses and validates a request and creates its context, as a server does before it executes. The
 * error codes are those of Apollo Server.
 */
async function prepareRequest<User>(
  settings: Settings<User>,
  source: string | DocumentNode,
  variables: unknown,
): Promise<ExecutionArgs | { errors: GraphQLError[] }> {
  const schema = await settings.getSchema();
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
  const definitions = getOperationAST(document)?.variableDefinitions ?? [];
  const coerced = getVariableValues(schema, definitions, variableValues);
  if (coerced.errors) return { errors: withCode("BAD_USER_INPUT", coerced.errors) };

  const baseContext = (await settings.context?.(settings.user)) ?? {};
  // The function may reuse one object. Without a copy, a user would leak into the next request.
  const contextValue = Object.create(Object.getPrototypeOf(baseContext)) as object;
  Object.assign(contextValue, baseContext, settings.properties);
  return { schema, document, contextValue, variableValues };
}

/** Copies the errors, and gives `code` to those that have none. */
function withCode(code: string, errors: readonly GraphQLError[]): GraphQLError[] {
  return errors.map(
    ({ message, source, positions, extensions }) =>
      new GraphQLError(message, { source, positions, extensions: { code, ...extensions } }),
  );
}

function isSubscription({ document }: ExecutionArgs): boolean {
  return getOperationAST(document)?.operation === OperationTypeNode.SUBSCRIPTION;
}
