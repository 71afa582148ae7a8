import type { GraphQLSchema } from "graphql";
import {
  type BuildSchemaOptions,
  buildSchemaSync,
  getMetadataStorage,
  type ResolverData,
} from "type-graphql";
import { type Class, type DecoratorTarget, getClassChain } from "../../metadata/annotations";
import { PARAMETER, type ParameterRecord } from "../../metadata/parameter-records";
import type { TypeThunk } from "../../metadata/query-records";
import type { TypeGraphqlRecords, TypeGraphqlStorage } from "../../metadata/type-graphql-records";
import type { FieldConfig } from "../schema-context";
import { scalars } from "../types/scalars";
import { FieldOrigin, type FieldTraits, markOrigins } from "./mark-origins";

/** The options that type-graphql still applies itself. */
export type PassedOptions = Pick<
  BuildSchemaOptions,
  | "container"
  | "scalarsMap"
  | "validate"
  | "validateFn"
  | "pubSub"
  | "nullableByDefault"
  | "disableInferringDefaultValues"
  | "directives"
  | "orphanedTypes"
>;

/** What a build by type-graphql needs from the schema that it is part of. */
export interface TypeGraphqlInput {
  readonly records: TypeGraphqlRecords;
  readonly options: PassedOptions;
  /**
   * The classes whose types Fresnel builds, by type name. For these, type-graphql builds
   * placeholder types, which have the hand-written fields.
   */
  readonly placeholders: ReadonlyMap<string, Class>;
  /** Creates the function that supplies the value of a `@Bind` or `@CurrentUser` parameter. */
  createParameterResolver(
    method: DecoratorTarget,
    record: ParameterRecord,
  ): (data: ResolverData) => unknown;
}

/** Builds the hand-written resolvers and types with type-graphql. */
export function buildHandwritten(input: TypeGraphqlInput): GraphQLSchema {
  const { records, options, placeholders } = input;
  const decoratedClasses = [...placeholders.values()].filter((target) =>
    usesTypeGraphql(records, target),
  );
  completeInputRecords();
  const storage = copyRecords(input);
  const orphanedTypes = [...decoratedClasses, ...(options.orphanedTypes ?? [])];
  return buildWithStorage(options, storage, records.resolvers, orphanedTypes);
}

/**
 * Makes type-graphql build the type that a thunk names. The result is a schema with one field,
 * `Query.probe`. An input type is the type of its argument, and an output type is its own type.
 */
export function buildProbe(
  input: TypeGraphqlInput,
  thunk: TypeThunk,
  use: "input" | "output",
): GraphQLSchema {
  class Probe {}
  let itemType: unknown = thunk();
  let arrayDepth = 0;
  while (Array.isArray(itemType)) {
    itemType = itemType[0];
    arrayDepth++;
  }
  const probedType = {
    getType: (): Class => itemType as Class,
    typeOptions: { nullable: true, array: arrayDepth > 0, arrayDepth },
  };
  const booleanType = { getType: (): unknown => Boolean, typeOptions: {} };
  const returnType = use === "output" ? probedType : booleanType;

  const storage = copyRecords(input);
  const method = { target: Probe, methodName: "probe" };
  storage.queries.push({
    ...method,
    schemaName: "probe",
    getReturnType: returnType.getType,
    returnTypeOptions: returnType.typeOptions,
  } as never);
  if (use === "input") {
    const parameter = { ...method, ...probedType, kind: "arg", name: "value", index: 0 };
    storage.params.push(parameter as never);
  }
  return buildWithStorage(input.options, storage, [Probe], []);
}

/** Returns which decorators declared a field that type-graphql built. See `markOrigins`. */
export function getFieldOrigin(
  config: FieldConfig,
): (Pick<FieldOrigin, "decoratorTargets"> & FieldTraits) | undefined {
  const origin: unknown = config.extensions?.complexity;
  if (!(origin instanceof FieldOrigin)) return undefined;
  return { decoratorTargets: origin.decoratorTargets, ...origin.traits };
}

/** Returns the field with its declared `complexity` in place of its origin. */
export function removeOrigin(config: FieldConfig): FieldConfig {
  const origin: unknown = config.extensions?.complexity;
  if (!(origin instanceof FieldOrigin)) return config;
  return {
    ...config,
    extensions: { ...config.extensions, complexity: origin.complexity as undefined },
  };
}

/** Whether a class, or a base class of it, has a type, field or field resolver of type-graphql. */
function usesTypeGraphql(records: TypeGraphqlRecords, target: Class): boolean {
  return (
    records.types.has({ target }) ||
    records.fields.properties(target).length > 0 ||
    records.fieldResolvers.properties(target).length > 0
  );
}

