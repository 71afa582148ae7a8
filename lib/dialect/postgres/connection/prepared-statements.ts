import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { PoolClient } from "pg";
import { getOrCreate } from "../../../util/collections";
import { findDatabaseError } from "../database-errors";

/** The undocumented members of pg's connection that this file uses. */
interface ProtocolConnection {
  parsedStatements: Record<string, string>;
  close(message: { type: "S"; name: string }): void;
}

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

  private constructor(client: PoolClient, max: number) {
    this.namesById = new LRUCache({
      max,
      // The server's memory for a statement grows with its text.
      maxSize: max * CHARACTERS_PER_STATEMENT,
      sizeCalculation: (_name, id): number => id.length,
      dispose: (name): void => closeStatement(client, name),
    });
  }

  /** Returns the connection's statements, or `undefined` if it must not prepare any. */
  static of(client: PoolClient, max: number): PreparedStatements | undefined {
    if (max === 0) return undefined;
    // A client of pg-native has no `connection`, and so cannot close a statement.
    if (!("connection" in client)) return undefined;
    const create = (): PreparedStatements => new PreparedStatements(client, max);
    return getOrCreate(PreparedStatements.byClient, client, create);
  }

  /**
   * Returns the name to run a statement under, or `undefined` if the statement is too long to keep.
   * `id` must contain the statement's text.
   */
  getName(id: string): string | undefined {
    const name = this.namesById.get(id);
    if (name !== undefined) return name;
    // The cache ignores an entry that is larger than its `maxSize`.
    this.namesById.set(id, createName(id));
    return this.namesById.peek(id);
  }

  /** Closes a statement, so that its next use prepares it again. */
  forget(id: string): void {
    this.namesById.delete(id);
  }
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

/**
 * Frees a statement with the protocol's Close message. That is sent together with the next query
 * and, unlike DEALLOCATE, does not fail if the server has already lost the statement.
 */
function closeStatement(client: PoolClient, name: string): void {
  const { connection } = client as unknown as { connection: ProtocolConnection };
  delete connection.parsedStatements[name];
  connection.close({ type: "S", name });
}
