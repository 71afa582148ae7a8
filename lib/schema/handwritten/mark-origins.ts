import type { Class, DecoratorTarget } from "../../metadata/annotations";
import {
  hasExplicitType,
  type TypeGraphqlRecords,
  type TypeGraphqlStorage,
} from "../../metadata/type-graphql-records";

/** How a hand-written field was declared. */
export interface FieldTraits {
  /** Whether its decorator names a type, as `@Field(() => String)` does. */
  readonly hasExplicitType: boolean;
  /** Whether a method computes it. */
  readonly isComputed: boolean;
  /** Whether its `@Field` makes the field itself nullable. */
  readonly isNullable: boolean;
}

/** Records which decorators declared a field. */
export class FieldOrigin {
  constructor(
    /** The property and then the resolver method, whichever of them exist. */
    readonly decoratorTargets: readonly DecoratorTarget[],
    readonly traits: FieldTraits,
    /** The declared `complexity`, which this object replaces during the build. */
    readonly complexity: unknown,
  ) {}
}

type FieldRecord = TypeGraphqlStorage["fields"][number];
type FieldResolverRecord = TypeGraphqlStorage["fieldResolvers"][number];

interface MethodRecord {
  readonly target: unknown;
  readonly methodName: string;
  readonly complexity?: unknown;
}

const METHOD_TRAITS: FieldTraits = { hasExplicitType: true, isComputed: true, isNullable: false };

/**
 * Stores a `FieldOrigin` as the `complexity` of each field in a copy of type-graphql's records.
 *
 * type-graphql passes `complexity` on unchanged, through inheritance, interfaces and resolver
 * classes. So each built field carries its origin, and nothing has to be matched up by name.
 */
export function markOrigins(storage: TypeGraphqlStorage, records: TypeGraphqlRecords): void {
  const markRootMethod = <T extends MethodRecord>(method: T): T =>
    withOrigin(method, [getMethodTarget(records, method)], METHOD_TRAITS);
  storage.queries = storage.queries.map(markRootMethod);
  storage.mutations = storage.mutations.map(markRootMethod);
  storage.subscriptions = storage.subscriptions.map(markRootMethod);
  storage.fields = storage.fields.map(markField);
  storage.fieldResolvers = storage.fieldResolvers
    .map((resolver) => markFieldResolver(records, resolver))
    .filter((resolver) => resolver !== undefined);
}

function markField(field: FieldRecord): FieldRecord {
  const { target, name: property, typeOptions } = field;
  const descriptor = Object.getOwnPropertyDescriptor(target.prototype, property);
  const traits = {
    hasExplicitType: hasExplicitType(field),
    isComputed: typeof descriptor?.value === "function",
    isNullable: typeOptions.nullable === true || typeOptions.nullable === "itemsAndList",
  };
  const decoratorTarget = { target: target as Class, property };
  return withOrigin({ ...field, simple: undefined }, [decoratorTarget], traits);
}

/** Returns `undefined` for a resolver that is not in this schema, or that extends no class. */
function markFieldResolver(
  records: TypeGraphqlRecords,
  resolver: FieldResolverRecord,
): FieldResolverRecord | undefined {
  // An internal resolver is a method with `@Field`, whose origin is in the record of that field.
  if (resolver.kind === "internal") return { ...resolver };
  const method = getMethodTarget(records, resolver);
  if (!records.resolvers.includes(method.target)) return undefined;
  const extendedClass = records.findExtendedClass(method.target);
  if (!extendedClass) return undefined;

  const declaresSameField = (property: string): boolean =>
    records.fields.last({ target: extendedClass, property })?.schemaName === resolver.schemaName;
  const property = records.fields.properties(extendedClass).find(declaresSameField);
  if (property === undefined) return withOrigin(resolver, [method], METHOD_TRAITS);
  return withOrigin(resolver, [{ target: extendedClass, property }, method], METHOD_TRAITS);
}

/** For an inherited method, the target is the schema's resolver class, and not the base class. */
function getMethodTarget(records: TypeGraphqlRecords, method: MethodRecord): DecoratorTarget {
  const declaringClass = method.target as Class;
  const target = records.findResolver(declaringClass) ?? declaringClass;
  return { target, property: method.methodName };
}

function withOrigin<T extends { complexity?: unknown }>(
  record: T,
  decoratorTargets: DecoratorTarget[],
  traits: FieldTraits,
): T {
  return { ...record, complexity: new FieldOrigin(decoratorTargets, traits, record.complexity) };
}
