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

/** The config of an output field. */
export type FieldConfig = GraphQLFieldConfig<unknown, unknown>;

/** The output fields of a type, by name. */
export type Fields = Record<string, FieldConfig>;

/** The options of `buildSchema` that affect how fields are built, with their defaults applied. */
export interface SchemaSettings {
  readonly defaultCount: number;
  readonly maxCount: number;
  readonly authChecker: AuthChecker<object, unknown> | undefined;
  readonly authMode: "error" | "null";
  readonly globalMiddlewares: readonly MiddlewareRecord[];
}

/** The state and services that all code shares while one schema is built. */
export interface SchemaContext {
  readonly runtime: Runtime;
  readonly graph: ModelGraph;
  readonly settings: SchemaSettings;
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  /** Returns the hooks that the features put around a field. */
  getFeatureHooks(field: SchemaField): FieldHook[];
  /** Returns the interfaces that the features add to a model's type. */
  getFeatureInterfaces(model: Model): GraphQLInterfaceType[];
  /**
   * Returns the type with this name, and creates it on the first call. `owner` identifies what the
   * type is built from. A call with the same name and another owner reports a name clash.
   */
  getOrCreateType<T extends GraphQLNamedType>(
    name: string,
    owner: unknown,
    create: (name: string) => T,
  ): T;
  /** Returns a value that is created once per schema and `key`. */
  once<T>(key: unknown, create: () => T): T;
  /** Returns a model's type, which is an interface if the model has exposed subtypes. */
  getModelType(model: Model): GraphQLObjectType | GraphQLInterfaceType;
  getEmbeddedType(member: Embedded): GraphQLObjectType;
  /** Finds the model whose rows a type represents, ignoring list and non-null wrappers. */
  findModelForType(type: GraphQLOutputType): Model | undefined;
  /** Returns this schema's version of a type that type-graphql built. */
  importType<T extends GraphQLInputType | GraphQLOutputType>(type: T, coordinate: string): T;
  /**
   * Resolves a type in type-graphql's notation, such as `() => [String]`. The result is nullable,
   * but the items of a list are not.
   */
  resolveInputType(thunk: TypeThunk, coordinate: string): GraphQLInputType;
  /** Like `resolveInputType`, for an output type. */
  resolveOutputType(thunk: TypeThunk, coordinate: string): GraphQLOutputType;
  /**
   * Returns the object types that a value of this type can have. For a model, they are those of the
   * model and its subtypes, where exposed. For any other type, it is the type itself.
   */
  getObjectTypes(type: GraphQLObjectType | GraphQLInterfaceType): GraphQLObjectType[];
  /**
   * Finds the placeholder type that type-graphql built for the class of a model or an embedded
   * entity. There is one if the class uses type-graphql's decorators.
   */
  findDeclaredType(target: Class): GraphQLObjectType | GraphQLInterfaceType | undefined;
  /** Returns the fields of that placeholder type, or none if there is no such type. */
  getDeclaredFields(target: Class): Readonly<Record<string, FieldConfig>>;
}
