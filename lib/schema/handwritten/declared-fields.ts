import type { GraphQLObjectType } from "graphql";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { withoutOrigin } from "./type-graphql-build";

/** A field that type-graphql built, with this schema's types. */
export function importField(
  context: SchemaContext,
  declared: FieldConfig,
  coordinate: string,
): FieldConfig {
  const args = Object.entries(declared.args ?? {}).map(
    ([name, it]) => [name, { ...it, type: context.importType(it.type, coordinate) }] as const,
  );
  return {
    ...withoutOrigin(declared),
    type: context.importType(declared.type, coordinate),
    args: Object.fromEntries(args),
  };
}

export const originalFields = new WeakMap<
  GraphQLObjectType,
  Readonly<Record<string, FieldConfig>>
>();

/** A field of a copied object type as its class declares it, even one that clients may not read. */
export function getOriginalField(
  context: SchemaContext,
  type: GraphQLObjectType,
  name: string,
): FieldConfig {
  return importField(context, originalFields.get(type)![name]!, `${type.name}.${name}`);
}
