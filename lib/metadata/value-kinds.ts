/** What the library must know about a kind of value, whichever database stores it. */
interface KindTraits {
  /** The name of its GraphQL scalar, which is also its family of filter operators. */
  readonly scalar: string;
  /**
   * - `number`: validation rules such as `min` compare its value. As a key, it is an `ID`.
   * - `text`: as a key, it is an `ID`.
   * - `temporal`: validation rules such as `gt` compare it as a time. It is never a secret.
   * - `choice`: one of a few known values. It is never a secret.
   * - `data`: anything else.
   */
  readonly category: "number" | "text" | "temporal" | "choice" | "data";
  /**
   * The constructors and scalars that declare it where there is no column type. They are matched by
   * name, so an app's own scalar of such a name counts too.
   */
  readonly declaredAs: readonly string[];
  /** The TypeScript type of the value in an entity, as `fresnel pull` prints it. */
  readonly propertyType: string;
  /** How a key of this kind is cast to and from a polymorphic id column, if it can be. */
  readonly keyFormat: "integer" | "text" | "uuid" | undefined;
  /**
   * Whether the driver's value, sent back as a parameter, still equals the stored one. If not, keys
   * of this kind are selected as text.
   */
  readonly roundTrips: boolean;
  /** Whether `@Min`, `@Max` and `@Aggregate` offer its lowest and highest value. */
  readonly hasMinAndMax: boolean;
  /** The kinds of its sum and its mean, if it has them. */
  readonly arithmetic: Readonly<Record<"sum" | "avg", "float" | "bigint" | "decimal">> | undefined;
  /** Whether `@Aggregate` can group it by day, month and year. */
  readonly hasPeriods: boolean;
}

/**
 * Every kind of value. Code asks this table what a kind can do, and keeps no list of kinds. Once a
 * row is added, the compiler asks for its codec, and for a new scalar's definition and operators.
 */
export const VALUE_KINDS = {
  int: {
    scalar: "Int",
    category: "number",
    declaredAs: ["Int"],
    propertyType: "number",
    keyFormat: "integer",
    roundTrips: true,
    hasMinAndMax: true,
    // A sum outgrows GraphQL's 32-bit Int, and a Float holds it exactly.
    arithmetic: { sum: "float", avg: "float" },
    hasPeriods: false,
  },
  float: {
    scalar: "Float",
    category: "number",
    declaredAs: ["Number", "Float"],
    propertyType: "number",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: true,
    arithmetic: { sum: "float", avg: "float" },
    hasPeriods: false,
  },
  bigint: {
    scalar: "BigInt",
    category: "number",
    declaredAs: ["BigInt"],
    propertyType: "string",
    keyFormat: "integer",
    roundTrips: true,
    hasMinAndMax: true,
    arithmetic: { sum: "bigint", avg: "decimal" },
    hasPeriods: false,
  },
  decimal: {
    scalar: "Decimal",
    category: "number",
    declaredAs: ["Decimal"],
    propertyType: "string",
    keyFormat: undefined,
    roundTrips: true,
    hasMinAndMax: true,
    arithmetic: { sum: "decimal", avg: "decimal" },
    hasPeriods: false,
  },
  text: {
    scalar: "String",
    category: "text",
    declaredAs: ["String"],
    propertyType: "string",
    keyFormat: "text",
    roundTrips: true,
    hasMinAndMax: true,
    arithmetic: undefined,
    hasPeriods: false,
  },
  uuid: {
    scalar: "UUID",
    category: "text",
    declaredAs: ["UUID"],
    propertyType: "string",
    keyFormat: "uuid",
    roundTrips: true,
    hasMinAndMax: false,
    arithmetic: undefined,
    hasPeriods: false,
  },
  /** Sent as text and comparable, but not text to the database: addresses, ranges, money. */
  other: {
    scalar: "String",
    category: "text",
    declaredAs: ["ID"],
    propertyType: "string",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: false,
    arithmetic: undefined,
    hasPeriods: false,
  },
  datetime: {
    scalar: "DateTime",
    category: "temporal",
    declaredAs: ["DateTime"],
    propertyType: "Date",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: true,
    arithmetic: undefined,
    hasPeriods: true,
  },
  date: {
    scalar: "Date",
    category: "temporal",
    declaredAs: ["Date"],
    propertyType: "string",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: true,
    arithmetic: undefined,
    hasPeriods: true,
  },
  time: {
    scalar: "Time",
    category: "temporal",
    declaredAs: ["Time"],
    propertyType: "string",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: true,
    arithmetic: undefined,
    hasPeriods: false,
  },
  boolean: {
    scalar: "Boolean",
    category: "choice",
    declaredAs: ["Boolean"],
    propertyType: "boolean",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: false,
    arithmetic: undefined,
    hasPeriods: false,
  },
  enum: {
    scalar: "Enum",
    category: "choice",
    declaredAs: [],
    propertyType: "string",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: false,
    arithmetic: undefined,
    hasPeriods: false,
  },
  bytes: {
    scalar: "Base64",
    category: "data",
    declaredAs: ["Buffer", "Base64"],
    propertyType: "Buffer",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: false,
    arithmetic: undefined,
    hasPeriods: false,
  },
  json: {
    scalar: "JSON",
    category: "data",
    declaredAs: ["JSON"],
    propertyType: "unknown",
    keyFormat: undefined,
    roundTrips: false,
    hasMinAndMax: false,
    arithmetic: undefined,
    hasPeriods: false,
  },
} as const satisfies Record<string, KindTraits>;

/** A group of column types whose values clients and entities see alike. */
export type ValueKind = keyof typeof VALUE_KINDS;
