import { getOrCreate } from "../util/collections";

/** A class, abstract or not, whatever its constructor takes. */
export type Class<T extends object = object> = abstract new (...args: never[]) => T;

/** A decorator for a class, a property or a method. */
export type Decorator = (
  target: object,
  property?: string | symbol,
  descriptor?: PropertyDescriptor,
) => void;

/** Where a decorator stands: on a class, or on one of its properties or methods. */
export interface DecoratorTarget {
  readonly target: Class;
  readonly property?: string | undefined;
}

/** One kind of fact that decorators record, with what they recorded. Subclasses inherit it. */
export class Annotation<T> {
  private readonly records = new WeakMap<Class, Map<string | undefined, T[]>>();

  /** A decorator that records `value` where it stands. */
  decorator(value: T): Decorator {
    return (target, property) => this.record(toDecoratorTarget(target, property), value);
  }

  record({ target, property }: DecoratorTarget, value: T): void {
    const byProperty = getOrCreate(this.records, target, () => new Map());
    // Decorators run from the bottom up; users read them from the top down.
    byProperty.set(property, [value, ...(byProperty.get(property) ?? [])]);
  }

  /** What stands on this very class, in written order. */
  own({ target, property }: DecoratorTarget): readonly T[] {
    return this.records.get(target)?.get(property) ?? [];
  }

  /** What stands at the sites, those of base classes first. */
  all(...decoratorTargets: readonly DecoratorTarget[]): T[] {
    return decoratorTargets.flatMap(({ target, property }) =>
      getClassChain(target).flatMap((ancestor) => this.own({ target: ancestor, property })),
    );
  }

  /** The most specific record. */
  last(...decoratorTargets: readonly DecoratorTarget[]): T | undefined {
    return this.all(...decoratorTargets).at(-1);
  }

  has(...decoratorTargets: readonly DecoratorTarget[]): boolean {
    return this.all(...decoratorTargets).length > 0;
  }

  /** The properties and methods of a class that carry this annotation. */
  properties(target: Class): string[] {
    const names = getClassChain(target).flatMap((ancestor) => [
      ...(this.records.get(ancestor)?.keys() ?? []),
    ]);
    return [...new Set(names)].filter((name) => name !== undefined);
  }
}

export function toDecoratorTarget(target: object, property?: string | symbol): DecoratorTarget {
  if (property === undefined) return { target: target as Class };
  if (typeof property === "symbol" || typeof target === "function") {
    throw new TypeError(
      `${String(property)}: Fresnel's decorators need an instance property with a string name.`,
    );
  }
  return { target: target.constructor as Class, property };
}

const lineages = new WeakMap<Class, readonly Class[]>();

/** A class and its base classes, the most basic first. */
export function getClassChain(target: Class): readonly Class[] {
  return getOrCreate(lineages, target, () => {
    const parent = Object.getPrototypeOf(target) as Class;
    return parent.prototype ? [...getClassChain(parent), target] : [target];
  });
}

export function getCoordinate({ target, property }: DecoratorTarget): string {
  return property === undefined ? target.name : `${target.name}.${property}`;
}

/** Gives the decorators of a `use` option a property of their own to stand on. */
export function createUseTarget(
  decorators: readonly (Decorator | PropertyDecorator)[] = [],
): DecoratorTarget {
  class Use {}
  for (const decorate of decorators.toReversed()) decorate(Use.prototype, "field");
  return { target: Use, property: "field" };
}

/** The type that the compiler emitted for a property, if it emits any. */
export function getDesignType({ target, property = "" }: DecoratorTarget): unknown {
  return Reflect.getMetadata("design:type", target.prototype as object, property);
}
