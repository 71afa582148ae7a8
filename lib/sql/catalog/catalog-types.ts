import type { ValueKind } from "../../metadata/value-type";
import { describeColumnType } from "../values/column-types";

/** A column's type in TypeORM's terms, with domains resolved. */
export interface CatalogType {
  readonly name: string;
  readonly kind: ValueKind;
  readonly isArray: boolean;
  /** The database has no operators for a domain over an enum. */
  readonly isComparable: boolean;
  /** Options of TypeORM's `@Column`. */
  readonly options: {
    readonly length?: number;
    readonly precision?: number;
    readonly scale?: number;
    readonly enum?: readonly string[];
    readonly enumName?: string;
  };
}

export interface TypeRow {
  readonly id: string;
  readonly name: string;
  readonly kind: "base" | "domain" | "enum" | "array";
  /** A domain's base type, or an array's item type. */
  readonly innerId: string;
  readonly modifier: number;
  readonly labels: readonly string[];
}

const CANONICAL_NAMES = new Map([
  ["int2", "smallint"],
  ["int4", "integer"],
  ["int8", "bigint"],
  ["float4", "real"],
  ["float8", "double precision"],
  ["bool", "boolean"],
  ["bpchar", "character"],
  ["varchar", "character varying"],
  ["name", "text"],
  ["varbit", "bit varying"],
  ["timestamp", "timestamp without time zone"],
  ["timestamptz", "timestamp with time zone"],
  ["time", "time without time zone"],
  ["timetz", "time with time zone"],
]);

const SHORT_NAMES = new Set(["varchar", "timestamp", "timestamptz", "time", "timetz"]);

const SAME_NAMES = new Set([
  ...[
    "numeric",
    "money",
    "text",
    "citext",
    "bytea",
    "bit",
    "date",
    "interval",
    "uuid",
    "xml",
    "json",
    "jsonb",
  ],
  ...[
    "point",
    "line",
    "lseg",
    "box",
    "path",
    "polygon",
    "circle",
    "cidr",
    "inet",
    "macaddr",
    "macaddr8",
  ],
  ...["tsvector", "tsquery", "hstore", "ltree", "cube", "geometry", "geography"],
  ...["int4range", "int8range", "numrange", "tsrange", "tstzrange", "daterange"],
  ...[
    "int4multirange",
    "int8multirange",
    "nummultirange",
    "tsmultirange",
    "tstzmultirange",
    "datemultirange",
  ],
]);

/** Arrays of any other type reach JavaScript as one string. */
const READABLE_IN_ARRAYS = new Set([
  ...[
    "int2",
    "int4",
    "int8",
    "float4",
    "float8",
    "numeric",
    "money",
    "bool",
    "text",
    "varchar",
    "bpchar",
    "bytea",
  ],
  ...[
    "timestamp",
    "timestamptz",
    "date",
    "time",
    "timetz",
    "uuid",
    "json",
    "jsonb",
    "inet",
    "cidr",
    "macaddr",
  ],
]);

const MODIFIER_HEADER = 4;

/** Gives nothing for a type that cannot be mapped. */
export function resolveType(
  types: ReadonlyMap<string, TypeRow>,
  id: string,
  modifier: number,
): CatalogType | undefined {
  const type = types.get(id);
  if (!type) return undefined;
  const { name, kind, innerId, labels } = type;
  if (kind === "domain") {
    const base = resolveType(types, innerId, type.modifier);
    return base && { ...base, isComparable: base.kind !== "enum" };
  }
  if (kind === "array") {
    const item = types.get(innerId);
    const isReadable =
      name.startsWith("_") && (item?.kind === "enum" || READABLE_IN_ARRAYS.has(item?.name ?? ""));
    const resolved =
      isReadable && item?.kind !== "domain" ? resolveType(types, innerId, modifier) : undefined;
    return resolved && { ...resolved, isArray: true };
  }
  const plain = { isArray: false, isComparable: true };
  if (kind === "enum") {
    return labels.length === 0
      ? undefined
      : { ...plain, name: kind, kind, options: { enum: labels, enumName: name } };
  }
  const storedAs = SAME_NAMES.has(name) ? name : CANONICAL_NAMES.get(name);
  if (storedAs === undefined) return undefined;
  return {
    ...plain,
    name: SHORT_NAMES.has(name) ? name : storedAs,
    kind: describeColumnType({ declared: storedAs, storedAs, list: false, labels: undefined }).kind,
    options: modifier < 0 ? {} : sizeOf(name, modifier),
  };
}

function sizeOf(name: string, modifier: number): CatalogType["options"] {
  const packed = modifier - MODIFIER_HEADER;
  if (name === "varchar" || name === "bpchar") return { length: packed };
  if (name === "bit" || name === "varbit") return { length: modifier };
  // The scale is a signed number of eleven bits.
  if (name === "numeric") {
    return { precision: packed >> 16, scale: ((packed & 0x7ff) ^ 0x400) - 0x400 };
  }
  return name.startsWith("time") ? { precision: modifier } : {};
}
