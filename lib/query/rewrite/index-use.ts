import type { IndexKey, IndexLayout } from "../../dialect/table-layout";
import { getDefinedAliases, getOuterAliases, usesAnyAlias } from "../../tree/aliases";
import type { Condition, Rows, Value } from "../../tree/expression";
import { combineRows, getConjuncts, narrowRows, whereAll, whereNotNull } from "../../tree/nodes";
import {
  findLinkingSteps,
  isStoredColumn,
  type RewriteContext,
  type StoredColumn,
} from "./rewrite-context";

// These functions predict which indexes the database can use. A wrong answer costs only time.

/** An index that gives rows in the order of one column. */
export interface SortIndex {
  readonly key: IndexKey;
  readonly nextKey: IndexKey | undefined;
}

/** What the conditions on some rows say about the columns of one table. */
interface KnownColumns {
  /** Those that equal a key of a row that has already been found. */
  readonly linked: readonly string[];
  /** Those, and the ones that equal a value. */
  readonly fixed: readonly string[];
  /** The indexes that have all the rows. They are unknown for a view. */
  readonly indexes: readonly IndexLayout[] | undefined;
}

/**
 * Whether indexes lead to all of the rows' tables from the outer query, or from the table `start`.
 * If not, each lookup reads a whole table.
 */
export function isReachedByIndex(rows: Rows, context: RewriteContext, start?: string): boolean {
  const steps = findLinkingSteps(rows);
  return reachesAllTables(steps ? combineRows(rows, steps.rows) : rows, context, start, (known) => {
    if (known.linked.length === 0) return false;
    return known.indexes?.some((index) => servesLinks(index, known)) ?? true;
  });
}

/** Whether unique indexes lead to all of the rows' tables, so that there is at most one row. */
export function hasOneRow(rows: Rows, context: RewriteContext): boolean {
  if (rows.sources.some((source) => source.kind !== "table")) return false;
  return reachesAllTables(rows, context, undefined, ({ indexes = [], fixed }) =>
    indexes.some((index) => index.isUnique && countKnownKeys(index, fixed) === index.keys.length),
  );
}

/** Finds an index that gives the rows in the order of a column. */
export function findSortIndex(
  rows: Rows,
  value: Value,
  context: RewriteContext,
): SortIndex | undefined {
  if (!isStoredColumn(value, context)) return undefined;
  const conditions = listConditions(narrowRows(rows, whereNotNull(value)));
  const known = findKnownColumns(conditions, value.alias, getDefinedAliases(rows), context);
  // For the rows of one parent, only an index that starts with the parent's key helps.
  if (known.linked.length === 0 && getOuterAliases(rows).length > 0) return undefined;

  const name = value.column.metadata.databaseName;
  const found: SortIndex[] = [];
  for (const index of known.indexes ?? []) {
    const position = index.keys.findIndex((key) => key.column === name);
    if (!index.isOrdered || position < 0 || position > countKnownKeys(index, known.fixed)) continue;
    if (known.linked.length > 0 && !servesLinks(index, known)) continue;
    found.push({ key: index.keys[position]!, nextKey: index.keys[position + 1] });
  }
  return found.find((index) => index.nextKey) ?? found[0];
}

/** Whether the database can start from an index to find those of the rows that meet a condition. */
export function canFindByIndex(rows: Rows, condition: Condition, context: RewriteContext): boolean {
  switch (condition.kind) {
    case "and":
      return condition.operands.some((operand) => canFindByIndex(rows, operand, context));
    case "or":
      return condition.operands.every((operand) => canFindByIndex(rows, operand, context));
    case "comparison":
      if (condition.operator === "other" || condition.operator === "notIn") return false;
      return startsIndex(rows, condition.value, context);
    case "exists":
      return hasComparison(condition.rows) && leadsBackByIndex(rows, condition.rows, context);
    default:
      return false;
  }
}

/** Whether a key of an index is this value's column. */
export function isIndexKey(key: IndexKey | undefined, value: Value): key is IndexKey {
  if (!key?.column || value.kind !== "column") return false;
  return key.column === value.column?.metadata.databaseName;
}

