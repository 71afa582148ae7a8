import type * as Apollo from "@apollo/server";
import type * as DisabledPlugins from "@apollo/server/plugin/disabled";
import type { DocumentNode, GraphQLFormattedError, GraphQLSchema } from "graphql";
import { weighDocument } from "../../read/memory/document-size";
import { requirePeer } from "../../util/optional-peer";
import { explainDeepDocument } from "../error-format";
import { checkVariableDepth } from "../execution/check-request";
import { MAX_SAFE_NESTING, nestingGuard } from "../execution/document-guard";
import { createExecutor } from "../execution/executor";
import type { ApolloOptions } from "./apollo-options";
import { createBoundedStore, MAX_CACHED_DOCUMENTS } from "./bounded-store";

type Gateway = NonNullable<Apollo.ApolloServerOptions<Apollo.BaseContext>["gateway"]>;
type GatewayExecutor = NonNullable<Awaited<ReturnType<Gateway["load"]>>["executor"]>;

/**
 * An `ApolloServer` that compiles the operations which it sees repeatedly. `formatError` and the request and error hooks
 * of plugins work as usual; `willResolveField` and `@cacheControl` hints do not.
 *
 * @example
 * const server = createApolloServer(await buildSchema({ dataSource }));
 * await startStandaloneServer(server);
 */
export function createApolloServer<C extends Apollo.BaseContext = Apollo.BaseContext>(
  schema: GraphQLSchema,
  options: ApolloOptions<C> = {},
): Apollo.ApolloServer<C> {
  const execute = createExecutor(schema);
  const { formatError = (formatted): GraphQLFormattedError => formatted, validationRules = [] } =
    options;
  const guarded: ApolloOptions<C> = {
    ...options,
    formatError: (formatted, error) => formatError(explainDeepDocument(formatted), error),
    validationRules: [nestingGuard, ...validationRules],
  };
  return createApolloServerWith(
    schema,
    guarded,
    async ({ document, request: { operationName, variables }, context }) => {
      const error = checkVariableDepth(variables, MAX_SAFE_NESTING);
      return error ? { errors: [error] } : execute({ document, operationName, variables, context });
    },
  );
}

/** An `ApolloServer` that hands each valid operation to `executor`. */
export function createApolloServerWith<C extends Apollo.BaseContext>(
  schema: GraphQLSchema,
  options: ApolloOptions<C>,
  executor: GatewayExecutor,
): Apollo.ApolloServer<C> {
  const { ApolloServer } = requirePeer<typeof Apollo>("@apollo/server", "fresnel-graphql/apollo");
  const disabled = requirePeer<typeof DisabledPlugins>(
    "@apollo/server/plugin/disabled",
    "fresnel-graphql/apollo",
  );
  requirePeer("graphql-jit", "fresnel-graphql/apollo");
  const { plugins = [] } = options;
  // The default cache-control plugin wraps every resolver. Apollo refuses to have it both on and off.
  const hasCacheControl = plugins.some(
    (it) => (it as { __internal_plugin_id__?: string }).__internal_plugin_id__ === "CacheControl",
  );
  return new ApolloServer<C>({
    // Apollo's own store does not count a document's tokens, and grows to some 200 MB.
    documentStore: createBoundedStore<DocumentNode>(MAX_CACHED_DOCUMENTS, weighDocument),
    ...options,
    plugins: hasCacheControl
      ? plugins
      : [...plugins, disabled.ApolloServerPluginCacheControlDisabled()],
    gateway: gatewayFor(schema, executor),
  });
}

/** Of Apollo's ways to replace execution, only a gateway's keeps `formatError` and `didEncounterErrors`. */
function gatewayFor(schema: GraphQLSchema, executor: GatewayExecutor): Gateway {
  const listeners = new Set<Parameters<Gateway["onSchemaLoadOrUpdate"]>[0]>();
  return {
    onSchemaLoadOrUpdate(listener): () => void {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    load(): ReturnType<Gateway["load"]> {
      for (const listener of listeners) listener({ apiSchema: schema, coreSupergraphSdl: "" });
      return Promise.resolve({ executor });
    },
    stop: () => Promise.resolve(),
  };
}
