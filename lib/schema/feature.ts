import type { GraphQLInterfaceType, GraphQLSchema } from "graphql";
import type { Model } from "../model/model";
import type { FieldHook, RootName, SchemaField } from "./field-hook";
import type { FieldConfig, SchemaContext } from "./schema-context";

/** A field of `Query`, `Mutation` or `Subscription`. */
export interface RootField {
  readonly root: RootName;
  readonly name: string;
  /** The class or decorator that declares the field, for messages. */
  readonly coordinate: string;
  readonly config: FieldConfig;
}

/** A part of Fresnel that plugs into the build of a schema, such as the cache or the limits. */
export interface Feature {
  /** Returns the hooks to put around a field. */
  hooks?(context: SchemaContext, field: SchemaField): readonly FieldHook[];
  /** Returns the root fields to add to the schema. */
  rootFields?(context: SchemaContext): readonly RootField[];
  /** Returns the interfaces to add to a model's type. */
  interfaces?(context: SchemaContext, model: Model): readonly GraphQLInterfaceType[];
  /** Receives the finished schema, and returns it or a replacement. */
  finish?(context: SchemaContext, schema: GraphQLSchema): GraphQLSchema;
}
