import type { IndexKey } from "../../dialect/table-layout";
import type { Condition, Keyset, Rows, SortKey, Value } from "../../tree/expression";
import {
  ALWAYS,
  combineRows,
  getConjuncts,
  narrowRows,
  NEVER,
  whereExists,
  whereNotNull,
  whereNull,
} from "../../tree/nodes";
import type { Part, Select } from "../../tree/select";
import { updateConditions } from "../../tree/update";
import { hasAmbiguousNames } from "./ambiguous-names";
import { findSortIndex, isIndexKey, isReachedByIndex, type SortIndex } from "./index-use";
import { changeRowsBehind, getKeysets } from "./ordered-parts";
import {
  cannotFail,
  isNeverNull,
  isRelatedValue,
  isStoredColumn,
  type RewriteContext,
} from "./rewrite-context";

/**
 * Reads the rows that have a first sort value, and those where it is NULL, as two parts. An index
 * serves each part, but not both at once: not with `OR value IS NULL` after a cursor, nor with its
 * nulls at the other end, nor if the value has a read rule or belongs to an optional related row.
 */
export function splitNulls(select: Select, context: RewriteContext): Select {
  if (!select.page || select.parts.length > 1 || !select.order[0]?.nullable) return select;
  const parts = splitPart(select.parts[0]!, context);
  const split = { ...select, parts, arePartsInOrder: parts.length > 1 };
  return changeRowsBehind(split, (part) =>
    splitPart(part, context).map(({ rows }) => whereExists(rows)),
  );
}

function splitPart(part: Part, context: RewriteContext): Part[] {
  const [first] = part.order;
  if (!first?.nullable) return [part];
  const present = requireValue(part.rows, first.value);
  const index = findSortIndex(present.rows, present.value, context);
  if (!index || !isStoredColumn(present.value, context)) return [part];
  const isRelated = present.rows.sources.length > part.rows.sources.length;
  if (isRelated && !isReachedByIndex(present.rows, context, present.value.alias)) return [part];
  if (isRelated && hasAmbiguousNames(present.rows, context)) return [part];
  if (isMasked(first.value) && !hasOnlyQuickTests(present.rows, part.order)) return [part];

  // Without nulls it is the same where they would be, so the key can take that from the index.
  const key = withNullsOfIndex({ ...first, value: present.value }, index.key);
  const isPlainRange = present.value === first.value && getKeysets(part.rows).length === 0;
  if (isPlainRange && !first.nullsFirst && !key.nullsFirst) return [part];

  const values: Part = {
    rows: changeKeysets(present.rows, (keyset) => restrictToValues(keyset, present.value)),
    order: [key, ...part.order.slice(1)],
  };
  if (cannotBeNull(part.rows, first.value, context)) return [values];

  const nulls: Part = {
    rows: changeKeysets(narrowRows(part.rows, whereNull(first.value)), restrictToNulls),
    order: [getKeyOfNulls(part.order, index), ...part.order.slice(1)],
  };
  const parts = first.nullsFirst ? [nulls, values] : [values, nulls];
  const possible = parts.filter(({ rows }) => !getConjuncts(rows.where).includes(NEVER));
  return possible.length > 0 ? possible : [values];
}

/** Returns the rows in which a value is not NULL, and the plain value that it has there. */
function requireValue(rows: Rows, value: Value): { rows: Rows; value: Value } {
  if (value.kind === "masked") return requireValue(narrowRows(rows, value.condition), value.value);
  if (isRelatedValue(value)) return requireValue(combineRows(rows, value.rows), value.value);
  return { rows: narrowRows(rows, whereNotNull(value)), value };
}

function isMasked(value: Value): boolean {
  return value.kind === "masked" || (isRelatedValue(value) && isMasked(value.value));
}

/**
 * An index on a column with a read rule also leads to hidden values. A slow test that ran for their
 * rows before the rule would show by the time where they lie in the order.
 */
function hasOnlyQuickTests({ where }: Rows, order: readonly SortKey[]): boolean {
  return isQuick(where) && order.slice(1).every(({ value }) => value.kind === "column");
}

function isQuick(condition: Condition): boolean {
  switch (condition.kind) {
    case "and":
    case "or":
      return condition.operands.every(isQuick);
    case "comparison":
      if (["in", "notIn", "other"].includes(condition.operator)) return false;
      return condition.value.kind === "column" && cannotFail(condition.value);
    case "null":
      return condition.value.kind === "column" && cannotFail(condition.value);
    default:
      return ["constant", "link", "keyset"].includes(condition.kind);
  }
}

function cannotBeNull({ where }: Rows, value: Value, context: RewriteContext): boolean {
  if (value.kind !== "column") return false;
  if (isNeverNull(value, context)) return true;
  return getConjuncts(where).some((condition) => {
    if (condition.kind !== "comparison" && condition.kind !== "null") return false;
    if (condition.kind === "null" && condition.isNull) return false;
    return condition.value.kind === "column" && condition.value.text === value.text;
  });
}

function withNullsOfIndex(key: SortKey, indexKey: IndexKey): SortKey {
  const isBackward = key.isDescending !== indexKey.isDescending;
  return { ...key, nullsFirst: indexKey.nullsFirst !== isBackward };
}

/** The database uses an index for the second key only if the order still starts with the first. */
function getKeyOfNulls([first, second]: readonly SortKey[], { key, nextKey }: SortIndex): SortKey {
  if (first!.value.kind !== "column" || !second || !isIndexKey(nextKey, second.value)) {
    return { ...first!, isConstant: true };
  }
  const isBackward = second.isDescending !== nextKey.isDescending;
  return withNullsOfIndex({ ...first!, isDescending: key.isDescending !== isBackward }, key);
}

function changeKeysets(rows: Rows, change: (keyset: Keyset) => Condition): Rows {
  return updateConditions(rows, (it) => (it.kind === "keyset" ? change(it) : it));
}

/** Simplifies a cursor's condition for the rows whose first sort value is `value`, and not NULL. */
function restrictToValues(keyset: Keyset, value: Value): Condition {
  const [first, ...rest] = keyset.keys;
  if (keyset.values[0] === null) return first!.nullsFirst ? ALWAYS : NEVER;
  return { ...keyset, keys: [{ ...first!, value, nullable: false }, ...rest] };
}

/** Simplifies a cursor's condition for the rows whose first sort value is NULL. */
function restrictToNulls(keyset: Keyset): Condition {
  const [first, ...keys] = keyset.keys;
  const [firstValue, ...values] = keyset.values;
  if (firstValue !== null) return first!.nullsFirst ? NEVER : ALWAYS;
  if (keys.length === 0) return keyset.isInclusive ? ALWAYS : NEVER;
  return { ...keyset, keys, values };
}
