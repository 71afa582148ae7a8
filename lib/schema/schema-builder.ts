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
import { copyNamedType } from "./handwritten/handwritten-types";
import { createParameterResolver } from "./handwritten/injected-parameters";
import {
  buildHandwritten,
  buildProbe,
  type PassedOptions,
  type TypeGraphqlInput,
} from "./handwritten/type-graphql-build";
import type { FieldConfig, SchemaContext, SchemaSettings } from "./schema-context";
import { getEmbeddedType, getModelType, getObjectType } from "./types/model-types";

/** Everything that a schema is built from. */
export interface SchemaSources {
  readonly runtime: Runtime;
  readonly settings: SchemaSettings;
  readonly features: readonly Feature[];
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  /** The options that are passed on to type-graphql. */
  readonly typeGraphqlOptions: PassedOptions;
}

interface RegisteredType {
  readonly owner: unknown;
  readonly type: GraphQLNamedType;
}

const SCALARS_BY_CONSTRUCTOR = new Map<unknown, GraphQLInputType & GraphQLOutputType>([
  [String, GraphQLString],
  [Boolean, GraphQLBoolean],
  [Number, GraphQLFloat],
]);

/**
 * Stores the types of one schema, and maps the types that type-graphql built to them.
 *
 * For the class of a model or an embedded entity, type-graphql builds only a placeholder type with
 * the hand-written fields. `importType` replaces it with the type that Fresnel generates.
 */
export class SchemaBuilder implements SchemaContext {
  readonly runtime: Runtime;
  readonly graph: ModelGraph;
  readonly settings: SchemaSettings;
  readonly features: readonly Feature[];
  readonly records: TypeGraphqlRecords;
  readonly problems: Problems;
  /** The schema that type-graphql built from the hand-written classes. */
  readonly handwritten: GraphQLSchema;

  private readonly typesByName = new Map<string, RegisteredType>();
  private readonly onceValues = new Map<unknown, unknown>();
  /** The model or embedded entity that each placeholder type represents, by the type's name. */
  private readonly placeholders = new Map<string, Model | Embedded>();
  /** The name of each placeholder type, by class. */
  private readonly placeholderNames = new Map<unknown, string>();
  private readonly typeGraphqlInput: TypeGraphqlInput;

  constructor(sources: SchemaSources) {
    this.runtime = sources.runtime;
    this.graph = sources.runtime.graph;
    this.settings = sources.settings;
    this.features = sources.features;
    this.records = sources.records;
    this.problems = sources.problems;

    // Exposed models are added last, so that they replace a model of another schema that has the
    // same name.
    const decoratedModels = this.graph.models.filter((model) => MODEL.own(model).length > 0);
    for (const model of [...decoratedModels, ...this.graph.exposed]) {
      if (isGraphqlName(model.name)) this.addPlaceholder(model.name, model.target, model);
    }
    const classesByName = new Map<string, Class>();
    for (const [target, name] of this.placeholderNames) classesByName.set(name, target as Class);

    this.typeGraphqlInput = {
      records: this.records,
      options: sources.typeGraphqlOptions,
      placeholders: classesByName,
      createParameterResolver: (method, record) => createParameterResolver(this, method, record),
    };
    const handwritten = this.tryBuild("resolvers", () => buildHandwritten(this.typeGraphqlInput));
    this.handwritten = handwritten ?? new GraphQLSchema({});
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
    const existing = this.typesByName.get(name);
    if (!existing) {
      const type = create(name);
      this.typesByName.set(name, { owner, type });
      return type;
    }
    if (existing.owner !== owner) {
      this.problems.add(
        name,
        "two types would have this name. Rename the model, class or property behind one of them.",
      );
    }
    return existing.type as T;
  }

  once<T>(key: unknown, create: () => T): T {
    return getOrCreate(this.onceValues, key, create) as T;
  }

  getModelType(model: Model): GraphQLObjectType | GraphQLInterfaceType {
    return getModelType(this, model);
  }

  getEmbeddedType(member: Embedded): GraphQLObjectType {
    return getEmbeddedType(this, member);
  }

  getObjectTypes(type: GraphQLObjectType | GraphQLInterfaceType): GraphQLObjectType[] {
    const model = this.findModelForType(type);
    if (!model) return [type as GraphQLObjectType];
    const exposed = withSubtypes(model).filter((subtype) => subtype.isExposed);
    return exposed.map((subtype) => getObjectType(this, subtype));
  }

