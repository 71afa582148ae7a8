import { type EmbeddedPostgres, startEmbeddedPostgres } from "./embedded-postgres";

// Jest may load this module separately for the set-up and the teardown. The two copies share only
// the global object.
const SERVER = Symbol.for("fresnel-graphql.testing.server");
const shared = globalThis as { [SERVER]?: EmbeddedPostgres };

/** Starts the server of a test run. Workers inherit its address through the environment. */
export async function startSharedServer(): Promise<void> {
  if (process.env.DATABASE_URL) return;
  shared[SERVER] ??= await startEmbeddedPostgres();
  // DATABASE_URL stays unset. An app that reads it would write to a database that workers share.
  process.env.FRESNEL_TEST_SERVER_URL = shared[SERVER].url;
}

/** Stops the server of a test run, if this process started one. */
export async function stopSharedServer(): Promise<void> {
  const server = shared[SERVER];
  if (!server) return;
  delete shared[SERVER];
  delete process.env.FRESNEL_TEST_SERVER_URL;
  await server.stop();
}

/**
 * Returns the URL of the test run's server. The embedded server takes precedence, because a test
 * may set `DATABASE_URL` from a `.env` file after that server has started.
 */
export function getSharedServerUrl(): string {
  const { FRESNEL_TEST_SERVER_URL, DATABASE_URL } = process.env;
  if (FRESNEL_TEST_SERVER_URL) return FRESNEL_TEST_SERVER_URL;
  if (DATABASE_URL) return DATABASE_URL;
  throw new Error(
    'There is no PostgreSQL server for the tests. Add globalSetup: "fresnel-graphql/testing/global-setup" and ' +
      'globalTeardown: "fresnel-graphql/testing/global-teardown" to the jest configuration, or set DATABASE_URL.',
  );
}
