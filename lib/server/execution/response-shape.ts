import {
  type FieldNode,
  getNamedType,
  type GraphQLCompositeType,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLSchema,
  isAbstractType,
  isCompositeType,
} from "graphql";
import { getFieldStrategy } from "../../read/plan/field-strategy";
import type { SelectedField, SelectionReader } from "../../read/plan/selection";
import { isPlanned } from "../../read/response/direct-response";
import { getOrCreate } from "../../util/collections";

/** The keys that contain objects, in the objects at one place of a direct response. */
export type ResponseShape = Map<string, ResponseFieldShape>;

/** A key that contains an object, or a list of objects. */
export interface ResponseFieldShape {
  /** Only its list and non-null wrappers matter. They are the same in each type that has the key. */
  readonly type: GraphQLOutputType;
  readonly shape: ResponseShape;
}

/**
 * Finds the shape of a query's response, if plans can build all of that response. Returns
 * `undefined` if any selected field runs other code, such as a getter, a hook or a read rule.
 */
export function findResponseShape(
  schema: GraphQLSchema,
  selections: SelectionReader,
  rootFields: readonly SelectedField[],
): ResponseShape | undefined {
  function addField(shape: ResponseShape, { key, definition, nodes }: SelectedField): boolean {
    if (definition.resolve && !isPlanned(definition.resolve)) return false;
    const { type } = definition;
    const namedType = getNamedType(type);
    if (!isCompositeType(namedType)) return true;

    // The objects in a typed JSON column are not planned.
    if (getFieldStrategy(definition)?.mode === "plain") return false;
    const fieldShape = getOrCreate(shape, key, () => ({ type, shape: new Map() }));
    if (getWrappers(fieldShape.type) !== getWrappers(type)) return false;

    const objectTypes = getObjectTypes(schema, namedType);
    return objectTypes.every((objectType) => addFields(fieldShape.shape, objectType, nodes));
  }

  function addFields(
    shape: ResponseShape,
    type: GraphQLObjectType,
    nodes: readonly FieldNode[],
  ): boolean {
    if (type.isTypeOf) return false;
    return selections.collectFields(type, nodes).every((field) => addField(shape, field));
  }

  const shape: ResponseShape = new Map();
  const isPlannedRoot = (field: SelectedField): boolean =>
    field.definition.resolve !== undefined && addField(shape, field);
  return rootFields.every(isPlannedRoot) ? shape : undefined;
}

function getObjectTypes(
  schema: GraphQLSchema,
  type: GraphQLCompositeType,
): readonly GraphQLObjectType[] {
  return isAbstractType(type) ? schema.getPossibleTypes(type) : [type];
}

/** Prints a type without its name, as in `[!]!`. */
function getWrappers(type: GraphQLOutputType): string {
  return String(type).replace(/\w+/, "");
}