  findModelForType(type: GraphQLOutputType): Model | undefined {
    return getNamedType(type).extensions.fresnelModel as Model | undefined;
  }

  importType<T extends GraphQLInputType | GraphQLOutputType>(type: T, coordinate: string): T {
    return this.importAnyType(type, coordinate) as T;
  }

  resolveInputType(thunk: TypeThunk, coordinate: string): GraphQLInputType {
    return this.resolveType(thunk, coordinate, "input") as GraphQLInputType;
  }

  resolveOutputType(thunk: TypeThunk, coordinate: string): GraphQLOutputType {
    return this.resolveType(thunk, coordinate, "output") as GraphQLOutputType;
  }

  isPlaceholder(type: GraphQLNamedType): boolean {
    return this.placeholders.has(type.name);
  }

  findDeclaredType(target: Class): GraphQLObjectType | GraphQLInterfaceType | undefined {
    const name = this.placeholderNames.get(target);
    if (name === undefined) return undefined;
    return this.handwritten.getType(name) as GraphQLObjectType | undefined;
  }

  getDeclaredFields(target: Class): Readonly<Record<string, FieldConfig>> {
    const type = this.findDeclaredType(target);
    if (!type) return {};
    return this.once(type, () => type.toConfig().fields);
  }

  private importAnyType(type: GraphQLType, coordinate: string): GraphQLType {
    if (isNonNullType(type)) {
      return new GraphQLNonNull(this.importAnyType(type.ofType, coordinate) as GraphQLNamedType);
    }
    if (isListType(type)) return new GraphQLList(this.importAnyType(type.ofType, coordinate));
    if (isObjectType(type) || isInterfaceType(type)) {
      const represented = this.placeholders.get(type.name);
      if (represented) return this.replacePlaceholder(represented, coordinate);
    }
    return getGeneratedType(this, type, coordinate) ?? copyNamedType(this, type);
  }

  private replacePlaceholder(represented: Model | Embedded, coordinate: string): GraphQLNamedType {
    if (isEmbedded(represented)) return this.getEmbeddedType(represented);
    if (!represented.isExposed) {
      this.problems.add(
        coordinate,
        `it leads to ${represented.name}, which is not in this schema. Add it to models.`,
      );
    }
    return this.getModelType(represented);
  }

  private resolveType(thunk: TypeThunk, coordinate: string, use: "input" | "output"): GraphQLType {
    const type = this.tryBuild(coordinate, () => this.buildDeclaredType(thunk, use));
    // The mistake has been reported. Any type lets the build continue and find further mistakes.
    if (!type) return GraphQLString;
    return this.importType(type, coordinate);
  }

  private buildDeclaredType(
    thunk: TypeThunk,
    use: "input" | "output",
  ): GraphQLInputType | GraphQLOutputType {
    const value = thunk();
    if (isScalarType(value)) return value;
    const scalar = SCALARS_BY_CONSTRUCTOR.get(value);
    if (scalar) return scalar;
    const probeSchema = buildProbe(this.typeGraphqlInput, thunk, use);
    const probe = probeSchema.getQueryType()!.getFields().probe!;
    return use === "input" ? probe.args[0]!.type : probe.type;
  }

  /** Runs a build by type-graphql. If it throws, this reports the error and returns `undefined`. */
  private tryBuild<T>(coordinate: string, build: () => T): T | undefined {
    try {
      return build();
    } catch (error) {
      // The message may name the class that `buildProbe` declares, which means nothing to users.
      this.problems.add(coordinate, getErrorMessage(error).replace("'Probe'", "this field"));
      return undefined;
    }
  }

  /** Registers the placeholder type for a class, and those for the entities embedded in it. */
  private addPlaceholder(name: string, target: unknown, represented: Model | Embedded): void {
    if (isEmbedded(represented) && this.placeholders.has(name)) return;
    this.placeholders.set(name, represented);
    this.placeholderNames.set(target, name);
    const container: Container = isEmbedded(represented) ? represented.container : represented;
    for (const member of container.members.values()) {
      if (member.kind === "embedded") {
        this.addPlaceholder(member.container.name, member.metadata.type, member);
      }
    }
  }
}

function isEmbedded(value: Model | Embedded): value is Embedded {
  return "kind" in value;
}
