import { getMetadataStorage } from "type-graphql";
import { Annotation, type Class, type DecoratorTarget, getClassChain } from "./annotations";

/**
 * type-graphql's global storage of decorator metadata. Its shape is internal, and specific to the
 * pinned version.
 */
export type TypeGraphqlStorage = ReturnType<typeof getMetadataStorage>;

/** What type-graphql records for a `@Field`. */
export type FieldRecord = TypeGraphqlStorage["fields"][number];

/** One middleware of a `@UseMiddleware`. */
export type MiddlewareRecord = TypeGraphqlStorage["middlewares"][number]["middlewares"][number];

/** What type-graphql's decorators have recorded so far, indexed as annotations. */
export class TypeGraphqlRecords {
  readonly fields: Annotation<FieldRecord> = new Annotation();
  readonly roles = new Annotation<readonly unknown[]>();
  readonly middlewares: Annotation<readonly MiddlewareRecord[]> = new Annotation();
  readonly types = new Annotation<{
    readonly name: string;
    readonly description?: string | undefined;
  }>();
  /**
   * The `@FieldResolver` methods of the schema's resolvers. Each is recorded on the class that it
   * extends, with its field name as the property.
   */
  readonly fieldResolvers = new Annotation<DecoratorTarget>();

  private readonly storage = getMetadataStorage();

  constructor(readonly resolvers: readonly Class[]) {
    for (const field of this.storage.fields) {
      this.fields.record(createTarget(field.target, field.name), field);
    }
    this.indexClassDecorators();
    this.indexFieldDecorators(() => true);
    this.indexFieldResolvers();
  }

  /**
   * Indexes decorators that were applied to a class after this object was created, such as those of
   * a `use` option.
   */
  include({ target }: DecoratorTarget): void {
    this.indexFieldDecorators((candidate) => candidate === target);
  }

  /** The schema's resolver class that is, or inherits from, `target`. */
  findResolver(target: Class): Class | undefined {
    return this.resolvers.find((resolver) => isSameOrSubclass(resolver, target));
  }

  /** The class named by a resolver's `@Resolver(() => Class)`. */
  findExtendedClass(resolver: Class): Class | undefined {
    const candidates = this.storage.resolverClasses.filter(({ target }) =>
      isSameOrSubclass(resolver, target as Class),
    );
    for (const { getObjectType } of candidates.toReversed()) {
      try {
        return getObjectType() as Class;
      } catch {
        // A bare `@Resolver()` throws here; a base class may still name the type.
      }
    }
    return undefined;
  }

  /** The GraphQL name of a class that is an object, interface or input type. */
  getTypeName(target: unknown): string | undefined {
    const { objectTypes, interfaceTypes, inputTypes } = this.storage;
    const allTypes = [...objectTypes, ...interfaceTypes, ...inputTypes];
    return allTypes.find((type) => type.target === target)?.name;
  }

  isInputType(target: unknown): boolean {
    return this.storage.inputTypes.some((type) => type.target === target);
  }

  /**
   * The roles of `@Authorized`. Those on a property replace those on its class, as in type-graphql.
   */
  getRoles({ target, property }: DecoratorTarget): readonly unknown[] | undefined {
    return this.roles.last({ target }, { target, property });
  }

  getMiddlewares({ target, property }: DecoratorTarget): MiddlewareRecord[] {
    return this.middlewares.all({ target }, { target, property }).flat();
  }

  private indexClassDecorators(): void {
    const { storage } = this;
    for (const type of [...storage.objectTypes, ...storage.interfaceTypes]) {
      this.types.record(createTarget(type.target), type);
    }
    for (const { target, roles } of storage.authorizedResolver) {
      this.roles.record(createTarget(target), roles);
    }
    for (const { target, middlewares } of storage.resolverMiddlewares.toReversed()) {
      this.middlewares.record(createTarget(target), middlewares);
    }
  }

  private indexFieldDecorators(isIncluded: (target: unknown) => boolean): void {
    for (const { target, fieldName, roles } of this.storage.authorizedFields) {
      if (isIncluded(target)) this.roles.record(createTarget(target, fieldName), roles);
    }
    for (const { target, fieldName, middlewares } of this.storage.middlewares.toReversed()) {
      if (isIncluded(target)) this.middlewares.record(createTarget(target, fieldName), middlewares);
    }
  }

  private indexFieldResolvers(): void {
    for (const { kind, target, methodName, schemaName } of this.storage.fieldResolvers) {
      if (kind !== "external") continue;
      const resolver = this.findResolver(target as Class);
      if (!resolver) continue;
      const extendedClass = this.findExtendedClass(resolver);
      if (!extendedClass) continue;
      const field = createTarget(extendedClass, schemaName);
      this.fieldResolvers.record(field, createTarget(resolver, methodName));
    }
  }
}

/**
 * Distinguishes `@Field(() => String)` from `@Field()`. type-graphql keeps no flag for that, but it
 * builds the type thunk differently.
 */
export function hasExplicitType(field: FieldRecord): boolean {
  return field.getType.toString().includes("returnTypeFunc");
}

/**
 * Whether one of the methods has an `@Info` or custom parameter, through which its result could
 * depend on the selection.
 */
export function canReadSelection(methods: readonly DecoratorTarget[]): boolean {
  for (const { kind, target, methodName } of getMetadataStorage().params) {
    if (kind !== "info" && kind !== "custom") continue;
    const belongsToMethod = methods.some(
      (method) =>
        method.property === methodName && getClassChain(method.target).includes(target as Class),
    );
    if (belongsToMethod) return true;
  }
  return false;
}

function createTarget(target: unknown, property?: string): DecoratorTarget {
  return { target: target as Class, property };
}

function isSameOrSubclass(candidate: Class, base: Class): boolean {
  return candidate === base || candidate.prototype instanceof base;
}
