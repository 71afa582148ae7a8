import type { GraphQLObjectType } from "graphql";
import type { FieldConfig, SchemaContext } from "../schema-context";
import { withoutOrigin } from "./type-graphql-build";

/** A field that type-graphql built, with this schema's types. */
export function adoptField(context: SchemaContext, declared: FieldConfig, coordinate: string): FieldConfig {
  const args = Object.entries(declared.args ?? {}).map(
    ([name, it]) => [name, { ...it, type: context.adoptType(it.type, coordinate) }] as const,
  );
  return {
    ...withoutOrigin(declared),
    type: context.adoptType(declared.type, coordinate),
    args: Object.fromEntries(args),
  };
}

export const originalFields = new WeakMap<GraphQLObjectType, Readonly<Record<string, FieldConfig>>>();

/** A field of a copied object type as its class declares it, even one that clients may not read. */
export function originalField(context: SchemaContext, type: GraphQLObjectType, name: string): FieldConfig {
  return adoptField(context, originalFields.get(type)![name]!, `${type.name}.${name}`);
}
