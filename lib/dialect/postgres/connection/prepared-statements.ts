import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { PoolClient } from "pg";
import type { RequestSettings } from "../../../sql/request-settings";
import { getOrCreate } from "../../../util/collections";
import { findDatabaseError } from "../database-errors";

/** The average length that a connection's statements may have when it keeps as many as it can. */
const CHARACTERS_PER_STATEMENT = 10_000;

/**
 * The classes of errors that a statement may raise only because it was prepared earlier. Its
 * parameters keep the types that they had then, whatever a migration does to their columns.
 */
const STALE_ERROR_CLASSES = new Set([
  // The type of a result has changed.
  "0A",
  // A value does not fit the old type, or fails the check of the old domain.
  "22",
  "23",
  // The session does not have the statement.
  "26",
  // The session already has the statement, or no operator takes the old type.
  "42",
  // The old type has been dropped.
  "XX",
]);

/**
 * The statements that one connection has prepared. Their number is limited, because clients can
 * send any number of different queries.
 */
export class PreparedStatements {
  private static readonly byClient = new WeakMap<PoolClient, PreparedStatements>();

  private readonly namesById: LRUCache<string, string>;
  /** The names that are no longer used, and that the server has not yet been told to close. */
  private namesToClose: string[] = [];

  private constructor(max: number) {
    this.namesById = new LRUCache({
      max,
      // The server's memory for a statement grows with its text.
      maxSize: max * CHARACTERS_PER_STATEMENT,
      sizeCalculation: (_name, id): number => id.length,
      dispose: (name): void => this.closeLater([name]),
    });
  }

  /** Returns the connection's statements, or `undefined` if it must not prepare any. */
  static of(client: PoolClient, max: number): PreparedStatements | undefined {
    if (max === 0) return undefined;
    return getOrCreate(PreparedStatements.byClient, client, () => new PreparedStatements(max));
  }

  /** Returns the name of a statement that has been prepared. `id` must contain its text. */
  findName(id: string): string | undefined {
    return this.namesById.get(id);
  }

  /** Names a statement that is about to be prepared, unless it is too long to keep. */
  add(id: string): string | undefined {
    // The cache ignores an entry that is larger than its `maxSize`.
    this.namesById.set(id, createName(id));
    return this.namesById.peek(id);
  }

  /** Drops a statement, so that its next use prepares it again. */
  forget(id: string): void {
    this.namesById.delete(id);
  }

  /** Returns the names that the caller must close before it prepares another statement. */
  takeNamesToClose(): readonly string[] {
    const names = this.namesToClose;
    this.namesToClose = [];
    return names;
  }

  closeLater(names: readonly string[]): void {
    this.namesToClose.push(...names);
  }
}

/**
 * The identity of a prepared statement. It includes the search path, because a prepared statement
 * keeps the types that it resolved first, and each schema has its own enums.
 */
export function getStatementId(text: string, { searchPath }: RequestSettings): string {
  if (searchPath === undefined) return text;
  return `${searchPath}\0${text}`;
}

/** Whether a prepared statement that failed with this error may succeed if it is prepared again. */
export function mayBeStale(error: unknown): boolean {
  const code = findDatabaseError(error)?.code ?? "";
  return STALE_ERROR_CLASSES.has(code.slice(0, 2));
}

/**
 * The name is a hash of the id, so that it means the same text in every process. A pooler may send
 * the name to a session in which another process has prepared it.
 */
function createName(id: string): string {
  const hash = createHash("sha256").update(id).digest("base64url");
  return `fresnel_${hash}`;
}
