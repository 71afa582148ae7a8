import {
  getNamedType,
  getNullableType,
  GraphQLBoolean,
  GraphQLEnumType,
  GraphQLFloat,
  GraphQLID,
  GraphQLInt,
  type GraphQLLeafType,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLNullableType,
  type GraphQLOutputType,
  type GraphQLScalarType,
  GraphQLString,
  isEnumType,
  isLeafType,
} from "graphql";
import { getCoordinate } from "../../metadata/annotations";
import { VALUE_KINDS, type ValueKind } from "../../metadata/value-kinds";
import type { Attribute, Container, Embedded, Member } from "../../model/model";
import { toConstantCase, upperFirst } from "../../model/names";
import { getScalarFamily } from "../../query/operators/operator";
import { getOrCreate } from "../../util/collections";
import { getFieldOrigin } from "../handwritten/type-graphql-build";
import type { SchemaContext } from "../schema-context";
import { scalars } from "./scalars";

const SCALARS = {
  ...scalars,
  ID: GraphQLID,
  Int: GraphQLInt,
  Float: GraphQLFloat,
  String: GraphQLString,
  Boolean: GraphQLBoolean,
};

/** The scalar of a kind of value. Enums have a type for each column instead. */
export function getScalarType(kind: ValueKind): GraphQLScalarType {
  const { scalar } = VALUE_KINDS[kind];
  if (scalar === "Enum") throw new Error("An enum has no scalar.");
  return SCALARS[scalar];
}

/** `[T!]` */
export function toListType<T extends GraphQLNullableType>(type: T): GraphQLList<GraphQLNonNull<T>> {
  return new GraphQLList(new GraphQLNonNull(type));
}

/** The type that `@Field(() => Type)` gives the member, if it gives one. */
function retyped(
  context: SchemaContext,
  { decoratorTarget, name }: Member,
): GraphQLOutputType | undefined {
  const declared = context.getDeclaredFields(decoratorTarget.target)[name];
  const origin = declared && getFieldOrigin(declared);
  if (!declared || !origin?.hasExplicitType || origin.isComputed) return undefined;
  return getNullableType(context.importType(declared.type, getCoordinate(decoratorTarget)));
}

/** The scalar or enum in which clients send one value of an attribute, or one item of a list. */
export function getLeafType(context: SchemaContext, attribute: Attribute): GraphQLLeafType {
  if (attribute.kind === "aggregate" && attribute.column && attribute.operand) {
    return getLeafType(context, attribute.operand);
  }
  const custom = attribute.node ? undefined : retyped(context, attribute);
  const leaf = custom && getNamedType(custom);
  // Otherwise the column's own scalar is the one that says exactly what fits.
  if (isLeafType(leaf) && (isEnumType(leaf) || attribute.column?.metadata.transformer)) return leaf;
  const family = attribute.node ? "ID" : getScalarFamily(attribute);
  return family === "Enum" ? enumTypeOf(context, attribute) : SCALARS[family];
}

/** The nullable output type of an attribute. The database lets any item of an array be null. */
export function getAttributeType(context: SchemaContext, attribute: Attribute): GraphQLOutputType {
  const custom = attribute.node ? undefined : retyped(context, attribute);
  if (custom) return custom;
  const leaf = getLeafType(context, attribute);
  if (!attribute.type.list) return leaf;
  return attribute.type.storedAs === "text" && attribute.type.opaque
    ? toListType(leaf)
    : new GraphQLList(leaf);
}

function enumTypeOf(
  context: SchemaContext,
  { type, model, decoratorTarget, column, property }: Attribute,
): GraphQLEnumType {
  const owner = column?.metadata.embeddedMetadata ? decoratorTarget.target.name : model.name;
  const labels = type.labels ?? [];
  return context.getOrCreateType(
    owner + upperFirst(column?.metadata.propertyName ?? property),
    JSON.stringify(labels),
    (name) => {
      const values: Record<string, { value: unknown }> = {};
      for (const label of labels) {
        const base = toConstantCase(String(label));
        let unique = base;
        for (let suffix = 2; Object.hasOwn(values, unique); suffix++) unique = `${base}_${suffix}`;
        values[unique] = { value: label };
      }
      return new GraphQLEnumType({
        name,
        values,
        description: `The values of ${owner}.${property}.`,
      });
    },
  );
}

/**
 * The name of an embedded entity's types. Uses of one class share it, unless they differ in what they expose: then the
 * later ones are named after their place.
 */
export function getEmbeddedName(
  context: SchemaContext,
  { container, model, metadata }: Embedded,
): string {
  const names = context.once(metadata.type, () => new Map<string, string>());
  const signature = signatureOf(container);
  const place = metadata.parentPropertyNames.map(upperFirst).join("");
  return getOrCreate(names, signature, () =>
    names.size === 0 ? container.name : model.name + place,
  );
}

function signatureOf({ fields }: Container): string {
  const parts = [...fields.values()].map((it) => [
    it.name,
    it.nullable,
    it.rules.length,
    [...it.surfaces],
    it.kind === "embedded" ? signatureOf(it.container) : it.kind,
  ]);
  return JSON.stringify(parts);
}
