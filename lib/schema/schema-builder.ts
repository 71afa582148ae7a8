import {
  getNamedType,
  GraphQLBoolean,
  GraphQLFloat,
  type GraphQLInputType,
  type GraphQLInterfaceType,
  GraphQLList,
  type GraphQLNamedType,
  GraphQLNonNull,
  type GraphQLObjectType,
  type GraphQLOutputType,
  GraphQLSchema,
  GraphQLString,
  type GraphQLType,
  isInterfaceType,
  isListType,
  isNonNullType,
  isObjectType,
  isScalarType,
} from "graphql";
import { getErrorMessage, type Problems } from "../errors/schema-error";
import type { Class } from "../metadata/annotations";
import { MODEL } from "../metadata/model-records";
import type { TypeThunk } from "../metadata/query-records";
import type { TypeGraphqlRecords } from "../metadata/type-graphql-records";
import {
  type Container,
  type Embedded,
  type Model,
  type ModelGraph,
  withSubtypes,
} from "../model/model";
import { isGraphqlName } from "../model/names";
import type { Runtime } from "../read/operation";
import { getOrCreate } from "../util/collections";
import type { Feature } from "./feature";
import type { FieldHook, SchemaField } from "./field-hook";
import { getGeneratedType } from "./handwritten/generated-types";
import { createParameterResolver } from "./handwritten/handwritten-field";
import { copyNamedType } from "./handwritten/handwritten-types";
import {
  buildHandwritten,
  buildProbe,
  type PassedOptions,
  type TypeGraphqlInput,
} from "./handwritten/type-graphql-build";
import type { FieldConfig, SchemaContext, SchemaSettings } from "./schema-context";
import { getEmbeddedType, getModelType, getObjectType } from "./types/model-types";

export interface SchemaSources {
  readonly runtime: Runtime;
  readonly settings: SchemaSettings;
  readonly features: readonly Feature[];
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  readonly passed: PassedOptions;
}

const PLAIN_TYPES = new Map<unknown, GraphQLInputType & GraphQLOutputType>([
  [String, GraphQLString],
  [Boolean, GraphQLBoolean],
  [Number, GraphQLFloat],
]);

/** Keeps the types of one schema, and leads from type-graphql's types to them. */
export class SchemaBuilder implements SchemaContext {
  readonly runtime: Runtime;
  readonly graph: ModelGraph;
  readonly settings: SchemaSettings;
  readonly features: readonly Feature[];
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  /** What type-graphql built from the hand-written classes. */
  readonly handwritten: GraphQLSchema;

  private readonly types = new Map<
    string,
    { readonly owner: unknown; readonly type: GraphQLNamedType }
  >();
  private readonly values = new Map<unknown, unknown>();
  private readonly placeholders = new Map<string, Model | Embedded>();
  private readonly placeholderNames = new Map<unknown, string>();
  private readonly input: TypeGraphqlInput;

  constructor(sources: SchemaSources) {
    ({
      runtime: this.runtime,
      settings: this.settings,
      features: this.features,
      records: this.records,
      problems: this.problems,
    } = sources);
    this.graph = this.runtime.graph;
    // Exposed models come last, so that they win a name that a model of another schema has too.
    for (const model of [
      ...this.graph.models.filter((it) => MODEL.own(it).length > 0),
      ...this.graph.exposed,
    ]) {
      if (isGraphqlName(model.name)) this.addPlaceholder(model.name, model.target, model);
    }
    this.input = {
      records: this.records,
      options: sources.passed,
      placeholders: new Map(
        [...this.placeholderNames].map(([target, name]) => [name, target as Class]),
      ),
      fillParameter: (decoratorTarget, record) =>
        createParameterResolver(this, decoratorTarget, record),
    };
    this.handwritten =
      this.attempt("resolvers", () => buildHandwritten(this.input)) ?? new GraphQLSchema({});
  }

  getFeatureHooks(field: SchemaField): FieldHook[] {
    return this.features.flatMap((feature) => feature.hooks?.(this, field) ?? []);
  }

  getFeatureInterfaces(model: Model): GraphQLInterfaceType[] {
    return this.features.flatMap((feature) => feature.interfaces?.(this, model) ?? []);
  }

