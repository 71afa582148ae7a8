import { extendExpect } from "./jest/jest-globals";
import { matchers } from "./jest/matchers";

export { type EmbeddedPostgres, startEmbeddedPostgres } from "./database/embedded-postgres";
export type { FresnelMatchers } from "./jest/matcher-types";
export { createTestClient, type TestClient, type TestClientOptions } from "./client/test-client";
export {
  type TestDatabase,
  type TestDatabaseOptions,
  useTestDatabase,
} from "./database/test-database";
export type { TestError, TestResponse } from "./client/test-response";
export type { TestSubscription } from "./client/test-subscription";

// Importing this module declares the matchers' types, so it must also register the matchers.
extendExpect(matchers);
