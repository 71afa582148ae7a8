import type * as Apollo from "@apollo/server";
import type * as DisabledPlugins from "@apollo/server/plugin/disabled";
import type { DocumentNode, GraphQLFormattedError, GraphQLSchema } from "graphql";
import { estimateDocumentMemory } from "../../read/memory/document-size";
import { requirePeer } from "../../util/optional-peer";
import { explainDeepDocument } from "../error-format";
import { checkVariableDepth } from "../execution/check-request";
import { MAX_SAFE_NESTING } from "../execution/document-depth";
import { nestingGuard } from "../execution/document-guard";
import { createExecutor } from "../execution/executor";
import type { ApolloOptions } from "./apollo-options";
import { createBoundedStore, DOCUMENT_CACHE_BYTES } from "./bounded-store";

type Gateway = NonNullable<Apollo.ApolloServerOptions<Apollo.BaseContext>["gateway"]>;
type SchemaListener = Parameters<Gateway["onSchemaLoadOrUpdate"]>[0];
type GatewayExecutor = NonNullable<Awaited<ReturnType<Gateway["load"]>>["executor"]>;

/**
 * Creates an `ApolloServer` that compiles the operations that it receives repeatedly. `formatError`
 * and the request and error hooks of plugins work as usual; `willResolveField` and `@cacheControl`
 * hints do not.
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
  const { formatError = keepError, validationRules = [] } = options;
  const guardedOptions: ApolloOptions<C> = {
    ...options,
    formatError: (formatted, error) => formatError(explainDeepDocument(formatted), error),
    validationRules: [nestingGuard, ...validationRules],
  };
  const executor: GatewayExecutor = async ({ document, request, context }) => {
    const { operationName, variables } = request;
    const error = checkVariableDepth(variables, MAX_SAFE_NESTING);
    if (error) return { errors: [error] };
    return execute({ document, operationName, variables, context });
  };
  return createApolloServerWithExecutor(schema, guardedOptions, executor);
}

/**
 * Creates an `ApolloServer` that parses and validates each operation, and runs it in `executor`.
 */
export function createApolloServerWithExecutor<C extends Apollo.BaseContext>(
  schema: GraphQLSchema,
  options: ApolloOptions<C>,
  executor: GatewayExecutor,
): Apollo.ApolloServer<C> {
  const { ApolloServer } = requirePeer<typeof Apollo>("@apollo/server", "fresnel-graphql/apollo");
  const disabledPlugins = requirePeer<typeof DisabledPlugins>(
    "@apollo/server/plugin/disabled",
    "fresnel-graphql/apollo",
  );
  requirePeer("graphql-jit", "fresnel-graphql/apollo");

  let { plugins = [] } = options;
  // The default cache-control plugin wraps every resolver, so it is disabled. If the app lists that
  // plugin itself, it stays: Apollo Server refuses to have it both enabled and disabled.
  if (!plugins.some(isCacheControlPlugin)) {
    plugins = [...plugins, disabledPlugins.ApolloServerPluginCacheControlDisabled()];
  }
  return new ApolloServer<C>({
    // Apollo's own store does not count a document's tokens, and grows to about 200 MB.
    documentStore: createBoundedStore<DocumentNode>(DOCUMENT_CACHE_BYTES, estimateDocumentMemory),
    ...options,
    plugins,
    gateway: createGateway(schema, executor),
  });
}

function keepError(formatted: GraphQLFormattedError): GraphQLFormattedError {
  return formatted;
}

function isCacheControlPlugin(plugin: object): boolean {
  return (plugin as { __internal_plugin_id__?: string }).__internal_plugin_id__ === "CacheControl";
}

/**
 * Wraps the executor in a gateway. Of Apollo Server's ways to replace execution, this is the only
 * one with which `formatError` and `didEncounterErrors` still run.
 */
function createGateway(schema: GraphQLSchema, executor: GatewayExecutor): Gateway {
  const listeners = new Set<SchemaListener>();
  return {
    onSchemaLoadOrUpdate(listener): () => void {
      listeners.add(listener);
      return () => {
        listeners.delete(listener);
      };
    },
    load(): ReturnType<Gateway["load"]> {
      for (const listener of listeners) {
        listener({ apiSchema: schema, coreSupergraphSdl: "" });
      }
      return Promise.resolve({ executor });
    },
    stop: () => Promise.resolve(),
  };
}
