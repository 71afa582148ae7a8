import { startSharedServer } from "./database/shared-server";

/**
 * For jest's `globalSetup`: starts one embedded PostgreSQL for all workers, unless `DATABASE_URL`
 * names a server.
 *
 * @example
 * globalSetup: "fresnel-graphql/testing/global-setup",
 */
export default function globalSetup(): Promise<void> {
  return startSharedServer();
}
