import { createHash } from "node:crypto";
import type { Model } from "../../../model/model";
import { render, sql, type Statement } from "../../../sql/fragment";
import type { StoredKey } from "../../../sql/key-values";
import { quoteTableName } from "../quoting";

// These statements take advisory locks. Such a lock blocks only the transactions that ask for it
// too, and lasts until the transaction ends. It has two numbers: one for the table, and a slot.

/** PostgreSQL's lock table is small, so all keys of a table share this many slots. */
const SLOTS_PER_TABLE = 256;

const WHOLE_TABLE_SLOT = -1;

/**
 * Builds a statement that makes other transactions wait if they lock the same keys. A row lock
 * cannot do this for a row that does not exist.
 */
export function lockKeysStatement(model: Model, keys: readonly StoredKey[]): Statement {
  const slots = [...new Set(keys.map(getSlot))].sort((one, other) => one - other);
  const tableId = getTableId(model);
  return render(
    sql`SELECT pg_advisory_xact_lock(${tableId}::int, slot) FROM unnest(${slots}::int[]) slot`,
  );
}

/**
 * Builds a statement that makes other transactions wait if they lock the same table. Shared locks
 * do not wait for each other.
 */
export function lockTableStatement(model: Model, mode: "shared" | "exclusive"): Statement {
  const lock = mode === "shared" ? sql`pg_advisory_xact_lock_shared` : sql`pg_advisory_xact_lock`;
  return render(sql`SELECT ${lock}(${getTableId(model)}::int, ${WHOLE_TABLE_SLOT}::int)`);
}

function getSlot(key: readonly unknown[]): number {
  // A column may ignore case, as citext and uuid do.
  const text = key.join("\n").toLowerCase();
  return hashToInt32(text) & (SLOTS_PER_TABLE - 1);
}

function getTableId(model: Model): number {
  return hashToInt32(`fresnel ${quoteTableName(model)}`);
}

function hashToInt32(text: string): number {
  return createHash("sha256").update(text).digest().readInt32BE();
}
