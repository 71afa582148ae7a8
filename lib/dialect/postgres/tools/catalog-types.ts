import type { CatalogType } from "../../database-description";
import { COLUMN_TYPES, type ColumnType } from "../values/column-types";

/** A row of the catalog's list of types. */
export interface TypeRow {
  readonly id: string;
  readonly name: string;
  readonly kind: "base" | "domain" | "enum" | "array";
  /** A domain's base type, or an array's item type. */
  readonly innerId: string;
  readonly modifier: number;
  readonly labels: readonly string[];
}

/** The types that TypeORM also accepts by the catalog's name, which is shorter. */
const SHORT_NAMES = new Set(["varchar", "timestamp", "timestamptz", "time", "timetz"]);

/** PostgreSQL adds this to the length or the precision in a type's modifier. */
const MODIFIER_HEADER = 4;

/** Translates a type of the catalog, and gives nothing for one that cannot be mapped. */
export function resolveType(
  types: ReadonlyMap<string, TypeRow>,
  id: string,
  modifier: number,
): CatalogType | undefined {
  const type = types.get(id);
  if (!type) return undefined;
  switch (type.kind) {
    case "domain": {
      const base = resolveType(types, type.innerId, type.modifier);
      if (!base) return undefined;
      return { ...base, isComparable: base.kind !== "enum" };
    }
    case "array": {
      if (!isReadAsList(type, types.get(type.innerId))) return undefined;
      const item = resolveType(types, type.innerId, modifier);
      if (!item) return undefined;
      return { ...item, isArray: true };
    }
    case "enum":
      return resolveEnum(type);
    case "base":
      return resolveBaseType(type, modifier);
  }
}

function isReadAsList(array: TypeRow, item: TypeRow | undefined): boolean {
  // Types such as `int2vector` have items too, but are not written as arrays.
  if (!array.name.startsWith("_")) return false;
  if (!item || item.kind === "domain") return false;
  return item.kind === "enum" || findColumnType(item.name)?.isReadInArrays === true;
}

function resolveEnum({ name, labels }: TypeRow): CatalogType | undefined {
  if (labels.length === 0) return undefined;
  const options = { enum: labels, enumName: name };
  return { isArray: false, isComparable: true, name: "enum", kind: "enum", options };
}

function resolveBaseType({ name }: TypeRow, modifier: number): CatalogType | undefined {
  // TypeORM does not know `name`, the type of PostgreSQL's identifiers.
  const type = findColumnType(name === "name" ? "text" : name);
  if (!type) return undefined;
  return {
    isArray: false,
    isComparable: true,
    name: SHORT_NAMES.has(name) ? name : type.storedAs,
    kind: type.kind,
    options: parseModifier(name, modifier),
  };
}

function findColumnType(catalogName: string): (ColumnType & { storedAs: string }) | undefined {
  for (const [storedAs, type] of Object.entries(COLUMN_TYPES)) {
    if (type.catalogName === catalogName) return { ...type, storedAs };
  }
  return undefined;
}

function parseModifier(name: string, modifier: number): CatalogType["options"] {
  if (modifier < 0) return {};
  const packed = modifier - MODIFIER_HEADER;
  if (name === "varchar" || name === "bpchar") return { length: packed };
  if (name === "bit" || name === "varbit") return { length: modifier };
  if (name === "numeric") {
    // The scale is a signed number of eleven bits.
    const scale = ((packed & 0x7ff) ^ 0x400) - 0x400;
    return { precision: packed >> 16, scale };
  }
  if (name.startsWith("time")) return { precision: modifier };
  return {};
}
