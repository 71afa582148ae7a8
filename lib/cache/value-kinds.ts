import { getOrCreate } from "../util/collections";

/** A value that the cache can neither copy nor compare. The message says what was met. */
export class OpaqueValue extends Error {}

const verdicts = new WeakMap<object, boolean>();

/** The name of an object's class. It throws if the object's state is not all in its own properties. */
export function getCopyableClassName(value: object): string {
  const name = (value.constructor as { name?: string } | undefined)?.name ?? "";
  const prototype = Object.getPrototypeOf(value) as object;
  const isHiding = getOrCreate(verdicts, prototype, () => hidesState(prototype));
  // An instance without properties keeps its state elsewhere, as compiled private fields do.
  if (isHiding || Object.keys(value).length === 0) throw new OpaqueValue(`an instance of ${name}`);
  return name;
}

function hidesState(prototype: object | null): boolean {
  if (prototype === null || Object.getPrototypeOf(prototype) === null) return false;
  const source = Object.hasOwn(prototype, "constructor")
    ? Function.prototype.toString.call(prototype.constructor)
    : "";
  return (
    /\[native code\]|\bthis\.#/.test(source) ||
    hidesState(Object.getPrototypeOf(prototype) as object | null)
  );
}

/** An object's data. Some number classes keep their constructor in each instance. */
export function getObjectData(value: object): [string, unknown][] {
  return Object.entries(value).filter(
    ([key, item]) => key !== "constructor" || typeof item !== "function",
  );
}
