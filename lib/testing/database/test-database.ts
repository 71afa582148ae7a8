import type { DataSource } from "typeorm";
import { invalidateCache } from "../../cache/invalidate-cache";
import { getTools } from "../../dialect/get-tools";
import { findJestHooks } from "../jest/jest-globals";
import { createEmptyDatabase, type EmptyDatabase } from "./empty-database";

/** The database of one test file. Read its properties in a test or a hook. */
export interface TestDatabase {
  readonly dataSource: DataSource;
  readonly url: string;
}

/** Options of `useTestDatabase`. */
export interface TestDatabaseOptions {
  /** Runs once, and writes the rows that every test starts with. */
  seed?: (dataSource: DataSource) => Promise<unknown>;
}

/** Migrations can take far longer than jest's default timeout of five seconds. */
const HOOK_TIMEOUT_MS = 120_000;

/**
 * Creates a database for the enclosing jest file or `describe`, and drops it afterwards. `connect`
 * returns a data source for the URL, which must create the tables. Before each test, rows and
 * sequences are restored to the state after `seed`.
 *
 * @example
 * const database = useTestDatabase(
 *   (url) => new DataSource({ type: "postgres", url, entities, synchronize: true }),
 * );
 */
export function useTestDatabase(
  connect: (url: string) => DataSource | Promise<DataSource>,
  { seed }: TestDatabaseOptions = {},
): TestDatabase {
  const hooks = findJestHooks();
  if (!hooks) {
    throw new Error(
      "useTestDatabase needs jest. Call it at the top of a test file, or in a describe.",
    );
  }
  let database: EmptyDatabase | undefined;
  let dataSource: DataSource | undefined;
  let restoreRows: (() => Promise<void>) | undefined;

  hooks.beforeAll(async () => {
    database = await createEmptyDatabase();
    dataSource = await connect(database.url);
    assertUsesDatabase(dataSource, database);
    if (!dataSource.isInitialized) await dataSource.initialize();
    await seed?.(dataSource);
    restoreRows = await getTools("postgres").saveRows(dataSource);
  }, HOOK_TIMEOUT_MS);

  hooks.beforeEach(async () => {
    // After a failed set-up, jest already reports the cause.
    if (!restoreRows) return;
    await restoreRows();
    await invalidateCache(requireOpen(dataSource));
  }, HOOK_TIMEOUT_MS);

  hooks.afterAll(async () => {
    try {
      if (dataSource?.isInitialized) await dataSource.destroy();
    } finally {
      await database?.drop();
    }
  }, HOOK_TIMEOUT_MS);

  return {
    get dataSource(): DataSource {
      return requireOpen(dataSource);
    },
    get url(): string {
      return requireOpen(database).url;
    },
  };
}

/** Tables are emptied before each test, which must never happen to a database with real data. */
function assertUsesDatabase({ driver }: DataSource, { name }: EmptyDatabase): void {
  if (driver.database === name) return;
  throw new Error(
    `useTestDatabase made the database "${name}", but the data source is for "${driver.database}". ` +
      "Give it the url that your function receives, and no other database.",
  );
}

function requireOpen<T>(value: T | undefined): T {
  if (value !== undefined) return value;
  throw new Error(
    "The test database is not open. Use it in a test or a hook, not while the file loads.",
  );
}
