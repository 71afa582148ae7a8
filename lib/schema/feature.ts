import type { GraphQLInterfaceType, GraphQLSchema } from "graphql";
import type { Model } from "../model/model";
import type { FieldHook, RootName, SchemaField } from "./field-hook";
import type { FieldConfig, SchemaContext } from "./schema-context";

export interface RootField {
  readonly root: RootName;
  readonly name: string;
  /** Who declares it, for messages. */
  readonly coordinate: string;
  readonly config: FieldConfig;
}

/** A part of the product that stands on the schema's contract. */
export interface Feature {
  hooks?(context: SchemaContext, field: SchemaField): readonly FieldHook[];
  rootFields?(context: SchemaContext): readonly RootField[];
  /** Further interfaces of a model's type. */
  interfaces?(context: SchemaContext, model: Model): readonly GraphQLInterfaceType[];
  /** Gets the finished schema, and gives it or another. */
  finish?(context: SchemaContext, schema: GraphQLSchema): GraphQLSchema;
}
