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

/** The size of a field's arguments, or of a part of them. */
export interface InputSize {
  /** The conditions in filters. */
  conditions: number;
  /** The scalars, each item of a list included. */
  values: number;
  /** The input objects. */
  objects: number;
  /** The characters in strings, and the bytes in binary values. */
  bytes: number;
  /** The levels of input objects. */
  depth: number;
}

/** Whether a value is inside a filter, where its comparisons count as conditions. */
type InputKind = "filter" | "other";

/**
 * Each sort key is a column of the statement, and a cursor's condition grows with the square of
 * their number.
 */
const MAX_SORT_KEYS = 32;

/**
 * Well below the depth at which `JSON.stringify` overflows the stack. JSON for a column has a lower
 * limit, with an error of its own.
 */
const MAX_JSON_DEPTH = 500;

/**
 * Measures coerced arguments, so literals and variables count alike. A variable counts each time
 * that it is used, but is traversed only once.
 */
export class InputMeter {
  private readonly inputSizes = new Map<object, InputSize>();
  private readonly jsonSizes = new Map<object, InputSize>();

  constructor(private readonly maxDepth: number) {}

  /** Throws if an argument is too deep, or has too many sort keys. */
  measure(field: Field, args: Arguments): InputSize {
    const total = createEmptySize();
    for (const { name, type } of field.args) {
      const value = args[name];
      const namedType = getNamedType(type);
      if (value === undefined || !canNest(namedType)) continue;

      const isSortList = namedType.name.endsWith("OrderBy") && Array.isArray(value);
      if (isSortList && value.length > MAX_SORT_KEYS) {
        throw tooComplexError(`the number of keys in "${name}"`, value.length, MAX_SORT_KEYS);
      }
      this.addInput(total, value, namedType, "other", 1);
    }
    if (total.depth > this.maxDepth) throw this.tooDeepError(total.depth);
    return total;
  }

  /** Adds a value of any input type, or a list of such values, to `total`. */
  private addInput(
    total: InputSize,
    value: unknown,
    type: GraphQLNamedType,
    kind: InputKind,
    level: number,
  ): void {
    if (typeof value !== "object" || value === null || !isInputObjectType(type)) {
      this.addLeaf(total, value, 1);
      return;
    }

    let size = this.inputSizes.get(value);
    if (!size) {
      size = createEmptySize();
      if (Array.isArray(value)) {
        for (const item of value) this.addInput(size, item, type, kind, level);
      } else {
        const isInFilter = kind === "filter" || isFilterType(type);
        this.addObject(size, value as Arguments, type, isInFilter ? "filter" : "other", level);
      }
      this.inputSizes.set(value, size);
    }
    total.conditions += size.conditions;
    total.values += size.values;
    total.objects += size.objects;
    total.bytes += size.bytes;
    total.depth = Math.max(total.depth, size.depth);
  }

  /** Measures one input object into `size`, which must be empty. */
  private addObject(
    size: InputSize,
    object: Arguments,
    type: GraphQLInputObjectType,
    kind: InputKind,
    level: number,
  ): void {
    if (level > this.maxDepth + DEPTH_MARGIN) throw this.tooDeepError(level);
    const fields = type.getFields();
    for (const key in object) {
      const fieldType = getNamedType(fields[key]?.type);
      if (!fieldType) continue;
      const conditionsBefore = size.conditions;
      this.addInput(size, object[key], fieldType, kind, level + 1);
      if (kind !== "filter" || key === "ignoreCase") continue;

      if (isComparison(key, fieldType)) {
        size.conditions = conditionsBefore + 1;
      } else if (isRelationCondition(key, type)) {
        // It is a subquery, which counts in addition to the conditions inside it.
        size.conditions++;
      }
    }
    if (kind === "filter" && size.conditions === 0) size.conditions = 1;
    size.objects++;
    size.depth++;
  }

  /** Adds a scalar, a list of scalars or a JSON value to `total`. */
  private addLeaf(total: InputSize, value: unknown, level: number): void {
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
      size = createEmptySize();
      if (Array.isArray(value)) {
        for (const item of value) this.addLeaf(size, item, level + 1);
      } else {
        for (const item of Object.values(value)) this.addLeaf(size, item, level + 1);
        for (const key in value) size.bytes += key.length;
      }
      this.jsonSizes.set(value, size);
    }
    total.values += Math.max(size.values, 1);
    total.bytes += size.bytes;
  }

  private tooDeepError(depth: number): Error {
    return tooComplexError("the depth of an argument", depth, this.maxDepth);
  }
}

/** Returns the length of a string or a binary value, and 0 for any other value. */
export function getValueLength(value: unknown): number {
  if (typeof value === "string") return value.length;
  return ArrayBuffer.isView(value) ? value.byteLength : 0;
}

/**
 * Whether a value is an array or a plain object. The instances that scalars parse to, such as
 * dates, buffers and uploads, are neither.
 */
export function isJsonContainer(value: unknown): value is object {
  return Array.isArray(value) || isPlainObject(value);
}

function createEmptySize(): InputSize {
  return { conditions: 0, values: 0, objects: 0, bytes: 0, depth: 0 };
}

function isFilterType(type: GraphQLInputObjectType): boolean {
  return type.name.endsWith("Where") && "anyOf" in type.getFields();
}

/** Whether a field of a filter is exactly one condition. A range is, although it has two bounds. */
function isComparison(key: string, fieldType: GraphQLNamedType): boolean {
  return key === "between" || key === "notBetween" || !isInputObjectType(fieldType);
}

/** In a model's own filter type, `where` and `every` can only be the names of its fields. */
function isRelationCondition(key: string, parentType: GraphQLInputObjectType): boolean {
  return (key === "where" || key === "every") && !isFilterType(parentType);
}
