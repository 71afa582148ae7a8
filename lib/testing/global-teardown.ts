import { stopSharedServer } from "./database/shared-server";

/**
 * For jest's `globalTeardown`: stops the server that the global set-up started, and deletes its
 * data.
 *
 * @example
 * globalTeardown: "fresnel-graphql/testing/global-teardown",
 */
export default function globalTeardown(): Promise<void> {
  return stopSharedServer();
}
