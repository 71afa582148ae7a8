import {
  type FieldNode,
  getNamedType,
  type GraphQLLeafType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  isLeafType,
  isListType,
  isNonNullType,
  isObjectType,
} from "graphql";
import { getSlotName } from "../execute/row";
import type { RunState } from "../plan/plan";
import type { SelectedField, SelectionReader } from "../plan/selection";
import { getDirectResponse } from "./direct-response";

/** One key of an object in a direct response. */
export interface ResponseField {
  readonly key: string;
  /** The name under which a `Row` would have the field's value. */
  readonly property: string;
  /** Converts that value to the one in the response. */
  complete(this: void, value: unknown, run: RunState): unknown;
}

/**
 * Stands in a direct response for a value that does not fit its field's type. The executor replaces
 * it, because only that knows the path for the error, and which parent becomes null.
 */
export class FailedValue {
  constructor(
    readonly value: unknown,
    readonly parentType: GraphQLObjectType,
    readonly field: SelectedField,
  ) {}
}

/** Returns a value as the response has it, or `undefined` if the value does not fit its type. */
type Serializer = (value: unknown, run: RunState) => unknown;

/** Plans the keys of an object in a direct response, in their order. */
export function planResponseFields(
  selections: SelectionReader,
  type: GraphQLObjectType,
  parents: readonly FieldNode[],
): ResponseField[] {
  const fields: ResponseField[] = [];
  for (const [key, nodes] of selections.collectNodes(type, parents)) {
    const name = nodes[0]!.name.value;
    const definition = type.getFields()[name];
    if (definition) {
      fields.push(planField(selections, type, { key, definition, nodes }));
    } else if (name === "__typename") {
      fields.push({ key, property: name, complete: () => type.name });
    }
  }
  return fields;
}

/**
 * Plans a function that builds an object of the response from one with the properties of a `Row`.
 * It is for what a list has only one of, such as a page.
 */
export function planConversion(
  selections: SelectionReader,
  type: GraphQLObjectType,
  nodes: readonly FieldNode[],
): (source: unknown, run: RunState) => object {
  const fields = planResponseFields(selections, type, nodes);
  return (source, run) => {
    const properties = source as Record<string, unknown>;
    const object: Record<string, unknown> = {};
    for (const { key, property, complete } of fields) {
      object[key] = complete(properties[property], run);
    }
    return object;
  };
}

function planField(
  selections: SelectionReader,
  parentType: GraphQLObjectType,
  field: SelectedField,
): ResponseField {
  const { key, definition } = field;
  const serialize = planSerializer(selections, field);
  return {
    key,
    property: definition.resolve ? getSlotName(key, definition.name) : definition.name,
    complete(value, run): unknown {
      const serialized = serialize(value, run);
      if (serialized !== undefined) return serialized;
      getDirectResponse(run).hasFailures = true;
      return new FailedValue(value, parentType, field);
    },
  };
}

function planSerializer(
  selections: SelectionReader,
  { definition, nodes }: SelectedField,
): Serializer {
  const { type } = definition;
  const namedType = getNamedType(type);
  if (isLeafType(namedType)) return createValueSerializer(type);

  // Only the `pageInfo` or `paginatorInfo` of a page is an object that has no slot.
  const isPageInfo = !definition.resolve && isObjectType(namedType);
  if (isPageInfo) return withNullCheck(type, planConversion(selections, namedType, nodes));

  // The readers below have built the objects already.
  return withNullCheck(type, (value) => value);
}

/** Creates the serializer for a scalar or an enum, or for a list of them. */
function createValueSerializer(type: GraphQLOutputType): Serializer {
  const nullableType = isNonNullType(type) ? type.ofType : type;
  if (isListType(nullableType)) {
    return withNullCheck(type, createListSerializer(nullableType.ofType));
  }
  return withNullCheck(type, createLeafSerializer(nullableType as GraphQLLeafType));
}

function withNullCheck(type: GraphQLOutputType, serialize: Serializer): Serializer {
  const resultForNull = isNonNullType(type) ? undefined : null;
  return (value, run) => {
    if (value === null || value === undefined) return resultForNull;
    return serialize(value, run);
  };
}

function createListSerializer(itemType: GraphQLOutputType): Serializer {
  const serializeItem = createValueSerializer(itemType);
  return (value, run) => {
    if (!Array.isArray(value)) return undefined;
    const items = value.map((item) => serializeItem(item, run));
    return items.includes(undefined) ? undefined : items;
  };
}

function createLeafSerializer(type: GraphQLLeafType): Serializer {
  const serialize = type.serialize.bind(type);
  return (value): unknown => {
    if (typeof value === "object" && value instanceof Error) return undefined;
    try {
      return serialize(value) ?? undefined;
    } catch {
      return undefined;
    }
  };
}
