// Jest does not apply moduleNameMapper to this file.
import { startEmbeddedPostgres, type EmbeddedPostgres } from "../../lib/testing/embedded-postgres";

declare global {
  var embeddedPostgres: EmbeddedPostgres | undefined;
}

export default async function globalSetup(): Promise<void> {
  if (process.env.DATABASE_URL) return;
  globalThis.embeddedPostgres = await startEmbeddedPostgres();
  // Not DATABASE_URL, which tells the tests in tests/services that they have a server of the developer's choice.
  process.env.EMBEDDED_DATABASE_URL = globalThis.embeddedPostgres.url;
}
