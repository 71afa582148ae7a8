import type * as Apollo from "@apollo/server";
import type * as DisabledPlugins from "@apollo/server/plugin/disabled";
import { requirePeer } from "../../util/optional-peer";
import type { OperationRunner } from "../execution/operation-runner";
import { stringifyResult } from "../http/serialize-result";
import type { ServeOptions } from "../serve-options";
import type { Settings } from "../settings";
import { createBoundedStore } from "./bounded-store";
import { createApolloServerWith } from "./create-apollo-server";

/** What an entry takes beside its document: its hash, and the cache's own records. */
const ENTRY_BYTES = 200;

/** Starts the Apollo Server that answers over HTTP. It gets no request plugin, since each costs every request time. */
export async function startApollo(
  settings: Settings,
  runner: OperationRunner,
  options: ServeOptions["apollo"] = {},
): Promise<Apollo.ApolloServer> {
  const disabled = requirePeer<typeof DisabledPlugins>(
    "@apollo/server/plugin/disabled",
    "fresnel-graphql/apollo",
  );
  const { schema, maxPersistedBytes } = settings;
  const all = {
    stopOnTerminationSignals: false,
    includeStacktraceInErrorResponses: false,
    stringifyResult: (result: unknown): string => stringifyResult(settings, result),
    ...options,
    plugins: [...(options.plugins ?? []), disabled.ApolloServerPluginLandingPageDisabled()],
    allowBatchedHttpRequests: settings.maxBatch > 0,
    // It has been done before the body is read.
    csrfPrevention: false,
    formatError: settings.formatError,
    introspection: settings.introspection,
    parseOptions: { maxTokens: settings.maxTokens },
    persistedQueries: maxPersistedBytes > 0 && {
      cache: createBoundedStore<string>(
        maxPersistedBytes,
        (text) => Buffer.byteLength(text) + ENTRY_BYTES,
      ),
    },
    validationRules: [...settings.validationRules],
  };
  const server = createApolloServerWith(
    schema,
    all,
    ({ document, request: { query, operationName, variables, extensions }, context }) =>
      runner.runValidated(query, { document, operationName, variables, extensions }, context),
  );
  await server.start();
  return server;
}
