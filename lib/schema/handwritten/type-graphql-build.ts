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
import {
  hasExplicitType,
  type TypeGraphqlRecords,
  type TypeGraphqlStorage,
} from "../../metadata/type-graphql-records";
import type { FieldConfig } from "../schema-context";
import { scalars } from "../types/scalars";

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

/** Which decorators made a field. */
export class FieldOrigin {
  constructor(
    /** The property, then the resolver method, as far as there are any. */
    readonly decoratorTargets: readonly DecoratorTarget[],
    readonly traits: { hasExplicitType: boolean; isComputed: boolean; isNullable: boolean },
    readonly complexity: unknown,
  ) {}
}

/**
 * type-graphql hands a field's `complexity` on untouched, through inheritance, interfaces and resolver classes. In this
 * build's copy of its records, that slot carries the field's origin, so nothing has to be matched up by name.
 */
export function getFieldOrigin({
  extensions,
}: FieldConfig): (Pick<FieldOrigin, "decoratorTargets"> & FieldOrigin["traits"]) | undefined {
  const origin: unknown = extensions?.complexity;
  return origin instanceof FieldOrigin
    ? { decoratorTargets: origin.decoratorTargets, ...origin.traits }
    : undefined;
}

export function withoutOrigin(config: FieldConfig): FieldConfig {
  const origin: unknown = config.extensions?.complexity;
  if (!(origin instanceof FieldOrigin)) return config;
  return {
    ...config,
    extensions: { ...config.extensions, complexity: origin.complexity as undefined },
  };
}

export interface TypeGraphqlInput {
  readonly records: TypeGraphqlRecords;
  readonly options: PassedOptions;
  /** The classes whose types Fresnel builds, by name. type-graphql builds stand-ins, with the hand-written fields. */
  readonly placeholders: ReadonlyMap<string, Class>;
  fillParameter(
    decoratorTarget: DecoratorTarget,
    record: ParameterRecord,
  ): (data: ResolverData) => unknown;
}

/** Builds the hand-written resolvers and types. */
export function buildHandwritten(input: TypeGraphqlInput): GraphQLSchema {
  const { records, options, placeholders } = input;
  const declaring = [...placeholders.values()].filter(
    (target) =>
      getClassChain(target).some((it) => records.types.own({ target: it }).length > 0) ||
      [records.fields, records.fieldResolvers].some(
        (annotation) => annotation.properties(target).length > 0,
      ),
  );
  completeInputRecords();
  return buildWith(input, copyRecords(input), records.resolvers, [
    ...declaring,
    ...(options.orphanedTypes ?? []),
  ]);
}

/** Has type-graphql build the type that a thunk names, as an argument or as the type of the field `Query.probe`. */
export function buildProbe(
  input: TypeGraphqlInput,
  thunk: TypeThunk,
  use: "input" | "output",
): GraphQLSchema {
  class Probe {}
  let value: unknown = thunk();
  let arrayDepth = 0;
  for (; Array.isArray(value); arrayDepth++) value = value[0];
  const typed = {
    getType: (): Class => value as Class,
    typeOptions: { nullable: true, array: arrayDepth > 0, arrayDepth },
  };
  const storage = copyRecords(input);
  const method = { target: Probe, methodName: "probe" };
  const result = use === "output" ? typed : { getType: (): unknown => Boolean, typeOptions: {} };
  storage.queries.push({
    ...method,
    schemaName: "probe",
    getReturnType: result.getType,
    returnTypeOptions: result.typeOptions,
  } as never);
  if (use === "input") {
    storage.params.push({ ...method, ...typed, kind: "arg", name: "value", index: 0 } as never);
  }
  return buildWith(input, storage, [Probe], []);
}

