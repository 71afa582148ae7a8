import type { ValueKind } from "../../../metadata/value-kinds";
import { STRUCTURES, type ValueType } from "../../../metadata/value-type";
import type { ColumnDeclaration } from "../../codecs";

/** One of PostgreSQL's column types. */
export interface ColumnType {
  readonly kind: ValueKind;
  /** Its name in `pg_type`. `fresnel pull` maps only the types that have one here, and enums. */
  readonly catalogName?: string;
  /** Whether the driver gives an array of it as a list. It gives any other array as one string. */
  readonly isReadInArrays?: boolean;
  /** Whether it has no order, and either no `=` or one that compares only areas or counts. */
  readonly lacksEquality?: boolean;
}

/** By the name to which TypeORM normalizes a type. A type that is not here has the kind `other`. */
export const COLUMN_TYPES: Readonly<Record<string, ColumnType>> = {
  smallint: { kind: "int", catalogName: "int2", isReadInArrays: true },
  integer: { kind: "int", catalogName: "int4", isReadInArrays: true },
  bigint: { kind: "bigint", catalogName: "int8", isReadInArrays: true },
  numeric: { kind: "decimal", catalogName: "numeric", isReadInArrays: true },
  real: { kind: "float", catalogName: "float4", isReadInArrays: true },
  "double precision": { kind: "float", catalogName: "float8", isReadInArrays: true },
  money: { kind: "other", catalogName: "money", isReadInArrays: true },

  text: { kind: "text", catalogName: "text", isReadInArrays: true },
  citext: { kind: "text", catalogName: "citext" },
  character: { kind: "text", catalogName: "bpchar", isReadInArrays: true },
  "character varying": { kind: "text", catalogName: "varchar", isReadInArrays: true },
  uuid: { kind: "uuid", catalogName: "uuid", isReadInArrays: true },

  "timestamp without time zone": {
    kind: "datetime",
    catalogName: "timestamp",
    isReadInArrays: true,
  },
  "timestamp with time zone": {
    kind: "datetime",
    catalogName: "timestamptz",
    isReadInArrays: true,
  },
  date: { kind: "date", catalogName: "date", isReadInArrays: true },
  "time without time zone": { kind: "time", catalogName: "time", isReadInArrays: true },
  "time with time zone": { kind: "time", catalogName: "timetz", isReadInArrays: true },
  interval: { kind: "json", catalogName: "interval" },

  boolean: { kind: "boolean", catalogName: "bool", isReadInArrays: true },
  enum: { kind: "enum" },
  bytea: { kind: "bytes", catalogName: "bytea", isReadInArrays: true },
  bit: { kind: "other", catalogName: "bit" },
  "bit varying": { kind: "other", catalogName: "varbit" },

  json: { kind: "json", catalogName: "json", isReadInArrays: true },
  jsonb: { kind: "json", catalogName: "jsonb", isReadInArrays: true },
  jsonpath: { kind: "other", lacksEquality: true },
  hstore: { kind: "json", catalogName: "hstore" },
  xml: { kind: "other", catalogName: "xml", lacksEquality: true },
  ltree: { kind: "other", catalogName: "ltree" },
  tsvector: { kind: "other", catalogName: "tsvector" },
  tsquery: { kind: "other", catalogName: "tsquery" },

  inet: { kind: "other", catalogName: "inet", isReadInArrays: true },
  cidr: { kind: "other", catalogName: "cidr", isReadInArrays: true },
  macaddr: { kind: "other", catalogName: "macaddr", isReadInArrays: true },
  macaddr8: { kind: "other", catalogName: "macaddr8" },

  point: { kind: "json", catalogName: "point" },
  circle: { kind: "json", catalogName: "circle" },
  cube: { kind: "json", catalogName: "cube" },
  geometry: { kind: "json", catalogName: "geometry" },
  geography: { kind: "json", catalogName: "geography" },
  line: { kind: "other", catalogName: "line", lacksEquality: true },
  lseg: { kind: "other", catalogName: "lseg", lacksEquality: true },
  box: { kind: "other", catalogName: "box", lacksEquality: true },
  path: { kind: "other", catalogName: "path", lacksEquality: true },
  polygon: { kind: "other", catalogName: "polygon", lacksEquality: true },

  int4range: { kind: "other", catalogName: "int4range" },
  int8range: { kind: "other", catalogName: "int8range" },
  numrange: { kind: "other", catalogName: "numrange" },
  tsrange: { kind: "other", catalogName: "tsrange" },
  tstzrange: { kind: "other", catalogName: "tstzrange" },
  daterange: { kind: "other", catalogName: "daterange" },
  int4multirange: { kind: "other", catalogName: "int4multirange" },
  int8multirange: { kind: "other", catalogName: "int8multirange" },
  nummultirange: { kind: "other", catalogName: "nummultirange" },
  tsmultirange: { kind: "other", catalogName: "tsmultirange" },
  tstzmultirange: { kind: "other", catalogName: "tstzmultirange" },
  datemultirange: { kind: "other", catalogName: "datemultirange" },
};

/** Describes the values of a column. */
export function describeColumnType(declaration: ColumnDeclaration): ValueType {
  const { declared, storedAs, list, labels } = declaration;
  const structure = STRUCTURES.find((name) => name === declared);
  if (structure === "simple-array") {
    return { kind: "text", list: true, opaque: true, storedAs, structure };
  }
  if (structure) return { kind: "json", opaque: true, storedAs, structure, holdsArray: list };

  const kind = COLUMN_TYPES[storedAs]?.kind ?? "other";
  const isOpaqueList = list && (kind === "json" || kind === "other");
  const opaque = lacksEquality({ storedAs }) || isOpaqueList;
  return { kind, list, opaque, storedAs, labels };
}

/** Whether the database's `=` cannot tell if two values of the type are the same. */
export function lacksEquality({ storedAs = "" }: Pick<ValueType, "storedAs">): boolean {
  return COLUMN_TYPES[storedAs]?.lacksEquality === true;
}
