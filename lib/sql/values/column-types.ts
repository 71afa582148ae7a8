import { STRUCTURES, type ValueKind, type ValueType } from "../../metadata/value-type";

const KINDS: Readonly<Record<string, ValueKind>> = {
  smallint: "int",
  integer: "int",
  bigint: "bigint",
  numeric: "decimal",
  real: "float",
  "double precision": "float",
  boolean: "boolean",
  text: "text",
  citext: "text",
  character: "text",
  "character varying": "text",
  "timestamp without time zone": "datetime",
  "timestamp with time zone": "datetime",
  date: "date",
  "time without time zone": "time",
  "time with time zone": "time",
  enum: "enum",
  uuid: "uuid",
  bytea: "bytes",
  json: "json",
  jsonb: "json",
};

/** Types that travel as text but have no ordering. */
const UNORDERED = new Set(["xml", "line", "lseg", "box", "path", "polygon", "jsonpath"]);

/** Whether the database lacks an `=` for the type, or has one that compares only areas or counts. */
export function lacksEquality({ storedAs = "" }: ValueType): boolean {
  return UNORDERED.has(storedAs);
}

export interface ColumnDeclaration {
  /** The type as the entity declares it. */
  readonly declared: unknown;
  /** The driver's canonical name for it. */
  readonly storedAs: string;
  readonly list: boolean;
  readonly labels: readonly (string | number)[] | undefined;
}

export function describeColumnType({
  declared,
  storedAs,
  list,
  labels,
}: ColumnDeclaration): ValueType {
  const structure = STRUCTURES.find((name) => name === declared);
  if (structure === "simple-array") {
    return { kind: "text", list: true, opaque: true, storedAs, structure };
  }
  if (structure) return { kind: "json", opaque: true, storedAs, structure, holdsArray: list };
  const kind = KINDS[storedAs] ?? "other";
  const opaque = UNORDERED.has(storedAs) || (list && (kind === "json" || kind === "other"));
  return { kind, list, opaque, storedAs, labels };
}
