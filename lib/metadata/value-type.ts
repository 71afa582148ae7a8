export type ValueKind =
  | "int"
  | "float"
  | "boolean"
  | "text"
  | "bigint"
  | "decimal"
  | "datetime"
  | "date"
  | "time"
  | "enum"
  | "uuid"
  | "bytes"
  | "json"
  /** Travels as text and can be compared, but is not text to the database: addresses, ranges, money. */
  | "other";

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

export type Structure = (typeof STRUCTURES)[number];

/** What the model graph knows about a value, and all that the SQL layer needs to bind one. */
export interface ValueType {
  readonly kind: ValueKind;
  readonly list?: boolean;
  /** The value has no order, and takes more than a plain `=` to compare. */
  readonly opaque?: boolean;
  readonly structure?: Structure;
  /** The column is an array of its structure. Clients see that as one JSON value, and not as a list. */
  readonly holdsArray?: boolean;
  /** For a timestamp in a key that holds more than milliseconds: its digits after the point, all of which clients see. */
  readonly keyPrecision?: number;
  /** The driver's name for the column type, where there is a column. */
  readonly storedAs?: string;
  readonly labels?: readonly (string | number)[];
}

/** By the name of a JavaScript constructor or a GraphQL scalar. */
const KINDS_BY_NAME: Readonly<Record<string, ValueKind>> = {
  ...{
    String: "text",
    Number: "float",
    Boolean: "boolean",
    Buffer: "bytes",
    ID: "other",
    Int: "int",
    Float: "float",
  },
  ...{
    BigInt: "bigint",
    Decimal: "decimal",
    DateTime: "datetime",
    Time: "time",
    UUID: "uuid",
    Base64: "bytes",
    JSON: "json",
  },
};

/** The type that a constructor or scalar stands for, where there is no column type to go by. */
export function describeDeclaredType(declared: unknown): ValueType | undefined {
  const { name = "" } = (declared ?? {}) as { name?: string };
  if (name === "Date") return { kind: typeof declared === "function" ? "datetime" : "date" };
  return Object.hasOwn(KINDS_BY_NAME, name) ? { kind: KINDS_BY_NAME[name]! } : undefined;
}