/** Runs type-graphql's build while `storage` replaces its global records. */
function buildWithStorage(
  options: PassedOptions,
  storage: TypeGraphqlStorage,
  resolvers: readonly Class[],
  orphanedTypes: readonly object[],
): GraphQLSchema {
  const globals = globalThis as { TypeGraphQLMetadataStorage?: TypeGraphqlStorage };
  const originalStorage = getMetadataStorage();
  globals.TypeGraphQLMetadataStorage = storage;
  try {
    return buildSchemaSync({
      ...options,
      // type-graphql rejects an empty list of resolvers.
      resolvers: [class None {}, ...resolvers],
      orphanedTypes: orphanedTypes as Class[],
      scalarsMap: [
        ...(options.scalarsMap ?? []),
        { type: Date, scalar: scalars.DateTime },
        { type: Buffer, scalar: scalars.Base64 },
        { type: BigInt, scalar: scalars.BigInt },
      ],
      skipCheck: true,
    });
  } finally {
    globals.TypeGraphQLMetadataStorage = originalStorage;
  }
}

/**
 * Copies type-graphql's global records, and prepares the copy for one build. type-graphql modifies
 * the records as it builds, so without a copy a second schema would get the first one's fields.
 */
function copyRecords(input: TypeGraphqlInput): TypeGraphqlStorage {
  const storage = getMetadataStorage().clone();
  storage.objectTypes = resetTypeRecords(storage.objectTypes);
  storage.interfaceTypes = resetTypeRecords(storage.interfaceTypes);
  storage.inputTypes = resetTypeRecords(storage.inputTypes);
  storage.argumentTypes = resetTypeRecords(storage.argumentTypes);
  // Fresnel runs `@Authorized` and middlewares as hooks, so type-graphql must not run them too.
  storage.authorizedFields = [];
  storage.authorizedResolver = [];
  storage.middlewares = [];
  storage.resolverMiddlewares = [];
  addPlaceholders(storage, input.placeholders);
  markOrigins(storage, input.records);
  addInjectedParameters(storage, input);
  return storage;
}

function resetTypeRecords<T>(types: readonly T[]): T[] {
  return types.map((type) => ({ ...type, fields: undefined, simpleResolvers: undefined }));
}

/** Makes sure that each of the classes has a type in the records, and gives that type its name. */
function addPlaceholders(
  storage: TypeGraphqlStorage,
  placeholders: ReadonlyMap<string, Class>,
): void {
  const typesByClass = new Map(
    [...storage.objectTypes, ...storage.interfaceTypes].map((type) => [type.target, type]),
  );
  for (const [name, target] of placeholders) {
    // type-graphql inherits fields only if every class in between is one of its types too.
    for (const ancestor of getClassChain(target)) {
      if (typesByClass.has(ancestor)) continue;
      const baseName = `Base${typesByClass.size}`;
      const type = { target: ancestor, name: baseName, interfaceClasses: undefined };
      typesByClass.set(ancestor, type);
      storage.objectTypes.push(type);
    }
    typesByClass.get(target)!.name = name;
  }
}

/** Registers each `@Bind` and `@CurrentUser` as a custom parameter of type-graphql. */
function addInjectedParameters(storage: TypeGraphqlStorage, input: TypeGraphqlInput): void {
  const objectClasses = storage.objectTypes.map((type) => type.target as Class);
  const classes = [...input.records.resolvers, ...objectClasses];
  for (const target of new Set(classes.flatMap(getClassChain))) {
    for (const methodName of PARAMETER.properties(target)) {
      const method = { target, property: methodName };
      for (const record of PARAMETER.own(method)) {
        storage.params.push({
          kind: "custom",
          target,
          methodName,
          index: record.index,
          resolver: input.createParameterResolver(method, record),
          options: {},
        });
      }
    }
  }
}

/**
 * To turn arguments into instances, type-graphql reads the fields of input classes from its global
 * records, and only a build puts them there. Fresnel's build runs on a copy of the records, so this
 * makes type-graphql build those classes, and nothing else, in the global ones.
 */
function completeInputRecords(): void {
  // The clone is shallow, so it shares the records of input classes with the global storage.
  const storage = getMetadataStorage().clone();
  storage.objectTypes = [];
  storage.interfaceTypes = [];
  storage.resolverClasses = [];
  storage.fieldResolvers = [];
  storage.queries = [];
  storage.mutations = [];
  storage.subscriptions = [];
  storage.build({ resolvers: [] });
}
