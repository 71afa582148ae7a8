import {
  getNamedType,
  type GraphQLInputObjectType,
  type GraphQLNamedType,
  isInputObjectType,
} from "graphql";
import { tooComplexError } from "../errors/field-error";
import type { Arguments } from "../query/paging/page-window";
import { isPlainObject } from "../util/collections";
import { canNest, type Field } from "./field-shape";
import { DEPTH_MARGIN } from "./outline";

/** How much a field's arguments, or a part of them, hold. */
export interface InputSize {
  /** The conditions in filters. */
  conditions: number;
  /** The scalars, each item of a list included. */
  values: number;
  /** The input objects. */
  objects: number;
  /** The characters in its texts, and the bytes in its binary values. */
  bytes: number;
  /** The levels of input objects. */
  depth: number;
}

/** Each key is a column of the statement, and a cursor's condition grows with the square of their number. */
const MAX_SORT_KEYS = 32;
/** Well below the depth at which `JSON.stringify` runs out of stack. A column takes fewer levels, and says so itself. */
const MAX_JSON_DEPTH = 500;

/** Measures coerced arguments, so literals and variables count alike. A variable is walked once, however often used. */
export class InputMeter {
  private readonly sizes = new Map<object, InputSize>();
  private readonly jsonSizes = new Map<object, InputSize>();

  constructor(private readonly maxDepth: number) {}

  measure(field: Field, args: Arguments): InputSize {
    const total = emptySize();
    for (const { name, type } of field.args) {
      const [value, named] = [args[name], getNamedType(type)];
      if (value === undefined || !canNest(named)) continue;
      if (named.name.endsWith("OrderBy") && Array.isArray(value) && value.length > MAX_SORT_KEYS) {
        throw tooComplexError(`the number of keys in "${name}"`, value.length, MAX_SORT_KEYS);
      }
      this.add(total, value, named, false, 1);
    }
    if (total.depth > this.maxDepth) throw this.tooDeep(total.depth);
    return total;
  }

  private add(
    total: InputSize,
    value: unknown,
    type: GraphQLNamedType,
    isInFilter: boolean,
    level: number,
  ): void {
    if (typeof value !== "object" || value === null || !isInputObjectType(type)) {
      this.addValue(total, value, 1);
      return;
    }
    let size = this.sizes.get(value);
    if (!size) {
      size = emptySize();
      if (Array.isArray(value)) {
        for (const item of value) this.add(size, item, type, isInFilter, level);
      } else this.addObject(size, value as Arguments, type, isInFilter || isFilter(type), level);
      this.sizes.set(value, size);
    }
    total.conditions += size.conditions;
    total.values += size.values;
    total.objects += size.objects;
    total.bytes += size.bytes;
    total.depth = Math.max(total.depth, size.depth);
  }

  private addObject(
    size: InputSize,
    object: Arguments,
    type: GraphQLInputObjectType,
    isInFilter: boolean,
    level: number,
  ): void {
    if (level > this.maxDepth + DEPTH_MARGIN) throw this.tooDeep(level);
    const fields = type.getFields();
    for (const key in object) {
      const inner = getNamedType(fields[key]?.type);
      if (!inner) continue;
      const isRange = key === "between" || key === "notBetween";
      const before = size.conditions;
      this.add(size, object[key], inner, isInFilter, level + 1);
      if (!isInFilter || key === "ignoreCase") continue;
      if (isRange || !isInputObjectType(inner)) size.conditions = before + 1;
      // A condition on a relation is a subquery, besides the conditions in it.
      else if ((key === "where" || key === "every") && !isFilter(type)) size.conditions++;
    }
    if (isInFilter) size.conditions ||= 1;
    size.objects++;
    size.depth++;
  }

  private addValue(total: InputSize, value: unknown, level: number): void {
    if (!isJsonContainer(value)) {
      total.values++;
      total.bytes += getValueLength(value);
      return;
    }
    if (level > MAX_JSON_DEPTH) {
      throw tooComplexError("the depth of a JSON value", level, MAX_JSON_DEPTH);
    }
    let size = this.jsonSizes.get(value);
    if (!size) {
      size = emptySize();
      for (const item of Array.isArray(value) ? value : Object.values(value)) {
        this.addValue(size, item, level + 1);
      }
      if (!Array.isArray(value)) for (const key in value) size.bytes += key.length;
      this.jsonSizes.set(value, size);
    }
    total.values += Math.max(size.values, 1);
    total.bytes += size.bytes;
  }

  private tooDeep(depth: number): Error {
    return tooComplexError("the depth of an argument", depth, this.maxDepth);
  }
}

function emptySize(): InputSize {
  return { conditions: 0, values: 0, objects: 0, bytes: 0, depth: 0 };
}

/** The length of a text or of a binary value. Any other value has none. */
export function getValueLength(value: unknown): number {
  if (typeof value === "string") return value.length;
  return ArrayBuffer.isView(value) ? value.byteLength : 0;
}

function isFilter(type: GraphQLInputObjectType): boolean {
  return type.name.endsWith("Where") && "anyOf" in type.getFields();
}

/** Not the instances that scalars parse to, such as dates, buffers and uploads. */
export function isJsonContainer(value: unknown): value is object {
  return Array.isArray(value) || isPlainObject(value);
}
