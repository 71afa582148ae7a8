import { VALUE_KINDS, type ValueKind } from "./value-kinds";

/** The column types that the driver or TypeORM turns into objects or lists. */
export const STRUCTURES = [
  "simple-array",
  "simple-json",
  "interval",
  "point",
  "circle",
  "cube",
  "hstore",
  "vector",
  "halfvec",
  "geometry",
  "geography",
] as const;

/** A column type whose values are objects or lists in an entity. */
export type Structure = (typeof STRUCTURES)[number];

/** What the model graph knows about a value, and all that the SQL layer needs to bind one. */
export interface ValueType {
  readonly kind: ValueKind;
  readonly list?: boolean;
  /** The value has no order, and takes more than a plain `=` to compare. */
  readonly opaque?: boolean;
  readonly structure?: Structure;
  /**
   * The column is an array of its structure. Clients see that as one JSON value, and not as a list.
   */
  readonly holdsArray?: boolean;
  /**
   * For a timestamp in a key that holds more than milliseconds: its digits after the point, all of
   * which clients see.
   */
  readonly keyPrecision?: number;
  /** The driver's name for the column type, where there is a column. */
  readonly storedAs?: string;
  readonly labels?: readonly (string | number)[];
}

/** The type that a constructor or scalar stands for, where there is no column type to go by. */
export function describeDeclaredType(declared: unknown): ValueType | undefined {
  const { name = "" } = (declared ?? {}) as { name?: string };
  // JavaScript's `Date` is an instant, while the scalar `Date` is a day.
  if (name === "Date" && typeof declared === "function") return { kind: "datetime" };
  for (const kind of Object.keys(VALUE_KINDS) as ValueKind[]) {
    const names: readonly string[] = VALUE_KINDS[kind].declaredAs;
    if (names.includes(name)) return { kind };
  }
  return undefined;
}
