import { getOrCreate } from "../util/collections";

/**
 * Thrown for a value that the cache can neither copy nor compare. The message describes the value,
 * such as "a function".
 */
export class OpaqueValueError extends Error {}

/** Matches the source of a built-in class, or of a class with private fields. */
const HIDDEN_STATE_PATTERN = /\[native code\]|\bthis\.#/;

const hiddenStateByPrototype = new WeakMap<object, boolean>();

/** Returns the name of an object's class. Throws unless all its state is in its own properties. */
export function getCopyableClassName(value: object): string {
  const name = (value.constructor as { name?: string } | undefined)?.name ?? "";
  const prototype = Object.getPrototypeOf(value) as object;
  const hidesState = getOrCreate(hiddenStateByPrototype, prototype, () =>
    hasHiddenState(prototype),
  );
  // An instance without properties keeps its state elsewhere, as with compiled private fields.
  if (hidesState || Object.keys(value).length === 0) {
    throw new OpaqueValueError(`an instance of ${name}`);
  }
  return name;
}

/** Returns an object's entries, without the constructor that some number classes put in each. */
export function getObjectData(value: object): [string, unknown][] {
  return Object.entries(value).filter(
    ([key, item]) => key !== "constructor" || typeof item !== "function",
  );
}

/** Checks each class in the prototype chain, except the root, which is `Object`. */
function hasHiddenState(prototype: object | null): boolean {
  if (prototype === null) return false;
  const parent = Object.getPrototypeOf(prototype) as object | null;
  if (parent === null) return false;
  if (Object.hasOwn(prototype, "constructor")) {
    const source = Function.prototype.toString.call(prototype.constructor);
    if (HIDDEN_STATE_PATTERN.test(source)) return true;
  }
  return hasHiddenState(parent);
}
