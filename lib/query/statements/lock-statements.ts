import { createHash } from "node:crypto";
import type { Model } from "../../model/model";
import { render, sql, type Statement } from "../../sql/fragment";
import { quoteTableName } from "../compilation";
import type { StoredKey } from "../keys/key-values";

// These are advisory locks: they hold back only those who ask for them too, and last until the transaction ends.

/** The server's table of locks is small, so the keys of one table share this many. */
const LOCKS_PER_TABLE = 256;

const WHOLE_TABLE = -1;

/** Makes other transactions that claim the same keys wait for this one. A row that does not exist has no lock. */
export function lockKeysStatement(model: Model, keys: readonly StoredKey[]): Statement {
  const slots = [...new Set(keys.map(slotOf))].sort((one, other) => one - other);
  return render(
    sql`SELECT pg_advisory_xact_lock(${spaceOf(model)}::int, slot) FROM unnest(${slots}::int[]) slot`,
  );
}

/** Makes other transactions that claim the table wait for this one. Shared claims do not wait for each other. */
export function lockTableStatement(model: Model, mode: "shared" | "exclusive"): Statement {
  const lock = mode === "shared" ? sql`pg_advisory_xact_lock_shared` : sql`pg_advisory_xact_lock`;
  return render(sql`SELECT ${lock}(${spaceOf(model)}::int, ${WHOLE_TABLE}::int)`);
}

/** A column may ignore case, as citext and uuid do. */
function slotOf(key: readonly unknown[]): number {
  return digest(key.join("\n").toLowerCase()) & (LOCKS_PER_TABLE - 1);
}

function spaceOf(model: Model): number {
  return digest(`fresnel ${quoteTableName(model)}`);
}

function digest(text: string): number {
  return createHash("sha256").update(text).digest().readInt32BE();
}
