import { isSortable } from "../../model/build/column-members";
import { type Column, flattenMembers } from "../../model/model";
import type { SortKey, Value } from "../../tree/expression";
import { compileStoredValue, type Table } from "../compilation";

/** One sort key of an ordering, as cursors know it. */
export interface OrderKey extends SortKey {
  /** Identifies the key. Cursors depend on it, so it is the same for every viewer and release. */
  readonly id: string;
  readonly isRandom?: boolean;
}

/** The sort directions that clients can choose from. */
export const DIRECTIONS = [
  "ASC",
  "ASC_NULLS_FIRST",
  "ASC_NULLS_LAST",
  "DESC",
  "DESC_NULLS_FIRST",
  "DESC_NULLS_LAST",
];

/** Creates a sort key. As in PostgreSQL, nulls come last for `ASC` and first for `DESC`. */
export function createOrderKey(
  value: Value,
  direction: string,
  { id, nullable }: Pick<OrderKey, "id" | "nullable">,
): OrderKey {
  const isDescending = direction.startsWith("DESC");
  const nullsFirst = direction.endsWith("FIRST") || direction === "DESC";
  return { value, isDescending, nullsFirst, nullable, id };
}

/** Returns the key that sorts in exactly the opposite order, nulls included. */
export function reverseOrder<Key extends SortKey>(key: Key): Key {
  return { ...key, isDescending: !key.isDescending, nullsFirst: !key.nullsFirst };
}

/** Appends the primary key to an ordering, so that no two rows sort as equal. */
export function withTieBreak(keys: readonly OrderKey[], table: Table, pivot?: Table): OrderKey[] {
  const tieBreakers = createTieBreakers(table, "");
  if (pivot) tieBreakers.push(...createTieBreakers(pivot, "pivot:"));
  const missing = tieBreakers.filter(({ id }) => !keys.some((key) => key.id === id));
  return [...keys, ...missing];
}

function createTieBreakers(table: Table, idPrefix: string): OrderKey[] {
  const nullable = table.model.primary.length === 0;
  return getIdentifyingColumns(table).map((column) => {
    const id = idPrefix + column.metadata.propertyPath;
    return createOrderKey(compileStoredValue(table, column), "ASC", { id, nullable });
  });
}

/** A view without a key still gets a repeatable order, from the columns that everyone may read. */
function getIdentifyingColumns({ model }: Table): readonly Column[] {
  if (model.primary.length > 0) return model.primary;
  const columns: Column[] = [];
  for (const member of flattenMembers(model.members)) {
    if (member.kind !== "column" || member.rules.length > 0) continue;
    if (member.surfaces.has("sort") && isSortable(member.type)) columns.push(member.column);
  }
  return columns;
}
