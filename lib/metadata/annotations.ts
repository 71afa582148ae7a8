import { getOrCreate } from "../util/collections";

/** A class, abstract or not, with any constructor parameters. */
export type Class<T extends object = object> = abstract new (...args: never[]) => T;

/** A decorator for a class, a property or a method. */
export type Decorator = (
  target: object,
  property?: string | symbol,
  descriptor?: PropertyDescriptor,
) => void;

/** What a decorator is applied to: a class, or one of its properties or methods. */
export interface DecoratorTarget {
  readonly target: Class;
  readonly property?: string | undefined;
}

/** A decorator target that is a property or a method. */
export interface PropertyTarget extends DecoratorTarget {
  readonly property: string;
}

/**
 * Stores what one kind of decorator records, by decorator target. Subclasses inherit the records of
 * their base classes.
 */
export class Annotation<T> {
  private readonly records = new WeakMap<Class, Map<string | undefined, T[]>>();

  /** Creates a decorator that records `value` on its target. */
  decorator(value: T): Decorator {
    return (target, property) => this.record(toDecoratorTarget(target, property), value);
  }

  record({ target, property }: DecoratorTarget, value: T): void {
    const byProperty = getOrCreate(this.records, target, () => new Map());
    const recorded = byProperty.get(property) ?? [];
    // Decorators run from the bottom up, so prepending keeps the records in written order.
    byProperty.set(property, [value, ...recorded]);
  }

  /** The records on this class or its property, without inherited ones, in written order. */
  own({ target, property }: DecoratorTarget): readonly T[] {
    return this.records.get(target)?.get(property) ?? [];
  }

  /**
   * The records on each of the targets, including inherited ones. Those of base classes come first.
   */
  all(...decoratorTargets: readonly DecoratorTarget[]): T[] {
    return decoratorTargets.flatMap(({ target, property }) =>
      getClassChain(target).flatMap((ancestor) => this.own({ target: ancestor, property })),
    );
  }

  /** The last record of `all`, which is the most specific one. */
  last(...decoratorTargets: readonly DecoratorTarget[]): T | undefined {
    return this.all(...decoratorTargets).at(-1);
  }

  has(...decoratorTargets: readonly DecoratorTarget[]): boolean {
    return this.all(...decoratorTargets).length > 0;
  }

  /** The properties and methods of a class that have a record, including inherited ones. */
  properties(target: Class): string[] {
    const names = new Set<string>();
    for (const ancestor of getClassChain(target)) {
      const byProperty = this.records.get(ancestor);
      if (!byProperty) continue;
      for (const property of byProperty.keys()) {
        if (property !== undefined) names.add(property);
      }
    }
    return [...names];
  }
}

/**
 * Converts the arguments with which a decorator is called. Throws for a static member or a symbol.
 */
export function toDecoratorTarget(target: object, property?: string | symbol): DecoratorTarget {
  if (property === undefined) return { target: target as Class };
  if (typeof property === "symbol" || typeof target === "function") {
    throw new TypeError(
      `${String(property)}: Fresnel's decorators need an instance property with a string name.`,
    );
  }
  return { target: target.constructor as Class, property };
}

const classChains = new WeakMap<Class, readonly Class[]>();

/** A class and its base classes, the root class first. */
export function getClassChain(target: Class): readonly Class[] {
  return getOrCreate(classChains, target, () => {
    const parent = Object.getPrototypeOf(target) as Class;
    if (!parent.prototype) return [target];
    return [...getClassChain(parent), target];
  });
}

/** The name of a decorator target in messages: `Post` or `Post.title`. */
export function getCoordinate({ target, property }: DecoratorTarget): string {
  return property === undefined ? target.name : `${target.name}.${property}`;
}

/**
 * Applies the decorators of a `use` option to a property of a new class, and returns that target.
 */
export function createUseTarget(
  decorators: readonly (Decorator | PropertyDecorator)[] = [],
): DecoratorTarget {
  class Use {}
  for (const decorate of decorators.toReversed()) decorate(Use.prototype, "field");
  return { target: Use, property: "field" };
}

/** The type that the compiler emitted for a property, if it emits decorator metadata. */
export function getDesignType({ target, property = "" }: DecoratorTarget): unknown {
  return Reflect.getMetadata("design:type", target.prototype as object, property);
}
