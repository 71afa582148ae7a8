import type * as Apollo from "@apollo/server";
import type * as DisabledPlugins from "@apollo/server/plugin/disabled";
import { requirePeer } from "../../util/optional-peer";
import type { OperationRunner } from "../execution/operation-runner";
import { stringifyResult } from "../http/serialize-result";
import type { ServeOptions } from "../serve-options";
import type { Settings } from "../settings";
import { type BoundedStore, createBoundedStore } from "./bounded-store";
import { createApolloServerWithExecutor } from "./create-apollo-server";

/**
 * The bytes that a persisted query takes beyond its text: its hash, and the cache's own records.
 */
const ENTRY_OVERHEAD_BYTES = 200;

/**
 * Starts the Apollo Server that handles the HTTP requests of `serve`. No request plugin is added to
 * the app's own, because each one slows down every request.
 */
export async function startApollo(
  settings: Settings,
  runner: OperationRunner,
  appOptions: ServeOptions["apollo"] = {},
): Promise<Apollo.ApolloServer> {
  const disabledPlugins = requirePeer<typeof DisabledPlugins>(
    "@apollo/server/plugin/disabled",
    "fresnel-graphql/apollo",
  );
  const appPlugins = appOptions.plugins ?? [];
  const options = {
    stopOnTerminationSignals: false,
    includeStacktraceInErrorResponses: false,
    stringifyResult: (result: unknown): string => stringifyResult(settings, result),
    ...appOptions,
    plugins: [...appPlugins, disabledPlugins.ApolloServerPluginLandingPageDisabled()],
    allowBatchedHttpRequests: settings.maxBatchSize > 0,
    // `HttpTransport` does this check itself, before it reads the body.
    csrfPrevention: false,
    formatError: settings.formatError,
    introspection: settings.introspection,
    parseOptions: { maxTokens: settings.maxTokens },
    persistedQueries: createPersistedQueryOptions(settings.maxPersistedBytes),
    validationRules: [...settings.validationRules],
  };
  const server = createApolloServerWithExecutor(settings.schema, options, (requestContext) => {
    const { document, request, context } = requestContext;
    const { query, operationName, variables, extensions } = request;
    return runner.runValidated(query, { document, operationName, variables, extensions }, context);
  });
  await server.start();
  return server;
}

function createPersistedQueryOptions(maxBytes: number): { cache: BoundedStore<string> } | false {
  if (maxBytes === 0) return false;
  const getSize = (query: string): number => Buffer.byteLength(query) + ENTRY_OVERHEAD_BYTES;
  return { cache: createBoundedStore(maxBytes, getSize) };
}
