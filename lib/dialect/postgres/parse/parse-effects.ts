import { getKeyword, hasKeyword, type Token } from "../../../sql/parse/sql-tokens";
import type { Effect } from "../../../sql/parse/statement-effects";
import type { TableWrite } from "../../../sql/parse/written-tables";
import { findWrites } from "./find-writes";
import { tokenize } from "./tokenize";

const NO_EFFECTS: readonly Effect[] = [];
const WRITES_TO_ANY_TABLE: readonly TableWrite[] = [{ table: undefined, kind: "truncate" }];

/** The commands whose text does not show which rows they change. */
const OPAQUE_COMMANDS = new Set(["do", "call", "execute", "alter", "drop"]);

/** `CREATE` with one of these words changes what reading or writing an existing table does. */
const CREATES_AFFECTING_TABLES = new Set([
  "or",
  "trigger",
  "constraint",
  "rule",
  "policy",
  "view",
  "function",
]);

/** The commands that may mention a write without performing it. */
const DECLARING_COMMANDS = new Set(["create", "grant", "revoke", "comment", "prepare"]);

/**
 * Returns the effects of the statements in a text, in order. It cannot detect what a function
 * writes when a `SELECT` calls it.
 */
export function parseEffects(text: string): readonly Effect[] {
  // Nearly every statement is a read, so reads skip the cost of tokenizing.
  const isSingleSelect = /^\s*select\b/i.test(text) && !text.includes(";");
  if (isSingleSelect) return NO_EFFECTS;

  const effects: Effect[] = [];
  for (const tokens of tokenize(text)) {
    const effect = findEffect(tokens);
    if (effect) effects.push(effect);
  }
  return effects;
}

/** Returns the tables that a text writes if it has an upsert, and otherwise none. */
export function findUpsertedTables(text: string): TableWrite["table"][] {
  if (!text.includes("ON CONFLICT")) return [];
  const tables: TableWrite["table"][] = [];
  for (const effect of parseEffects(text)) {
    if (effect.kind !== "write") continue;
    for (const { table } of effect.writes) tables.push(table);
  }
  return tables;
}

function findEffect(tokens: readonly Token[]): Effect | undefined {
  const command = getKeyword(tokens, 0);
  const secondKeyword = getKeyword(tokens, 1);
  const lastWord = tokens.at(-1)!.text;

  if (command === "begin" || command === "start") return { kind: "begin" };
  if (command === "savepoint" || command === "release") return { kind: command, name: lastWord };
  if (secondKeyword === "prepared") {
    // These two end another transaction, whose writes are unknown.
    if (command === "commit") return { kind: "write", writes: WRITES_TO_ANY_TABLE };
    if (command === "rollback") return undefined;
  }
  if (command === "rollback" && hasKeyword(tokens, "to")) {
    return { kind: "rollback to", name: lastWord };
  }

  const isChained = lastWord === "chain" && !hasKeyword(tokens, "no");
  if (command === "commit" || command === "end") return { kind: "commit", isChained };
  if (command === "rollback" || command === "abort") return { kind: "rollback", isChained };

  const affectsExistingTables = command === "create" && CREATES_AFFECTING_TABLES.has(secondKeyword);
  if (OPAQUE_COMMANDS.has(command) || affectsExistingTables) {
    return { kind: "write", writes: WRITES_TO_ANY_TABLE };
  }
  if (DECLARING_COMMANDS.has(command)) return undefined;

  const writes = findWrites(tokens);
  if (writes.length === 0) return undefined;
  return { kind: "write", writes };
}