function buildWith(
  { options }: TypeGraphqlInput,
  storage: TypeGraphqlStorage,
  resolvers: readonly Class[],
  orphanedTypes: readonly object[],
): GraphQLSchema {
  const holder = globalThis as { TypeGraphQLMetadataStorage?: TypeGraphqlStorage };
  const original = getMetadataStorage();
  holder.TypeGraphQLMetadataStorage = storage;
  try {
    return buildSchemaSync({
      ...options,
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
    holder.TypeGraphQLMetadataStorage = original;
  }
}

/** type-graphql writes into its global records as it builds, so a second schema would inherit the first one's fields. */
function copyRecords({
  records,
  placeholders,
  fillParameter,
}: TypeGraphqlInput): TypeGraphqlStorage {
  const storage = getMetadataStorage().clone();
  const fresh = <T>(types: readonly T[]): T[] =>
    types.map((type) => ({ ...type, fields: undefined, simpleResolvers: undefined }));
  storage.objectTypes = fresh(storage.objectTypes);
  storage.interfaceTypes = fresh(storage.interfaceTypes);
  storage.inputTypes = fresh(storage.inputTypes);
  storage.argumentTypes = fresh(storage.argumentTypes);
  // These become hooks.
  Object.assign(storage, {
    authorizedFields: [],
    authorizedResolver: [],
    middlewares: [],
    resolverMiddlewares: [],
  });
  addPlaceholders(storage, placeholders);
  markOrigins(storage, records);
  const owners = new Set(
    [...records.resolvers, ...storage.objectTypes.map(({ target }) => target as Class)].flatMap(
      getClassChain,
    ),
  );
  for (const target of owners) {
    for (const methodName of PARAMETER.properties(target)) {
      for (const record of PARAMETER.own({ target, property: methodName })) {
        const resolver = fillParameter({ target, property: methodName }, record);
        storage.params.push({
          kind: "custom",
          target,
          methodName,
          index: record.index,
          resolver,
          options: {},
        });
      }
    }
  }
  return storage;
}

/**
 * To turn arguments into instances, type-graphql reads the fields of input classes from its global records, where only
 * a build puts them. Ours runs on a copy, so this has it build those classes, and nothing else, in place.
 */
function completeInputRecords(): void {
  const types = { objectTypes: [], interfaceTypes: [] };
  const resolvers = {
    resolverClasses: [],
    fieldResolvers: [],
    queries: [],
    mutations: [],
    subscriptions: [],
  };
  Object.assign(getMetadataStorage().clone(), types, resolvers).build({ resolvers: [] });
}

function addPlaceholders(
  storage: TypeGraphqlStorage,
  placeholders: ReadonlyMap<string, Class>,
): void {
  const types = new Map(
    [...storage.objectTypes, ...storage.interfaceTypes].map((type) => [type.target, type]),
  );
  const ensure = (target: Class): { name: string } => {
    if (!types.has(target)) {
      const type = { target, name: `Base${types.size}`, interfaceClasses: undefined };
      types.set(target, type);
      storage.objectTypes.push(type);
    }
    return types.get(target)!;
  };
  for (const [name, target] of placeholders) {
    // type-graphql inherits fields only along an unbroken line of its own types.
    getClassChain(target).forEach(ensure);
    ensure(target).name = name;
  }
}

function markOrigins(storage: TypeGraphqlStorage, records: TypeGraphqlRecords): void {
  const mark = <T extends { complexity?: unknown }>(
    record: T,
    decoratorTargets: DecoratorTarget[],
    traits: FieldOrigin["traits"],
  ): T => ({
    ...record,
    complexity: new FieldOrigin(decoratorTargets, traits, record.complexity),
  });
  const computed = { hasExplicitType: true, isComputed: true, isNullable: false };
  const getMethodTarget = (it: { target: unknown; methodName: string }): DecoratorTarget => ({
    target: records.findResolver(it.target as Class) ?? (it.target as Class),
    property: it.methodName,
  });
  storage.queries = storage.queries.map((it) => mark(it, [getMethodTarget(it)], computed));
  storage.mutations = storage.mutations.map((it) => mark(it, [getMethodTarget(it)], computed));
  storage.subscriptions = storage.subscriptions.map((it) =>
    mark(it, [getMethodTarget(it)], computed),
  );

  storage.fields = storage.fields.map((field) => {
    const { target, name: property, typeOptions } = field;
    const descriptor = Object.getOwnPropertyDescriptor(target.prototype, property);
    const isNullable = typeOptions.nullable === true || typeOptions.nullable === "itemsAndList";
    const traits = {
      hasExplicitType: hasExplicitType(field),
      isComputed: typeof descriptor?.value === "function",
      isNullable,
    };
    return mark({ ...field, simple: undefined }, [{ target: target as Class, property }], traits);
  });
  storage.fieldResolvers = storage.fieldResolvers.flatMap((resolver) => {
    if (resolver.kind === "internal") return [{ ...resolver }];
    const decoratorTarget = getMethodTarget(resolver);
    const extended = records.resolvers.includes(decoratorTarget.target)
      ? records.classExtendedBy(decoratorTarget.target)
      : undefined;
    if (!extended) return [];
    const isSameField = (property: string): boolean =>
      records.fields.last({ target: extended, property })?.schemaName === resolver.schemaName;
    const property = records.fields.properties(extended).find(isSameField);
    return [
      mark(
        resolver,
        property === undefined
          ? [decoratorTarget]
          : [{ target: extended, property }, decoratorTarget],
        computed,
      ),
    ];
  });
}
