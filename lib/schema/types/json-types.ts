import {
  getNamedType,
  getNullableType,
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

function shapeType(context: SchemaContext, { target, name }: JsonShape): GraphQLObjectType {
  return context.once(
    `shape ${name}`,
    () => context.resolveOutputType(() => target, target.name) as GraphQLObjectType,
  );
}

/** The nullable output type of a typed JSON column. */
export function getJsonOutputType(
  context: SchemaContext,
  { of, isList }: JsonUse,
): GraphQLOutputType {
  return isList
    ? new GraphQLList(new GraphQLNonNull(shapeType(context, of)))
    : shapeType(context, of);
}

/** The output field that type-graphql built for a field of a shape. */
export function getDeclaredJsonField(
  context: SchemaContext,
  shape: JsonShape,
  field: JsonField,
): FieldConfig {
  return getOriginalField(context, shapeType(context, shape), field.name);
}

/** The nullable input type of a typed JSON column. */
export function getJsonInputType(
  context: SchemaContext,
  { shape }: Pick<ColumnMember, "shape">,
): GraphQLInputType {
  if (!shape) return scalars.JSON;
  const type = shapeInputType(context, shape.of);
  return shape.isList ? new GraphQLList(new GraphQLNonNull(type)) : type;
}

function shapeInputType(context: SchemaContext, shape: JsonShape): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap =>
    Object.fromEntries(
      shape.fields
        .filter(({ surfaces }) => surfaces.has("input"))
        .map((field) => {
          const { type, description } = getDeclaredJsonField(context, shape, field);
          const named = getNamedType(type);
          const item = field.shape
            ? shapeInputType(context, field.shape.of)
            : isLeafType(named)
              ? named
              : scalars.JSON;
          const { defaultValue } = context.records.fields.last(field.decoratorTarget)!
            .typeOptions as {
            defaultValue?: unknown;
          };
          const wrapped = rewrap(field.nullable ? getNullableType(type) : type, item);
          return [
            field.name,
            { type: wrapped, description: description ?? `The \`${field.name}\`.`, defaultValue },
          ];
        }),
    );
  const description = `A whole ${shape.name}. It replaces the stored one.`;
  // A class that is a hand-written input too may have taken the plain name.
  const suffix = context.records.isInputType(shape.target) ? "JsonInput" : "Input";
  return context.getOrCreateType(
    shape.name + suffix,
    shape,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}

function rewrap(type: GraphQLType, item: GraphQLInputType): GraphQLInputType {
  if (isNonNullType(type)) return new GraphQLNonNull(getNullableType(rewrap(type.ofType, item)));
  return isListType(type) ? new GraphQLList(rewrap(type.ofType, item)) : item;
}
