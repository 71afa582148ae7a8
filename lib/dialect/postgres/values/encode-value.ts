import type { ValueType } from "../../../metadata/value-type";
import { checkText, throwInvalid } from "../../../sql/values/value-checks";
import { formatBoxArray } from "./array-literals";
import { CODECS } from "./codecs";
import { STRUCTURE_FORMATTERS } from "./structured-values";

/** PostgreSQL's limit on the dimensions of an array. */
const MAX_DIMENSIONS = 6;

/**
 * Gives what the driver should send for a value that has passed its transformers. It throws
 * `InvalidValue` if the value does not fit the type.
 */
export function encodeValue(type: ValueType, value: unknown): unknown {
  if (type.structure && type.holdsArray) return encodeStructureArray(type, value);
  if (type.structure) return encodeStructure(type, value);

  const { encode } = CODECS[type.kind];
  if (!type.list) return encode(value, type);
  if (!Array.isArray(value)) return throwInvalid("a list");
  const items = value.map((item: unknown) => (item === null ? null : encode(item, type)));
  return type.storedAs === "box" ? formatBoxArray(items as (string | null)[]) : items;
}

function encodeStructure({ structure }: ValueType, value: unknown): unknown {
  return STRUCTURE_FORMATTERS[structure!](value);
}

function encodeStructureArray(type: ValueType, value: unknown, dimension = 1): unknown {
  const { structure } = type;
  // The driver leaves some of these arrays as text, and they are written as they are read.
  if (typeof value === "string" && structure !== "cube") return checkText(value);
  if (!Array.isArray(value)) return throwInvalid("a list");

  const itemsAreLists = structure === "cube" || structure === "vector" || structure === "halfvec";
  return value.map((item: unknown) => {
    if (item === null) return null;
    const isDimension = Array.isArray(item) && !itemsAreLists && dimension < MAX_DIMENSIONS;
    if (isDimension) return encodeStructureArray(type, item, dimension + 1);
    return encodeStructure(type, item);
  });
}
