import { isDeepStrictEqual } from "node:util";

/** Collects the values under each name, in order and as text. Nesting and nulls are left out. */
export function collectValues(data: unknown, values = new Map<string, string[]>()): Map<string, string[]> {
  for (const [name, value] of Object.entries(data as object)) {
    if (value === null) continue;
    if (typeof value === "object" && !(value instanceof Date)) {
      collectValues(value, values);
      continue;
    }
    const list = values.get(name) ?? [];
    list.push(value instanceof Date ? value.toISOString() : String(value));
    values.set(name, list);
  }
  return values;
}

/** Throws unless two results have the same values under the same names. */
export function checkSameValues(actual: unknown, expected: unknown, source: string): void {
  const actualValues = collectValues(actual);
  const expectedValues = collectValues(expected);
  for (const name of new Set([...actualValues.keys(), ...expectedValues.keys()])) {
    const got = actualValues.get(name) ?? [];
    const wanted = expectedValues.get(name) ?? [];
    if (isDeepStrictEqual(got, wanted)) continue;
    throw new Error(`"${name}" should be [${wanted.join(", ")}], but is [${got.join(", ")}] in ${source}`);
  }
}
