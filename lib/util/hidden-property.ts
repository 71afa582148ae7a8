/** A value for each object, which other code cannot see. It has the methods of a `WeakMap`. */
export interface HiddenProperty<V> {
  get(target: unknown): V | undefined;
  set(target: object, value: V): void;
}

/** Makes a subclass add its private fields to `target`, instead of to a new object. */
class ExistingObject {
  constructor(target: object) {
    return target;
  }
}

/**
 * Creates a hidden property for short-lived objects. In a `WeakMap`, a value that refers to its key
 * stays until a full garbage collection, with everything else that it refers to.
 */
export function createHiddenProperty<V>(): HiddenProperty<V> {
  const valuesOfSealedObjects = new WeakMap<object, V>();

  return class Property extends ExistingObject {
    #value: V | undefined;

    static get(target: unknown): V | undefined {
      if (typeof target !== "object" || target === null) return undefined;
      if (#value in target) return target.#value;
      return valuesOfSealedObjects.get(target);
    }

    static set(target: object, value: V): void {
      if (#value in target) {
        target.#value = value;
      } else if (Object.isExtensible(target)) {
        new Property(target).#value = value;
      } else {
        valuesOfSealedObjects.set(target, value);
      }
    }
  };
}
