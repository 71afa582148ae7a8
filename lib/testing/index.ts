import { extendExpect } from "./jest-globals";
import { matchers } from "./matchers";

export { type EmbeddedPostgres, startEmbeddedPostgres } from "./embedded-postgres";
export type { FresnelMatchers } from "./matcher-types";
export { createTestClient, type TestClient, type TestClientOptions } from "./test-client";
export { type TestDatabase, type TestDatabaseOptions, useTestDatabase } from "./test-database";
export type { TestError, TestResponse } from "./test-response";
export type { TestSubscription } from "./test-subscription";

// Importing this module declares the matchers' types, so it also makes them true.
extendExpect(matchers);
