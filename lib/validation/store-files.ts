import { getOrCreate, isRecord } from "../metadata/collections";
import { type Form, type FormField, pathTo, type Values } from "./form";
import { ReceivedFile } from "./received-file";
import { ownValue } from "./values";

/** A transaction may run again after a deadlock. Each file is still stored once for each place where it stands. */
const stored = new WeakMap<ReceivedFile, Map<string, unknown>>();

/** Puts what `@Upload`'s function returns in the place of each file, changing `values`. */
export async function storeFiles(form: Form, values: Values, outer: string, context: unknown): Promise<void> {
  for (const field of form.fields) {
    if (!field.store && field.member?.kind !== "embedded") continue;
    const value = ownValue(values, field.property);
    const path = pathTo(outer, field.name);
    if (field.store && value !== undefined) values[field.property] = await storeValue(field, value, path, context);
    else if (field.nested && isRecord(value)) await storeFiles(field.nested, value, path, context);
  }
}

async function storeValue(field: FormField, value: unknown, path: string, context: unknown): Promise<unknown> {
  if (Array.isArray(value)) {
    const items: unknown[] = [];
    for (const [index, item] of value.entries())
      items.push(await storeValue(field, item, pathTo(path, index), context));
    return items;
  }
  if (!(value instanceof ReceivedFile)) return value;
  const results = getOrCreate(stored, value, () => new Map());
  const place = `${field.coordinate} ${path}`;
  if (!results.has(place)) {
    const result = await field.store!(value, context);
    if (result === undefined || result === value)
      throw new TypeError(`${field.coordinate}: the function of @Upload must return the value to save.`);
    results.set(place, result);
  }
  return results.get(place);
}