/** Whether a column is a part of any index. */
export function isIndexed({ alias, column }: StoredColumn, context: RewriteContext): boolean {
  const indexes = context.knowledge.getIndexes(context.storedTables.get(alias)!);
  const { databaseName } = column.metadata;
  return indexes?.some(({ keys }) => keys.some((key) => key.column === databaseName)) ?? true;
}

function startsIndex(rows: Rows, value: Value, context: RewriteContext): boolean {
  if (!isStoredColumn(value, context)) return false;
  const conditions = listConditions(narrowRows(rows, whereNotNull(value)));
  const known = findKnownColumns(conditions, value.alias, getDefinedAliases(rows), context);
  const name = value.column.metadata.databaseName;
  return (known.indexes ?? []).some((index) => {
    const usableKeys = index.keys.slice(0, countKnownKeys(index, known.fixed) + 1);
    return usableKeys.some((key) => key.column === name);
  });
}

function hasComparison(rows: Rows): boolean {
  return getConjuncts(rows.where).some((condition) => {
    if (condition.kind === "exists") return hasComparison(condition.rows);
    return condition.kind === "comparison" && condition.operand !== undefined;
  });
}

/** Whether an index leads from the related rows to the outer ones. */
function leadsBackByIndex(outer: Rows, related: Rows, context: RewriteContext): boolean {
  const rows = { ...outer, where: whereAll([outer.where, related.where]) };
  return isReachedByIndex(rows, context);
}

function reachesAllTables(
  rows: Rows,
  context: RewriteContext,
  start: string | undefined,
  isReached: (known: KnownColumns) => boolean,
): boolean {
  const conditions = listConditions(rows);
  const tables = rows.sources.filter(({ kind, alias }) => kind === "table" && alias !== start);
  let pending = tables.map(({ alias }) => alias);
  while (pending.length > 0) {
    const unreached = pending;
    pending = unreached.filter(
      (alias) => !isReached(findKnownColumns(conditions, alias, unreached, context)),
    );
    if (pending.length === unreached.length) return false;
  }
  return true;
}

function listConditions({ where }: Rows): Condition[] {
  return getConjuncts(where).flatMap((condition) =>
    condition.kind === "hint" ? getConjuncts(condition.operand) : [condition],
  );
}

/** `pending` has the aliases whose rows have not been found yet. */
function findKnownColumns(
  conditions: readonly Condition[],
  alias: string,
  pending: readonly string[],
  context: RewriteContext,
): KnownColumns {
  const getNames = (value: Value): string[] => {
    if (!isStoredColumn(value, context) || value.alias !== alias) return [];
    return [value.column.metadata.databaseName];
  };

  const linked: string[] = [];
  const equal: string[] = [];
  const nulls: string[] = [];
  const notNulls: string[] = [];
  for (const condition of conditions) {
    if (condition.kind === "link") {
      if (!usesAnyAlias(condition.key, pending)) linked.push(...getNames(condition.column));
      if (!usesAnyAlias(condition.column, pending)) linked.push(...getNames(condition.key));
    } else if (condition.kind === "comparison" && condition.operator === "=") {
      equal.push(...getNames(condition.value));
    } else if (condition.kind === "null") {
      (condition.isNull ? nulls : notNulls).push(...getNames(condition.value));
    }
  }

  const fixed = [...linked, ...equal];
  const hasAllRows = ({ nullTests }: IndexLayout): boolean =>
    nullTests.every(({ column, isNull }) => {
      return isNull ? nulls.includes(column) : notNulls.includes(column) || fixed.includes(column);
    });
  const indexes = context.knowledge.getIndexes(context.storedTables.get(alias)!);
  return { linked, fixed, indexes: indexes?.filter(hasAllRows) };
}

/** An index serves a lookup if it starts with all linked columns, or is unique without some. */
function servesLinks(index: IndexLayout, { linked, fixed }: KnownColumns): boolean {
  const count = countKnownKeys(index, fixed);
  if (index.isUnique && count === index.keys.length) return true;
  const leading = index.keys.slice(0, count).map((key) => key.column);
  return linked.every((name) => leading.includes(name));
}

/** Counts the index's first columns whose values are known. */
function countKnownKeys({ keys }: IndexLayout, known: readonly string[]): number {
  const position = keys.findIndex(({ column }) => column === undefined || !known.includes(column));
  return position < 0 ? keys.length : position;
}
