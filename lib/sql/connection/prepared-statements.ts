import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { PoolClient } from "pg";
import { getOrCreate } from "../../util/collections";
import { findDatabaseError } from "../database-errors";

/** The statements that one connection has prepared. Clients choose the query shapes, so there is a cap. */
export class PreparedStatements {
  private static readonly byClient = new WeakMap<PoolClient, PreparedStatements>();

  private readonly names: LRUCache<string, string>;

  private constructor(client: PoolClient, max: number) {
    this.names = new LRUCache({
      max,
      // The server's memory for a statement grows with its text.
      maxSize: max * 10_000,
      sizeCalculation: (_name, id): number => id.length,
      dispose: (name): void => close(client, name),
    });
  }

  /** pg-native cannot close a statement, so its connections get none. */
  static of(client: PoolClient, max: number): PreparedStatements | undefined {
    if (max === 0 || !("connection" in client)) return undefined;
    return getOrCreate(
      PreparedStatements.byClient,
      client,
      () => new PreparedStatements(client, max),
    );
  }

  /** The name to run a statement under, or none if it is too long to keep. `id` holds its text. */
  getName(id: string): string | undefined {
    return this.names.get(id) ?? this.names.set(id, nameOf(id)).peek(id);
  }

  forget(id: string): void {
    this.names.delete(id);
  }
}

/**
 * The classes of errors that a statement may give only because it was prepared earlier. Its parameters keep the types
 * that they had then, whatever a migration does to their columns.
 */
const STALE_CLASSES = new Set([
  // The type of a result has changed.
  "0A",
  // A value does not fit the old type, or the check of the old domain.
  "22",
  "23",
  // The session lacks the statement.
  "26",
  // The session already has it, or no operator takes the old type.
  "42",
  // The old type has been dropped.
  "XX",
]);

/** Whether the statement may succeed if it is prepared again. */
export function mayBeStale(error: unknown): boolean {
  const { code = "" } = findDatabaseError(error) ?? {};
  return STALE_CLASSES.has(code.slice(0, 2));
}

/** A pooler may send a name to a session that another process prepared it in. There it must mean the same text. */
function nameOf(id: string): string {
  return `fresnel_${createHash("sha256").update(id).digest("base64url")}`;
}

/** The part of pg's connection that has no public counterpart. */
interface ProtocolConnection {
  parsedStatements: Record<string, string>;
  close(message: { type: "S"; name: string }): void;
}

/**
 * Frees a statement with the protocol's Close message, which travels with the next query and, unlike DEALLOCATE, cannot
 * fail on a statement that the server no longer has.
 */
function close(client: PoolClient, name: string): void {
  const { connection } = client as unknown as { connection: ProtocolConnection };
  delete connection.parsedStatements[name];
  connection.close({ type: "S", name });
}
