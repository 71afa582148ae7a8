import {
  getNamedType,
  getNullableType,
  type GraphQLInputFieldConfig,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLObjectType,
  type GraphQLOutputType,
  type GraphQLType,
  isLeafType,
  isListType,
  isNonNullType,
} from "graphql";
import type { JsonField, JsonShape, JsonUse } from "../../model/json-shape";
import type { ColumnMember } from "../../model/model";
import { getOriginalField } from "../handwritten/declared-fields";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { scalars } from "./scalars";

/** Returns the nullable output type of a typed JSON column. */
export function getJsonOutputType(context: SchemaContext, use: JsonUse): GraphQLOutputType {
  const type = getShapeOutputType(context, use.of);
  return use.isList ? new GraphQLList(new GraphQLNonNull(type)) : type;
}

/** Returns the nullable input type of a JSON column. Without a shape, that is the scalar `JSON`. */
export function getJsonInputType(
  context: SchemaContext,
  { shape }: Pick<ColumnMember, "shape">,
): GraphQLInputType {
  if (!shape) return scalars.JSON;
  const type = getShapeInputType(context, shape.of);
  return shape.isList ? new GraphQLList(new GraphQLNonNull(type)) : type;
}

/** Returns the output field that type-graphql built for a field of a shape. */
export function getDeclaredJsonField(
  context: SchemaContext,
  shape: JsonShape,
  field: JsonField,
): FieldConfig {
  return getOriginalField(context, getShapeOutputType(context, shape), field.name);
}

function getShapeOutputType(context: SchemaContext, shape: JsonShape): GraphQLObjectType {
  const { target, name } = shape;
  return context.once(
    `shape ${name}`,
    () => context.resolveOutputType(() => target, target.name) as GraphQLObjectType,
  );
}

function getShapeInputType(context: SchemaContext, shape: JsonShape): GraphQLInputObjectType {
  const buildFields = (): GraphQLInputFieldConfigMap => {
    const writable = shape.fields.filter((field) => field.surfaces.has("input"));
    return Object.fromEntries(
      writable.map((field) => [field.name, buildInputField(context, shape, field)]),
    );
  };
  const description = `A whole ${shape.name}. It replaces the stored one.`;
  // If the class is also a hand-written input type, that type may already use the suffix "Input".
  const suffix = context.records.isInputType(shape.target) ? "JsonInput" : "Input";
  return context.getOrCreateType(
    shape.name + suffix,
    shape,
    (name) => new GraphQLInputObjectType({ name, description, fields: buildFields }),
  );
}

function buildInputField(
  context: SchemaContext,
  shape: JsonShape,
  field: JsonField,
): GraphQLInputFieldConfig {
  const declared = getDeclaredJsonField(context, shape, field);
  const namedType = getNamedInputType(context, field, declared);
  const { typeOptions } = context.records.fields.last(field.decoratorTarget)!;
  const outputType = field.nullable ? getNullableType(declared.type) : declared.type;
  return {
    type: replaceNamedType(outputType, namedType),
    description: declared.description ?? `The \`${field.name}\`.`,
    defaultValue: (typeOptions as { defaultValue?: unknown }).defaultValue,
  };
}

function getNamedInputType(
  context: SchemaContext,
  field: JsonField,
  declared: FieldConfig,
): GraphQLInputType {
  if (field.shape) return getShapeInputType(context, field.shape.of);
  const namedType = getNamedType(declared.type);
  return isLeafType(namedType) ? namedType : scalars.JSON;
}

/** Puts the list and non-null wrappers of `type` around `namedType`. */
function replaceNamedType(type: GraphQLType, namedType: GraphQLInputType): GraphQLInputType {
  if (isNonNullType(type)) {
    return new GraphQLNonNull(getNullableType(replaceNamedType(type.ofType, namedType)));
  }
  if (isListType(type)) return new GraphQLList(replaceNamedType(type.ofType, namedType));
  return namedType;
}
