import type {
  GraphQLFieldConfig,
  GraphQLInputType,
  GraphQLInterfaceType,
  GraphQLNamedType,
  GraphQLObjectType,
  GraphQLOutputType,
} from "graphql";
import type { AuthChecker } from "type-graphql";
import type { Problems } from "../errors/schema-error";
import type { Class } from "../metadata/annotations";
import type { TypeThunk } from "../metadata/query-records";
import type { MiddlewareRecord, TypeGraphqlRecords } from "../metadata/type-graphql-records";
import type { Embedded, Model, ModelGraph } from "../model/model";
import type { Runtime } from "../read/operation";
import type { FieldHook, SchemaField } from "./field-hook";

export type FieldConfig = GraphQLFieldConfig<unknown, unknown>;
export type Fields = Record<string, FieldConfig>;

export interface SchemaSettings {
  readonly defaultCount: number;
  readonly maxCount: number;
  readonly authChecker: AuthChecker<object, unknown> | undefined;
  readonly authMode: "error" | "null";
  readonly globalMiddlewares: readonly MiddlewareRecord[];
}

/** What the builders of one schema share. */
export interface SchemaContext {
  readonly runtime: Runtime;
  readonly graph: ModelGraph;
  readonly settings: SchemaSettings;
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  /** The hooks that the features put around a field. */
  getFeatureHooks(field: SchemaField): FieldHook[];
  /** The interfaces that the features add to a model's type. */
  getFeatureInterfaces(model: Model): GraphQLInterfaceType[];
  /** The type with this name, made once. Two different `owner`s that want one name are reported. */
  getOrCreateType<T extends GraphQLNamedType>(
    name: string,
    owner: unknown,
    create: (name: string) => T,
  ): T;
  /** A value made once per schema and `key`. */
  once<T>(key: unknown, create: () => T): T;
  getModelType(model: Model): GraphQLObjectType | GraphQLInterfaceType;
  getEmbeddedType(member: Embedded): GraphQLObjectType;
  /** The model whose rows a type shows, through lists. */
  findModelForType(type: GraphQLOutputType): Model | undefined;
  /** This schema's version of a type that type-graphql built. */
  importType<T extends GraphQLInputType | GraphQLOutputType>(type: T, coordinate: string): T;
  /** A type written as type-graphql takes it. It is nullable; the items of a list are not. */
  resolveInputType(thunk: TypeThunk, coordinate: string): GraphQLInputType;
  resolveOutputType(thunk: TypeThunk, coordinate: string): GraphQLOutputType;
  /** The object types whose values a type can hold: itself, or for a model all its exposed subtypes'. */
  getObjectTypes(type: GraphQLObjectType | GraphQLInterfaceType): GraphQLObjectType[];
  /** The stand-in that type-graphql built for a model's or an embedded class, if the class uses its decorators. */
  findDeclaredType(target: Class): GraphQLObjectType | GraphQLInterfaceType | undefined;
  getDeclaredFields(target: Class): Readonly<Record<string, FieldConfig>>;
}
