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
import { measureJson, weighValue } from "../../read/memory/value-size";
import { SelectionReader } from "../../read/plan/selection";
import type { SchemaField } from "../field-hook";

/** Counts a resolver's result towards the size of the response. It throws if the result cannot be sent. */
export type ResultCounter = (value: unknown, info: GraphQLResolveInfo, size: OperationSize) => void;

/** A shorter list is covered by the estimate that was made before the operation ran. */
const LONG_LIST = 100;

/** How to count what a field gives. Rows need no counter, since they are counted while they are read. */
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
  const bytes =
    typeof value === "string"
      ? size.measure(value, 1)
      : (measureJson(value) ?? measureSerialized(value, info));
  size.countResponse(bytes, 0);
}

/** A scalar may well take a BigInt or a cycle, but what it makes of that must be JSON. */
function measureSerialized(value: unknown, info: GraphQLResolveInfo): number {
  const type = getNamedType(info.returnType);
  if (!isLeafType(type)) return 0;
  const isList = Array.isArray(value) && String(info.returnType).startsWith("[");
  let bytes = 0;
  for (const item of isList ? (value as unknown[]).flat() : [value]) {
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
    // The executor meets the same error, and reports it in its place.
    return null;
  }
}

/** Their fields have resolvers, which count the values. */
function countHandwrittenObjects(
  value: unknown,
  info: GraphQLResolveInfo,
  size: OperationSize,
): void {
  if (!Array.isArray(value) || value.length < LONG_LIST) return;
  size.countMemory(value.length * measureSelection(info).memory);
}

/** Such as the groups of an aggregate, whose fields the executor reads by itself. */
function countGeneratedObjects(
  value: unknown,
  info: GraphQLResolveInfo,
  size: OperationSize,
): void {
  if (value instanceof Row) return;
  const { copies, memory } = measureSelection(info);
  size.countResponse(copies * (measureJson(value) ?? 0), memory * weighValue(value).containers);
}

function measureSelection(info: GraphQLResolveInfo): NestedSize {
  const definition = info.parentType.getFields()[info.fieldName]!;
  return measureNested(new SelectionReader(info), { definition, nodes: info.fieldNodes });
}
