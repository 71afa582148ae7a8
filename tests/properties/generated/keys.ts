import type { Scalar } from "../scalars";

/** A composite key is two integers, `realm` and `id`. Any other is the one column `id`. */
export type KeyKind = "integer" | "text" | "uuid" | "composite";

/** The key's properties, in the order in which rows sort by default. */
export const keyParts = (kind: KeyKind) => (kind === "composite" ? ["realm", "id"] : ["id"]);

/** The column that holds one part of a foreign key, as in `parentId`. */
export const keyColumn = (prefix: string, part: string) => prefix + (part === "id" ? "Id" : "Realm");

/** The key of the row with a number. Only integer keys sort as their numbers do. */
export function keyOf(kind: KeyKind, number: number): Record<string, string> {
  switch (kind) {
    case "integer":
      return { id: String(number) };
    case "text":
      return { id: `${number % 2 === 0 ? "K" : "k"}${number}` };
    case "uuid":
      return { id: `${((number * 37) % 256).toString(16).padStart(8, "0")}-0000-4000-8000-000000000000` };
    case "composite":
      return { realm: String(1 + (number % 3)), id: String(1 + Math.floor(number / 3)) };
  }
}

/** The number of a row that no table has. */
export const MISSING = 99;

/** The type of one part of a key, with the keys of a few rows as operands. */
export function keyScalar(kind: KeyKind, part: string): Scalar {
  return {
    values: [1, 1, 2, 2, 3, 4, 6, MISSING].map((number) => keyOf(kind, number)[part]),
    operators: kind === "uuid" ? "equality" : "order",
    rank: kind === "text" || kind === "uuid" ? String : Number,
  };
}
