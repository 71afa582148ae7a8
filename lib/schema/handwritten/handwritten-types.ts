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

/** Other libraries' scalars with these names take and give the same values as ours, which can stand in for them. */
const INTERCHANGEABLE: Readonly<Record<string, GraphQLNamedType>> = {
  DateTime: scalars.DateTime,
  JSON: scalars.JSON,
  UUID: scalars.UUID,
};

function mapValues<T, R>(
  object: Readonly<Record<string, T>>,
  change: (value: T, key: string) => R,
): Record<string, R> {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [key, change(value, key)]),
  );
}

/** A field of a JSON shape needs `@Field` to be an input, so `@WriteOnly` must still keep it from being read. */
function isConcealed(field: FieldConfig): boolean {
  return CONCEALED.all(...(getFieldOrigin(field)?.decoratorTargets ?? [])).some((surfaces) =>
    surfaces.includes("output"),
  );
}

/** This schema's copy of a type that type-graphql built: it refers to the models' real types, and its fields have hooks. */
export function copyNamedType(context: SchemaContext, type: GraphQLNamedType): GraphQLNamedType {
  if (isScalarType(type)) {
    return Object.hasOwn(INTERCHANGEABLE, type.name) ? INTERCHANGEABLE[type.name]! : type;
  }
  const hydrateAll = <T extends GraphQLObjectType | GraphQLInterfaceType>(
    types: readonly T[],
  ): T[] => types.map((it) => context.importType(it, type.name));
  return context.getOrCreateType(type.name, "handwritten", (): GraphQLNamedType => {
    if (isObjectType(type)) {
      const config = type.toConfig();
      const shown = Object.fromEntries(
        Object.entries(config.fields).filter(([, it]) => !isConcealed(it)),
      );
      const fields = (): typeof config.fields =>
        mapValues(shown, (it, name) => buildHandwrittenField(context, undefined, name, it));
      const copy = new GraphQLObjectType({
        ...config,
        fields,
        interfaces: () => hydrateAll(config.interfaces),
      });
      originalFields.set(copy, config.fields);
      return copy;
    }
    if (isInterfaceType(type)) {
      const config = type.toConfig();
      const fields = (): typeof config.fields =>
        mapValues(config.fields, (it) => ({
          ...importField(context, it, type.name),
          resolve: undefined,
        }));
      return new GraphQLInterfaceType({
        ...config,
        fields,
        interfaces: () => hydrateAll(config.interfaces),
        resolveType: typeResolver(context, type),
      });
    }
    if (isUnionType(type)) {
      const types = (): GraphQLObjectType[] => [
        ...new Set(
          type
            .getTypes()
            .flatMap((it) => context.getObjectTypes(context.importType(it, type.name))),
        ),
      ];
      return new GraphQLUnionType({
        ...type.toConfig(),
        types,
        resolveType: typeResolver(context, type),
      });
    }
    if (!isInputObjectType(type)) return type;
    const config = type.toConfig();
    const fields = (): typeof config.fields =>
      mapValues(config.fields, (it) => ({ ...it, type: context.importType(it.type, type.name) }));
    return new GraphQLInputObjectType({ ...config, fields });
  });
}

/** Rows and entities of models know their own type. Other values are left to type-graphql or to the app. */
function typeResolver(
  { graph, runtime }: SchemaContext,
  original: GraphQLAbstractType,
): GraphQLTypeResolver<unknown, unknown> {
  const fail = (error: unknown): never => {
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
      return isPromise(name) ? name.then(undefined, fail) : name;
    } catch (error) {
      return fail(error);
    }
  };
}
