import type { GraphQLFieldConfigArgumentMap, GraphQLObjectType } from "graphql";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { removeOrigin } from "./type-graphql-build";

/** For each copy of a hand-written object type, all the fields that type-graphql built for it. */
export const originalFields = new WeakMap<GraphQLObjectType, Readonly<Fields>>();

/** Copies a field that type-graphql built, and replaces its types with this schema's. */
export function importField(
  context: SchemaContext,
  declared: FieldConfig,
  coordinate: string,
): FieldConfig {
  const args = importArguments(context, declared.args ?? {}, coordinate);
  const type = context.importType(declared.type, coordinate);
  return { ...removeOrigin(declared), type, args };
}

/** Copies arguments that type-graphql built, and replaces their types with this schema's. */
export function importArguments(
  context: SchemaContext,
  args: GraphQLFieldConfigArgumentMap,
  coordinate: string,
): GraphQLFieldConfigArgumentMap {
  const entries = Object.entries(args).map(([name, argument]) => {
    const type = context.importType(argument.type, coordinate);
    return [name, { ...argument, type }] as const;
  });
  return Object.fromEntries(entries);
}

/**
 * Returns a field of a copied object type as its class declares it, even if the copy lacks the
 * field because clients may not read it.
 */
export function getOriginalField(
  context: SchemaContext,
  type: GraphQLObjectType,
  name: string,
): FieldConfig {
  const declared = originalFields.get(type)![name]!;
  return importField(context, declared, `${type.name}.${name}`);
}
