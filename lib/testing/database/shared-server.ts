import { type EmbeddedPostgres, startEmbeddedPostgres } from "./embedded-postgres";

// Jest may load the set-up and the teardown as separate copies, which share only the global object.
const SERVER = Symbol.for("fresnel-graphql.testing.server");
const shared = globalThis as { [SERVER]?: EmbeddedPostgres };

/** Starts the server of a test run. Workers inherit its address through the environment. */
export async function startSharedServer(): Promise<void> {
  if (process.env.DATABASE_URL) return;
  shared[SERVER] ??= await startEmbeddedPostgres();
  // Not DATABASE_URL: an app that reads it would write to a database that all workers share.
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

/** The embedded server comes first, since a test may load a `.env` file after it has started. */
export function sharedServerUrl(): string {
  const url = process.env.FRESNEL_TEST_SERVER_URL || process.env.DATABASE_URL;
  if (url) return url;
  throw new Error(
    'There is no PostgreSQL server for the tests. Add globalSetup: "fresnel-graphql/testing/global-setup" and ' +
      'globalTeardown: "fresnel-graphql/testing/global-teardown" to the jest configuration, or set DATABASE_URL.',
  );
}
