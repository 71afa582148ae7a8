import { getKeyword, type Token, tokenize, truncateName } from "./sql-tokens";

/** A change to a table's rows. */
export interface TableWrite {
  /** The name without its schema, which a statement may leave to the search path. `undefined` stands for any table. */
  readonly table: string | undefined;
  readonly kind: "insert" | "update" | "delete" | "truncate";
}

export const WRITE_KINDS: readonly TableWrite["kind"][] = [
  "insert",
  "update",
  "delete",
  "truncate",
];

/** What one statement does to the data or to the transaction. */
export type Effect =
  | { readonly kind: "write"; readonly writes: readonly TableWrite[] }
  | { readonly kind: "begin" }
  | { readonly kind: "commit" | "rollback"; readonly isChained: boolean }
  | { readonly kind: "savepoint" | "release" | "rollback to"; readonly name: string };

const ANY_TABLE: readonly TableWrite[] = [{ table: undefined, kind: "truncate" }];
const NONE: readonly never[] = [];

/** Statements whose text does not tell which rows they change. */
const OPAQUE = new Set(["do", "call", "execute", "alter", "drop"]);
/** After `CREATE`: these change what reading or writing an existing table does. */
const CHANGES_MEANING = new Set([
  "or",
  "trigger",
  "constraint",
  "rule",
  "policy",
  "view",
  "function",
]);
/** Statements that name a write without making it. */
const DECLARING = new Set(["create", "grant", "revoke", "comment", "prepare"]);
/** After these, `UPDATE` is part of a lock, a conflict clause or a rule. */
const BEFORE_OTHER_UPDATES = new Set(["for", "key", "do", "on", "."]);

/** The effects of a text's statements, in order. What a function writes when a `SELECT` calls it does not show. */
export function parseEffects(text: string): readonly Effect[] {
  // Nearly every statement is a read, and must not pay for being taken apart.
  if (/^\s*select\b/i.test(text) && !text.includes(";")) return NONE;
  return tokenize(text).flatMap((words) => effectOf(words) ?? []);
}

function effectOf(words: readonly Token[]): Effect | undefined {
  const [first, second] = [getKeyword(words, 0), getKeyword(words, 1)];
  const has = (keyword: string): boolean =>
    words.some((_, index) => getKeyword(words, index) === keyword);
  const name = words.at(-1)!.text;
  if (first === "begin" || first === "start") return { kind: "begin" };
  if (first === "savepoint" || first === "release") return { kind: first, name };
  if (second === "prepared") {
    return first === "commit" ? { kind: "write", writes: ANY_TABLE } : undefined;
  }
  if (first === "rollback" && has("to")) return { kind: "rollback to", name };
  const isChained = name === "chain" && !has("no");
  if (first === "commit" || first === "end") return { kind: "commit", isChained };
  if (first === "rollback" || first === "abort") return { kind: "rollback", isChained };
  if (OPAQUE.has(first) || (first === "create" && CHANGES_MEANING.has(second))) {
    return { kind: "write", writes: ANY_TABLE };
  }
  const writes = DECLARING.has(first) ? NONE : findWrites(words);
  return writes.length > 0 ? { kind: "write", writes } : undefined;
}

/** The writes that a statement spells out, in its `WITH` clauses too. */
export function findWrites(words: readonly Token[]): TableWrite[] {
  const writes: TableWrite[] = [];
  const add = (start: number, ...kinds: TableWrite["kind"][]): number => {
    const { table, end } = tableAt(words, start);
    if (table !== undefined) writes.push(...kinds.map((kind) => ({ table, kind })));
    return end;
  };
  let inserted: number | undefined;
  for (let index = 0; index < words.length; index++) {
    const [previous, word, next] = [-1, 0, 1].map((offset) => getKeyword(words, index + offset));
    if (word === "insert" && next === "into") add((inserted = index + 2), "insert");
    else if (word === "delete" && next === "from") add(index + 2, "delete");
    else if (word === "merge" && next === "into") add(index + 2, "insert", "update", "delete");
    else if (word === "update" && previous === "do" && inserted !== undefined) {
      add(inserted, "update");
    } else if (word === "update" && next !== "set" && !BEFORE_OTHER_UPDATES.has(previous!)) {
      add(index + 1, "update");
    } else if (word === "copy" && index === 0) add(1, "insert");
    else if (word === "materialized" && previous === "refresh") add(index + 2, "update");
    else if (word === "truncate" && previous !== ".") {
      do index = add(index + 1, "truncate");
      while (getKeyword(words, index) === ",");
    }
  }
  return writes;
}

function tableAt(
  words: readonly Token[],
  start: number,
): { table: string | undefined; end: number } {
  let index = start;
  while (["table", "only", "concurrently"].includes(getKeyword(words, index))) index++;
  while (getKeyword(words, index + 1) === ".") index += 2;
  const word = words[index];
  return {
    table: word && word.kind !== "mark" ? truncateName(word.text) : undefined,
    end: index + 1,
  };
}

/** Whether the server refused a statement. After any other failure, such as a lost connection, it may have run. */
export function wasRefused(error: unknown): boolean {
  const { severity, code } = (error ?? {}) as { severity?: unknown; code?: unknown };
  return typeof severity === "string" && typeof code === "string" && !/^(08|57P)/.test(code);
}

/** A transaction in which a statement failed answers `COMMIT` by rolling back, with no error. */
export function wasRolledBack(result: unknown): boolean {
  return (result as { command?: string } | undefined)?.command === "ROLLBACK";
}
