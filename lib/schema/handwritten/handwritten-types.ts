import {
  type GraphQLAbstractType,
  GraphQLInputObjectType,
  GraphQLInterfaceType,
  type GraphQLNamedType,
  GraphQLObjectType,
  type GraphQLTypeResolver,
  GraphQLUnionType,
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  isScalarType,
  isUnionType,
} from "graphql";
import { maskError } from "../../errors/mask-error";
import { CONCEALED } from "../../metadata/model-records";
import { getObjectTypeName } from "../../model/model";
import { Row } from "../../read/execute/row";
import { isPromise } from "../../util/maybe-promise";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { scalars } from "../types/scalars";
import { importField, originalFields } from "./declared-fields";
import { buildHandwrittenField } from "./handwritten-field";
import { getFieldOrigin } from "./type-graphql-build";

/**
 * Other libraries' scalars with these names accept and return the same values as Fresnel's, so
 * Fresnel's replace them.
 */
const INTERCHANGEABLE_SCALARS = new Map<string, GraphQLNamedType>([
  ["DateTime", scalars.DateTime],
  ["JSON", scalars.JSON],
  ["UUID", scalars.UUID],
]);

/**
 * Returns this schema's copy of a type that type-graphql built. The copy refers to the generated
 * types of models instead of their placeholders, and its fields have hooks.
 */
export function copyNamedType(context: SchemaContext, type: GraphQLNamedType): GraphQLNamedType {
  if (isScalarType(type)) return INTERCHANGEABLE_SCALARS.get(type.name) ?? type;
  return context.getOrCreateType(type.name, "handwritten", (): GraphQLNamedType => {
    if (isObjectType(type)) return copyObjectType(context, type);
    if (isInterfaceType(type)) return copyInterfaceType(context, type);
    if (isUnionType(type)) return copyUnionType(context, type);
    if (isInputObjectType(type)) return copyInputObjectType(context, type);
    // An enum refers to no other type, and needs no copy.
    return type;
  });
}

function copyObjectType(context: SchemaContext, type: GraphQLObjectType): GraphQLObjectType {
  const config = type.toConfig();
  const readableFields = Object.fromEntries(
    Object.entries(config.fields).filter(([, field]) => !isHiddenFromOutput(field)),
  );
  const buildField = (field: FieldConfig, name: string): FieldConfig =>
    buildHandwrittenField(context, undefined, name, field);
  const copy = new GraphQLObjectType({
    ...config,
    fields: () => mapValues(readableFields, buildField),
    interfaces: () => importInterfaces(context, config.interfaces, type.name),
  });
  originalFields.set(copy, config.fields);
  return copy;
}

/** A field of a JSON shape needs `@Field` to be an input, so `@WriteOnly` must hide it here. */
function isHiddenFromOutput(field: FieldConfig): boolean {
  const decoratorTargets = getFieldOrigin(field)?.decoratorTargets ?? [];
  return CONCEALED.all(...decoratorTargets).some((surfaces) => surfaces.includes("output"));
}

function copyInterfaceType(
  context: SchemaContext,
  type: GraphQLInterfaceType,
): GraphQLInterfaceType {
  const config = type.toConfig();
  const copyField = (field: FieldConfig): FieldConfig => ({
    ...importField(context, field, type.name),
    resolve: undefined,
  });
  return new GraphQLInterfaceType({
    ...config,
    fields: () => mapValues(config.fields, copyField),
    interfaces: () => importInterfaces(context, config.interfaces, type.name),
    resolveType: createTypeResolver(context, type),
  });
}

function copyUnionType(context: SchemaContext, type: GraphQLUnionType): GraphQLUnionType {
  const getTypes = (): GraphQLObjectType[] => {
    // A model with subtypes is imported as an interface, but a union needs object types.
    const objectTypes = type
      .getTypes()
      .flatMap((member) => context.getObjectTypes(context.importType(member, type.name)));
    return [...new Set(objectTypes)];
  };
  return new GraphQLUnionType({
    ...type.toConfig(),
    types: getTypes,
    resolveType: createTypeResolver(context, type),
  });
}

function copyInputObjectType(
  context: SchemaContext,
  type: GraphQLInputObjectType,
): GraphQLInputObjectType {
  const config = type.toConfig();
  const copyFields = (): typeof config.fields =>
    mapValues(config.fields, (field) => ({
      ...field,
      type: context.importType(field.type, type.name),
    }));
  return new GraphQLInputObjectType({ ...config, fields: copyFields });
}

function importInterfaces(
  context: SchemaContext,
  interfaces: readonly GraphQLInterfaceType[],
  coordinate: string,
): GraphQLInterfaceType[] {
  return interfaces.map((type) => context.importType(type, coordinate));
}

/**
 * Creates the `resolveType` of an interface or union. A row or an entity has the type of its model.
 * For any other value, its `__typename` decides, or else the original `resolveType`.
 */
function createTypeResolver(
  { graph, runtime }: SchemaContext,
  original: GraphQLAbstractType,
): GraphQLTypeResolver<unknown, unknown> {
  const throwMasked = (error: unknown): never => {
    throw maskError(error, runtime.onError);
  };
  return (value, context, info) => {
    if (value instanceof Row) return value.$typeName;
    const model = graph.findModel((value as object).constructor);
    if (model?.isExposed) return getObjectTypeName(model);
    const { __typename } = value as { __typename?: unknown };
    if (typeof __typename === "string") return __typename;
    try {
      const name = original.resolveType?.(value, context, info, original);
      return isPromise(name) ? name.then(undefined, throwMasked) : name;
    } catch (error) {
      return throwMasked(error);
    }
  };
}

function mapValues<T, R>(
  object: Readonly<Record<string, T>>,
  transform: (value: T, key: string) => R,
): Record<string, R> {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, transform(value, key)]),
  );
}
