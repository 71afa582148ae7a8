import type { Join, KeyList, RowJoin, Rows, SubqueryValue, Value } from "../../tree/expression";
import { combineRows, createSortKey, getConjuncts, hasRow, maskValue } from "../../tree/nodes";
import type { Part, Select } from "../../tree/select";
import { containsAggregate, replaceInPart } from "../../tree/transform";
import { dropConditions } from "../../tree/update";
import { hasAmbiguousNames } from "./ambiguous-names";
import { isReachedByIndex } from "./index-use";
import { findNarrowedRows } from "./key-rows";
import { changeParts } from "./ordered-parts";
import {
  followForeignKey,
  isNeverNull,
  isRelatedValue,
  type RewriteContext,
} from "./rewrite-context";
import { toScanJoin } from "./scan-joins";

/**
 * Sorts by a related row's value through an inner join, if every row has that related row. The
 * database can then start from an index on the value, and stop when the page is full.
 */
export function joinRequiredRows(select: Select, context: RewriteContext): Select {
  return changeParts(select, (part) =>
    replaceSortValues(part, (rows, related) => {
      if (!alwaysHasRow(related.rows, context)) return undefined;
      const joined = combineRows(rows, related.rows);
      if (hasAmbiguousNames(joined, context)) return undefined;
      return { rows: joined, value: related.value };
    }),
  );
}

/** Sorts by a related row's value through a left join, and not by a subquery for each row. */
export function joinOptionalRows(select: Select, context: RewriteContext): Select {
  return changeParts(select, (part) =>
    replaceSortValues(part, (rows, related) => {
      const node = createJoin(rows, related.rows, select.keys, context);
      const joined = { ...rows, joins: [...rows.joins, node] };
      return { rows: joined, value: getOptionalValue(node.alias, related.value) };
    }),
  );
}

/** Joins a to-one relation. One that gives the first of several rows is read at once if need be. */
function createJoin(
  outer: Rows,
  related: Rows,
  keys: KeyList | undefined,
  context: RewriteContext,
): Join {
  const alias = context.createAlias();
  const firstRowTest = getConjuncts(related.where).find((condition) => condition.kind === "first");
  if (!firstRowTest) return { kind: "row", alias, rows: related, order: [] };

  const rows = dropConditions(related, (condition) => condition === firstRowTest);
  const node: RowJoin = { kind: "row", alias, rows, order: firstRowTest.key.map(createSortKey) };
  const keyRows = findNarrowedRows(outer, rows, keys, context);
  if (keyRows && isReachedByIndex(rows, context)) return node;
  return toScanJoin(node, [], keyRows, context) ?? node;
}

/** Returns a value of a join's row, such that it is NULL without that row. */
function getOptionalValue(alias: string, value: Value): Value {
  // These stay outside the join, where they can become joins themselves.
  if (isRelatedValue(value)) return value;
  if (containsAggregate(value)) return maskValue(value, hasRow(alias));
  return { kind: "joined", alias, value };
}

/** Returns the rows with a join, and the value in place of the subquery. */
type Joiner = (rows: Rows, related: SubqueryValue) => { rows: Rows; value: Value } | undefined;

function replaceSortValues(original: Part, addJoin: Joiner): Part {
  let part = original;
  for (const [index, { isConstant }] of original.order.entries()) {
    if (isConstant) continue;
    // The value of a related row may be that of a further one.
    for (;;) {
      const related = part.order[index]!.value;
      const joined = isRelatedValue(related) ? addJoin(part.rows, related) : undefined;
      if (!joined) break;
      part = replaceInPart({ ...part, rows: joined.rows }, related, joined.value);
    }
  }
  return part;
}

/** Whether the rows are reached only through foreign keys without nulls, and none is hidden. */
function alwaysHasRow({ sources, where }: Rows, context: RewriteContext): boolean {
  const conditions = getConjuncts(where);
  const links = conditions.filter((condition) => condition.kind === "link");
  if (links.length < conditions.length) return false;
  if (!links.every(({ key }) => isNeverNull(key, context))) return false;
  return sources.every(({ alias }) => {
    const ownLinks = links.filter((link) => link.column.alias === alias);
    return followForeignKey(ownLinks, context);
  });
}
