import type { JsonUse } from "./json-shape";
import type { ColumnMember } from "./model";

/**
 * Converts a client's input to what a typed JSON column stores: the same value, with property names
 * as keys in place of field names.
 */
export function toStoredJson({ shape }: Pick<ColumnMember, "shape">, value: unknown): unknown {
  return shape ? renameKeys(shape, value) : value;
}

function renameKeys({ of: shape, isList }: JsonUse, value: unknown): unknown {
  if (value === null || value === undefined) return value;
  if (isList) {
    const itemUse = { of: shape, isList: false };
    return (value as unknown[]).map((item) => renameKeys(itemUse, item));
  }
  const input = value as Readonly<Record<string, unknown>>;
  const entries: [string, unknown][] = [];
  for (const field of shape.fields) {
    const fieldValue = input[field.name];
    if (fieldValue !== undefined) entries.push([field.property, toStoredJson(field, fieldValue)]);
  }
  return Object.fromEntries(entries);
}
