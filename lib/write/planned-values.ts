import type { Column } from "../model/model";
import type { Values } from "../validation/form";
import { ownValue } from "../validation/values";
import { foreignKeyValue, valueOf } from "./entity-values";
import { clearedColumns } from "./input-fields";
import { columnIndex, type ForeignKey, hasColumn } from "./ties";
import type { RowWrite, WritePlan } from "./write-plan";

/** The value that the input, an owner or `@Inject` gives a column. It is `undefined` if none does, or if it is not known yet. */
export function getAssignedValue(plan: WritePlan, row: RowWrite, column: Column): unknown {
  const keys = [...row.owners].filter(([key, owner]) => isSetBy(key, owner, column));
  if (keys.length === 0) return getInputValue(row, column);
  return keys.map(([key, owner]) => getValueFromOwner(plan, key, owner, column)).find((it) => it !== undefined);
}

/** Whether the input, an owner or `@Inject` gives a column a value, be it one that is not known yet. */
export function isAssigned(row: RowWrite, column: Column): boolean {
  return (
    [...row.owners].some(([key, owner]) => isSetBy(key, owner, column)) || getInputValue(row, column) !== undefined
  );
}

/** The value that pointing to an owner puts into one column of the key, if it is known yet. */
export function getValueFromOwner(plan: WritePlan, key: ForeignKey, owner: object | null, column: Column): unknown {
  if (!owner) return null;
  const index = columnIndex(key.columns, column);
  if (index < 0) return key.type?.value;
  const referenced = key.referenced[index]!;
  const creation = plan.creationOf(owner);
  const assigned = creation && !creation.isApplied ? getAssignedValue(plan, creation, referenced) : undefined;
  if (creation && !creation.isApplied && assigned === undefined) return undefined;
  return foreignKeyValue(key, index, assigned ?? valueOf(owner, referenced));
}

function isSetBy(key: ForeignKey, owner: object | null, column: Column): boolean {
  if (key.type && hasColumn([key.type.column], column)) return true;
  return hasColumn(owner ? key.columns : clearedColumns(key), column);
}

function getInputValue({ values }: RowWrite, { metadata }: Column): unknown {
  if (metadata.isVirtual) return undefined;
  const path = [...(metadata.embeddedMetadata?.parentPropertyNames ?? []), metadata.propertyName];
  return path.reduce<unknown>((holder, name) => (holder ? ownValue(holder as Values, name) : undefined), values);
}
