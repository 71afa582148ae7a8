import { usesAnyAlias } from "../../tree/aliases";
import type { Exists, Rows, Value } from "../../tree/expression";
import {
  ALWAYS,
  createRows,
  getConjuncts,
  narrowRows,
  negate,
  whereAll,
  whereExists,
} from "../../tree/nodes";
import { KEYS_ALIAS, type Part, type Select } from "../../tree/select";
import { findSortIndex } from "./index-use";
import { hasFewValues, isStoredColumn, type RewriteContext } from "./rewrite-context";

/** Up to this many rows of a parent are read and sorted. That takes a few milliseconds at most. */
const MAX_SORTED_ROWS = 1000;

/**
 * Plans the page of a small parent and that of a large one separately, and lets each parent choose.
 *
 * The database makes one plan for all parents. If they have many rows on average, it walks an index
 * for the order until it has met enough of the parent's rows. For a parent with few rows, that
 * reads the whole table.
 */
export function splitSmallParents(select: Select, context: RewriteContext): Select {
  const { keys, page, parts } = select;
  if (!keys || !page || select.scansOnce || parts.length > 1) return select;
  const { rows, order } = parts[0]!;
  const linked = findLinkedRows(rows, context);
  if (!linked || !mayWalkIndex(rows, order[0]?.value, context)) return select;

  const isLarge: Exists = { ...whereExists(linked), skipped: MAX_SORTED_ROWS };
  const small: Part = { rows: narrowRows(rows, negate(isLarge)), order, sortsLast: true };
  const large: Part = { rows: narrowRows(rows, isLarge), order };
  return { ...select, parts: [small, large] };
}

/** Returns the rows that have the parent's key, if parents have many of them on average. */
function findLinkedRows({ sources, where }: Rows, context: RewriteContext): Rows | undefined {
  const source = sources[0]!;
  const conditions = getConjuncts(where).filter((condition) => {
    if (condition.kind === "link") return usesAnyAlias(condition.key, [KEYS_ALIAS]);
    // The type of a polymorphic relation.
    const isConstant = condition.kind === "comparison" && condition.operand === undefined;
    return isConstant && usesAnyAlias(condition, [source.alias]);
  });

  const links = conditions.filter((condition) => condition.kind === "link");
  const areLarge = links.every(
    ({ column }) => column.alias === source.alias && hasFewValues(column, context),
  );
  return links.length > 0 && areLarge ? createRows([source], whereAll(conditions)) : undefined;
}

/** Whether an index has the order for the whole table, and none has it for one parent. */
function mayWalkIndex(rows: Rows, value: Value | undefined, context: RewriteContext): boolean {
  if (!value || !isStoredColumn(value, context) || findSortIndex(rows, value, context)) {
    return false;
  }
  // The key of a junction's target is in the junction too, whose rows are quick to sort.
  const isLinked = getConjuncts(rows.where).some(
    (condition) => condition.kind === "link" && condition.column.text === value.text,
  );
  const table = createRows(
    rows.sources.filter(({ alias }) => alias === value.alias),
    ALWAYS,
  );
  return !isLinked && findSortIndex(table, value, context) !== undefined;
}
