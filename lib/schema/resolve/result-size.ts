import {
  getNamedType,
  type GraphQLNamedType,
  type GraphQLResolveInfo,
  isLeafType,
  isObjectType,
} from "graphql";
import { Row } from "../../read/execute/row";
import type { OperationSize } from "../../read/memory/operation-size";
import { measureNested, type NestedSize } from "../../read/memory/selection-size";
import { estimateValueMemory, measureJson } from "../../read/memory/value-size";
import { SelectionReader } from "../../read/plan/selection";
import type { SchemaField } from "../field-hook";

/** Counts a resolver's result towards the size of the response. Throws if it cannot be sent. */
export type ResultCounter = (value: unknown, info: GraphQLResolveInfo, size: OperationSize) => void;

/** A shorter list is covered by the estimate that was made before the operation ran. */
const MIN_COUNTED_LIST_LENGTH = 100;

/**
 * Finds the function that counts a field's results. A field that returns rows or their values
 * needs none, because rows are counted while they are read.
 */
export function findResultCounter(
  field: SchemaField,
  type: GraphQLNamedType,
): ResultCounter | undefined {
  if (field.member && !field.isHandwritten) return undefined;
  if (isLeafType(type)) return countLeaf;
  if (!isObjectType(type) || type.extensions.fresnelModel) return undefined;
  return field.isHandwritten ? countHandwrittenObjects : countGeneratedObjects;
}

function countLeaf(value: unknown, info: GraphQLResolveInfo, size: OperationSize): void {
  size.countResponse(measureLeaf(value, info, size), 0);
}

function measureLeaf(value: unknown, info: GraphQLResolveInfo, size: OperationSize): number {
  if (typeof value === "string") return size.measure(value, 1);
  return measureJson(value) ?? measureSerialized(value, info);
}

/**
 * Measures a value that is not JSON, such as a BigInt or a cyclic object. A scalar may accept such
 * a value, but must serialize it to JSON. Otherwise this throws.
 */
function measureSerialized(value: unknown, info: GraphQLResolveInfo): number {
  const type = getNamedType(info.returnType);
  if (!isLeafType(type)) return 0;
  const isList = Array.isArray(value) && String(info.returnType).startsWith("[");
  const items = isList ? (value as unknown[]).flat() : [value];
  let bytes = 0;
  for (const item of items) {
    const itemBytes = measureJson(serializeOrSkip(type, item));
    if (itemBytes === undefined) {
      const coordinate = `${info.parentType.name}.${info.fieldName}`;
      throw new TypeError(
        `${coordinate} gave a value that JSON cannot hold, such as a BigInt or a cycle.`,
      );
    }
    bytes += itemBytes;
  }
  return bytes;
}

function serializeOrSkip(type: { serialize(value: unknown): unknown }, value: unknown): unknown {
  try {
    return type.serialize(value);
  } catch {
    // The executor gets the same error when it serializes the value, and reports it at its path.
    return null;
  }
}

/** Counts only the objects' memory. Their fields have resolvers, which count the values. */
function countHandwrittenObjects(
  value: unknown,
  info: GraphQLResolveInfo,
  size: OperationSize,
): void {
  if (!Array.isArray(value) || value.length < MIN_COUNTED_LIST_LENGTH) return;
  size.countMemory(value.length * measureSelection(info).memory);
}

/**
 * Counts objects such as the groups of an aggregate, with their values. Their fields have no
 * resolvers that could count them.
 */
function countGeneratedObjects(
  value: unknown,
  info: GraphQLResolveInfo,
  size: OperationSize,
): void {
  if (value instanceof Row) return;
  const { copies, memory } = measureSelection(info);
  const bytes = measureJson(value) ?? 0;
  const { containers } = estimateValueMemory(value);
  size.countResponse(copies * bytes, memory * containers);
}

function measureSelection(info: GraphQLResolveInfo): NestedSize {
  const definition = info.parentType.getFields()[info.fieldName]!;
  return measureNested(new SelectionReader(info), { definition, nodes: info.fieldNodes });
}
