import { getKeyword, type Token } from "../../../sql/parse/sql-tokens";
import type { TableWrite } from "../../../sql/parse/written-tables";
import { truncateName } from "./tokenize";

/** After one of these tokens, `UPDATE` belongs to a lock, a conflict clause, a rule or a name. */
const BEFORE_OTHER_USES_OF_UPDATE = new Set(["for", "key", "do", "on", "."]);

/** The keywords that may come between a command and the name of its table. */
const BEFORE_TABLE_NAME = new Set(["table", "only", "concurrently"]);

/** Finds the writes that appear in a statement's text, including those in its `WITH` clauses. */
export function findWrites(tokens: readonly Token[]): TableWrite[] {
  const writes: TableWrite[] = [];

  /** Records writes to the table that is named at `start`, and returns the index after its name. */
  function addWrites(start: number, kinds: readonly TableWrite["kind"][]): number {
    const { table, end } = parseTableName(tokens, start);
    if (table !== undefined) {
      for (const kind of kinds) writes.push({ table, kind });
    }
    return end;
  }

  let insertTableIndex: number | undefined;
  for (let index = 0; index < tokens.length; index++) {
    const previous = getKeyword(tokens, index - 1);
    const next = getKeyword(tokens, index + 1);
    switch (getKeyword(tokens, index)) {
      case "insert":
        if (next === "into") {
          insertTableIndex = index + 2;
          addWrites(insertTableIndex, ["insert"]);
        }
        break;
      case "update":
        if (previous === "do" && insertTableIndex !== undefined) {
          // ON CONFLICT DO UPDATE changes the table of its INSERT.
          addWrites(insertTableIndex, ["update"]);
        } else if (next !== "set" && !BEFORE_OTHER_USES_OF_UPDATE.has(previous)) {
          addWrites(index + 1, ["update"]);
        }
        break;
      case "delete":
        if (next === "from") addWrites(index + 2, ["delete"]);
        break;
      case "merge":
        if (next === "into") addWrites(index + 2, ["insert", "update", "delete"]);
        break;
      case "copy":
        if (index === 0) addWrites(1, ["insert"]);
        break;
      case "materialized":
        if (previous === "refresh") addWrites(index + 2, ["update"]);
        break;
      case "truncate":
        if (previous === ".") break;
        // TRUNCATE takes a list of tables.
        do {
          index = addWrites(index + 1, ["truncate"]);
        } while (getKeyword(tokens, index) === ",");
        break;
    }
  }
  return writes;
}

/** Reads a table's name without its schema. `end` is the index after the name. */
function parseTableName(
  tokens: readonly Token[],
  start: number,
): { table: string | undefined; end: number } {
  let index = start;
  while (BEFORE_TABLE_NAME.has(getKeyword(tokens, index))) index++;
  while (getKeyword(tokens, index + 1) === ".") index += 2;

  const token = tokens[index];
  const end = index + 1;
  if (!token || token.kind === "mark") return { table: undefined, end };
  return { table: truncateName(token.text), end };
}
