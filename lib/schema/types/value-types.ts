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
import type { Attribute, Container, Embedded } from "../../model/model";
import { toConstantCase, upperFirst } from "../../model/names";
import { getScalarFamily, type ScalarFamily } from "../../query/operators/operator";
import { getOrCreate } from "../../util/collections";
import { getFieldOrigin } from "../handwritten/type-graphql-build";
import type { SchemaContext } from "../schema-context";
import { scalars } from "./scalars";

type ScalarName = Exclude<ScalarFamily, "Enum">;

/** Every scalar that `VALUE_KINDS` names. Define a missing one in `scalars.ts`. */
const SCALARS: Readonly<Record<ScalarName, GraphQLScalarType>> = {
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

/** The type that `@Field(() => Type)` gives an attribute. It does not apply to a global id. */
function findExplicitFieldType(
  context: SchemaContext,
  { decoratorTarget, name, node }: Attribute,
): GraphQLOutputType | undefined {
  if (node) return undefined;
  const declared = context.getDeclaredFields(decoratorTarget.target)[name];
  if (!declared) return undefined;
  const origin = getFieldOrigin(declared);
  if (!origin?.hasExplicitType || origin.isComputed) return undefined;
  return getNullableType(context.importType(declared.type, getCoordinate(decoratorTarget)));
}

/** The scalar or enum in which clients send one value of an attribute, or one item of a list. */
export function getLeafType(context: SchemaContext, attribute: Attribute): GraphQLLeafType {
  if (attribute.kind === "aggregate" && attribute.column && attribute.operand) {
    return getLeafType(context, attribute.operand);
  }
  if (attribute.node) return GraphQLID;

  // Unless it is an enum or the column has a transformer, the declared type says less exactly what
  // fits than the column's own scalar.
  const declared = getNamedType(findExplicitFieldType(context, attribute));
  if (isEnumType(declared)) return declared;
  if (isLeafType(declared) && attribute.column?.metadata.transformer) return declared;

  const family = getScalarFamily(attribute);
  return family === "Enum" ? getEnumType(context, attribute) : SCALARS[family];
}

/** The nullable output type of an attribute. */
export function getAttributeType(context: SchemaContext, attribute: Attribute): GraphQLOutputType {
  const declared = findExplicitFieldType(context, attribute);
  if (declared) return declared;
  const leaf = getLeafType(context, attribute);
  const { list, storedAs, opaque } = attribute.type;
  if (!list) return leaf;
  // Any item of an array can be null, but none of a `simple-array`, which is stored as one text.
  const isSimpleArray = storedAs === "text" && opaque;
  return isSimpleArray ? toListType(leaf) : new GraphQLList(leaf);
}

function getEnumType(context: SchemaContext, attribute: Attribute): GraphQLEnumType {
  const { type, model, decoratorTarget, column, property } = attribute;
  const owner = column?.metadata.embeddedMetadata ? decoratorTarget.target.name : model.name;
  const typeName = owner + upperFirst(column?.metadata.propertyName ?? property);
  const labels = type.labels ?? [];
  return context.getOrCreateType(typeName, JSON.stringify(labels), (name) => {
    const description = `The values of ${owner}.${property}.`;
    return new GraphQLEnumType({ name, values: buildEnumValues(labels), description });
  });
}

/** Labels that give the same name, such as `in-review` and `inReview`, are numbered. */
function buildEnumValues(labels: readonly (string | number)[]): Record<string, { value: unknown }> {
  const values: Record<string, { value: unknown }> = {};
  for (const label of labels) {
    const base = toConstantCase(String(label));
    let name = base;
    for (let suffix = 2; Object.hasOwn(values, name); suffix++) name = `${base}_${suffix}`;
    values[name] = { value: label };
  }
  return values;
}

/**
 * The name of an embedded entity's types. Uses of one class share it, unless they differ in what
 * they expose: then the later ones are named after the model and property that embed them.
 */
export function getEmbeddedName(context: SchemaContext, embedded: Embedded): string {
  const { container, model, metadata } = embedded;
  const names = context.once(metadata.type, () => new Map<string, string>());
  return getOrCreate(names, describeFields(container), () => {
    if (names.size === 0) return container.name;
    return model.name + metadata.parentPropertyNames.map(upperFirst).join("");
  });
}

/** A text that two containers share if they expose the same fields in the same way. */
function describeFields({ fields }: Container): string {
  const parts = [...fields.values()].map((field) => [
    field.name,
    field.nullable,
    field.rules.length,
    [...field.surfaces],
    field.kind === "embedded" ? describeFields(field.container) : field.kind,
  ]);
  return JSON.stringify(parts);
}