  getOrCreateType<T extends GraphQLNamedType>(
    name: string,
    owner: unknown,
    create: (name: string) => T,
  ): T {
    const known = this.types.get(name);
    if (known?.owner === owner) return known!.type as T;
    if (known) {
      this.problems.add(
        name,
        "two types would have this name. Rename the model, class or property behind one of them.",
      );
      return known.type as T;
    }
    const type = create(name);
    this.types.set(name, { owner, type });
    return type;
  }

  once<T>(key: unknown, create: () => T): T {
    return getOrCreate(this.values, key, create) as T;
  }

  getModelType(model: Model): GraphQLObjectType | GraphQLInterfaceType {
    return getModelType(this, model);
  }

  getEmbeddedType(member: Embedded): GraphQLObjectType {
    return getEmbeddedType(this, member);
  }

  getObjectTypes(type: GraphQLObjectType | GraphQLInterfaceType): GraphQLObjectType[] {
    const model = this.findModelForType(type);
    return model
      ? withSubtypes(model)
          .filter((it) => it.isExposed)
          .map((it) => getObjectType(this, it))
      : [type as GraphQLObjectType];
  }

  findModelForType(type: GraphQLOutputType): Model | undefined {
    return getNamedType(type).extensions.fresnelModel as Model | undefined;
  }

  importType<T extends GraphQLInputType | GraphQLOutputType>(type: T, coordinate: string): T {
    const adopt = (it: GraphQLType): GraphQLType => {
      if (isNonNullType(it)) return new GraphQLNonNull(adopt(it.ofType) as GraphQLNamedType);
      if (isListType(it)) return new GraphQLList(adopt(it.ofType));
      const placeholder =
        isObjectType(it) || isInterfaceType(it) ? this.placeholders.get(it.name) : undefined;
      if (!placeholder) return getGeneratedType(this, it, coordinate) ?? copyNamedType(this, it);
      if ("kind" in placeholder) return this.getEmbeddedType(placeholder);
      if (!placeholder.isExposed) {
        this.problems.add(
          coordinate,
          `it leads to ${placeholder.name}, which is not in this schema. Add it to models.`,
        );
      }
      return this.getModelType(placeholder);
    };
    return adopt(type) as T;
  }

  resolveInputType(thunk: TypeThunk, coordinate: string): GraphQLInputType {
    return this.typeOf(thunk, coordinate, "input") as GraphQLInputType;
  }

  resolveOutputType(thunk: TypeThunk, coordinate: string): GraphQLOutputType {
    return this.typeOf(thunk, coordinate, "output") as GraphQLOutputType;
  }

  isPlaceholder({ name }: GraphQLNamedType): boolean {
    return this.placeholders.has(name);
  }

  findDeclaredType(target: Class): GraphQLObjectType | GraphQLInterfaceType | undefined {
    return this.handwritten.getType(this.placeholderNames.get(target) ?? "") as
      GraphQLObjectType | undefined;
  }

  getDeclaredFields(target: Class): Readonly<Record<string, FieldConfig>> {
    const type = this.findDeclaredType(target);
    return type ? this.once(type, () => type.toConfig().fields) : {};
  }

  private typeOf(thunk: TypeThunk, coordinate: string, use: "input" | "output"): GraphQLType {
    const type = this.attempt(coordinate, () => {
      const value = thunk();
      const plain = isScalarType(value) ? value : PLAIN_TYPES.get(value);
      if (plain) return plain;
      const probe = buildProbe(this.input, thunk, use).getQueryType()!.getFields().probe!;
      return use === "input" ? probe.args[0]!.type : probe.type;
    });
    return type ? this.importType(type, coordinate) : GraphQLString;
  }

  private attempt<T>(coordinate: string, build: () => T): T | undefined {
    try {
      return build();
    } catch (error) {
      return this.problems.add(coordinate, getErrorMessage(error).replace("'Probe'", "this field"));
    }
  }

  private addPlaceholder(name: string, target: unknown, placeholder: Model | Embedded): void {
    if ("kind" in placeholder && this.placeholders.has(name)) return;
    this.placeholders.set(name, placeholder);
    this.placeholderNames.set(target, name);
    const { members }: Container = "kind" in placeholder ? placeholder.container : placeholder;
    for (const member of members.values()) {
      if (member.kind === "embedded") {
        this.addPlaceholder(member.container.name, member.metadata.type, member);
      }
    }
  }
}
