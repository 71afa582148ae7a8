import { getMetadataStorage } from "type-graphql";
import { Annotation, type Class, type DecoratorTarget, getClassChain } from "./annotations";

/** type-graphql's global record of its decorators. Its shape is internal to the pinned version. */
export type TypeGraphqlStorage = ReturnType<typeof getMetadataStorage>;
export type FieldRecord = TypeGraphqlStorage["fields"][number];
export type MiddlewareRecord = TypeGraphqlStorage["middlewares"][number]["middlewares"][number];

/** What type-graphql's decorators have recorded so far, indexed like Fresnel's own. */
export class TypeGraphqlRecords {
  readonly fields: Annotation<FieldRecord> = new Annotation();
  readonly roles = new Annotation<readonly unknown[]>();
  readonly middlewares: Annotation<readonly MiddlewareRecord[]> = new Annotation();
  readonly types = new Annotation<{
    readonly name: string;
    readonly description?: string | undefined;
  }>();
  /** The `@FieldResolver` methods of the schema's resolvers, on the class that they extend, by field name. */
  readonly fieldResolvers = new Annotation<DecoratorTarget>();

  private readonly storage = getMetadataStorage();

  constructor(readonly resolvers: readonly Class[]) {
    const { storage } = this;
    for (const field of storage.fields) {
      this.fields.record(decoratorTarget(field.target, field.name), field);
    }
    for (const type of [...storage.objectTypes, ...storage.interfaceTypes]) {
      this.types.record(decoratorTarget(type.target), type);
    }
    for (const { target, roles } of storage.authorizedResolver) {
      this.roles.record(decoratorTarget(target), roles);
    }
    for (const { target, middlewares } of storage.resolverMiddlewares.toReversed()) {
      this.middlewares.record(decoratorTarget(target), middlewares);
    }
    this.indexFieldDecorators(() => true);
    for (const { kind, target, methodName, schemaName } of storage.fieldResolvers) {
      const resolver = kind === "external" ? this.findResolver(target as Class) : undefined;
      const extended = resolver && this.classExtendedBy(resolver);
      if (extended) {
        this.fieldResolvers.record(
          decoratorTarget(extended, schemaName),
          decoratorTarget(resolver, methodName),
        );
      }
    }
  }

  /** Takes in decorators that were applied after the index was made, as those of a `use` option are. */
  include({ target }: DecoratorTarget): void {
    this.indexFieldDecorators((candidate) => candidate === target);
  }

  /** The schema's resolver class that is, or inherits from, `target`. */
  findResolver(target: Class): Class | undefined {
    return this.resolvers.find(
      (resolver) => resolver === target || resolver.prototype instanceof target,
    );
  }

  /** The class named by a resolver's `@Resolver(() => Class)`. */
  classExtendedBy(resolver: Class): Class | undefined {
    const candidates = this.storage.resolverClasses.filter(
      ({ target }) => target === resolver || resolver.prototype instanceof target,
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

  /** The GraphQL name of a class that is any kind of type. */
  getTypeName(target: unknown): string | undefined {
    const { objectTypes, interfaceTypes, inputTypes } = this.storage;
    return [...objectTypes, ...interfaceTypes, ...inputTypes].find((type) => type.target === target)
      ?.name;
  }

  isInputType(target: unknown): boolean {
    return this.storage.inputTypes.some((type) => type.target === target);
  }

  /** A site's own `@Authorized` replaces its class's, as in type-graphql. */
  getRoles({ target, property }: DecoratorTarget): readonly unknown[] | undefined {
    return this.roles.last({ target }, { target, property });
  }

  getMiddlewares({ target, property }: DecoratorTarget): MiddlewareRecord[] {
    return this.middlewares.all({ target }, { target, property }).flat();
  }

  private indexFieldDecorators(wanted: (target: unknown) => boolean): void {
    for (const { target, fieldName, roles } of this.storage.authorizedFields) {
      if (wanted(target)) this.roles.record(decoratorTarget(target, fieldName), roles);
    }
    for (const { target, fieldName, middlewares } of this.storage.middlewares.toReversed()) {
      if (wanted(target)) this.middlewares.record(decoratorTarget(target, fieldName), middlewares);
    }
  }
}

/** Tells `@Field(() => String)` from `@Field()`. type-graphql keeps no flag, but builds the thunk differently. */
export function hasExplicitType(field: FieldRecord): boolean {
  return field.getType.toString().includes("returnTypeFunc");
}

function decoratorTarget(target: unknown, property?: string): DecoratorTarget {
  return { target: target as Class, property };
}

/** Whether a method has a parameter through which its value could depend on what is selected. */
export function seesSelection(decoratorTargets: readonly DecoratorTarget[]): boolean {
  return getMetadataStorage().params.some(
    ({ kind, target, methodName }) =>
      (kind === "info" || kind === "custom") &&
      decoratorTargets.some(
        (decoratorTarget) =>
          decoratorTarget.property === methodName &&
          getClassChain(decoratorTarget.target).includes(target as Class),
      ),
  );
}
