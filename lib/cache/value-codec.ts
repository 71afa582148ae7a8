import { isDate, isMap, isRegExp, isSet } from "node:util/types";
import { deserialize, serialize } from "node:v8";
import type { Class } from "../metadata/annotations";
import { isPlainObject } from "../util/collections";
import { getMicroseconds, type Microseconds, setMicroseconds } from "../util/microseconds";
import { getCopyableClassName, getObjectData, OpaqueValueError } from "./value-kinds";

interface KnownClass {
  readonly prototype: object;
  /** Set for a class whose instances each have their own `constructor` property. */
  readonly ownConstructor: PropertyDescriptor | undefined;
}

/** What is serialized: the value as plain data, and what plain data cannot express. */
type Payload = [
  data: unknown,
  classNames: Map<object, string>,
  microseconds?: Map<Date, Microseconds>,
];

/**
 * Converts values to bytes and back without loss. Instances keep their class.
 *
 * The codec knows the entities from the start, and registers any other class when it first encodes
 * an instance. Until then, it cannot decode bytes from another process that name that class.
 */
export class ValueCodec {
  private readonly classes = new Map<string, KnownClass>();

  constructor(private readonly entities: readonly Class[] = []) {}

  /** Throws `OpaqueValueError` for a value that could not be restored exactly. */
  encode(value: unknown): Buffer {
    const classNames = new Map<object, string>();
    const microseconds = new Map<Date, Microseconds>();
    const createPlainObject = (source: object): object => {
      const target = {};
      if (!isPlainObject(source)) classNames.set(target, this.registerClass(source));
      return target;
    };
    const data = deepCopy(value, createPlainObject, (date, digits) =>
      microseconds.set(date, digits),
    );
    return serialize([data, classNames, microseconds]);
  }

  /** Returns a value that shares no memory with the bytes, or with another decoded value. */
  decode(bytes: Uint8Array): unknown {
    const [data, classNames, microseconds = []] = deserialize(bytes) as Payload;
    for (const [date, digits] of microseconds) setMicroseconds(date, digits);
    return deepCopy(data, (source) => {
      const className = classNames.get(source);
      return className === undefined ? {} : this.instantiate(className);
    });
  }

  /** Returns the name of the instance's class. */
  private registerClass(instance: object): string {
    const name = getCopyableClassName(instance);
    const prototype = Object.getPrototypeOf(instance) as object;
    const known = this.classes.get(name);
    if (!known) {
      const ownConstructor = Object.getOwnPropertyDescriptor(instance, "constructor");
      this.classes.set(name, { prototype, ownConstructor });
    } else if (known.prototype !== prototype) {
      throw new OpaqueValueError(`a second class named ${name}`);
    }
    return name;
  }

  /** Creates an empty instance without calling the constructor. */
  private instantiate(name: string): object {
    const known = this.classes.get(name);
    const prototype = known?.prototype ?? this.findEntityPrototype(name);
    if (!prototype) throw new OpaqueValueError(`an unknown class named ${name}`);
    if (known?.ownConstructor) {
      return Object.create(prototype, { constructor: known.ownConstructor }) as object;
    }
    return Object.create(prototype) as object;
  }

  private findEntityPrototype(name: string): object | undefined {
    return this.entities.find((entity) => entity.name === name)?.prototype as object | undefined;
  }
}

/**
 * Makes a deep copy of a value, which may have cycles. Throws `OpaqueValueError` for a function or
 * a symbol.
 *
 * `createObject` returns the empty object that receives the properties of `source`.
 * `keepMicroseconds` is called with the copy of each date that has microseconds.
 */
export function deepCopy(
  root: unknown,
  createObject: (source: object) => object,
  keepMicroseconds: (date: Date, microseconds: Microseconds) => unknown = setMicroseconds,
): unknown {
  // A container is added before its items are copied, so that a cycle finds it.
  const copies = new Map<object, unknown>();

  function copyValue(value: unknown): unknown {
    if (typeof value === "function" || typeof value === "symbol") {
      throw new OpaqueValueError(`a ${typeof value}`);
    }
    if (typeof value !== "object" || value === null) return value;
    if (isDate(value)) {
      const date = new Date(value.getTime());
      const microseconds = getMicroseconds(value);
      if (microseconds) keepMicroseconds(date, microseconds);
      return date;
    }
    if (isRegExp(value)) return new RegExp(value.source, value.flags);
    if (ArrayBuffer.isView(value)) return copyBytes(value);

    if (copies.has(value)) return copies.get(value);
    if (Array.isArray(value)) {
      const items: unknown[] = [];
      copies.set(value, items);
      for (const item of value) items.push(copyValue(item));
      return items;
    }
    if (isMap(value)) {
      const map = new Map<unknown, unknown>();
      copies.set(value, map);
      for (const [key, item] of value) map.set(copyValue(key), copyValue(item));
      return map;
    }
    if (isSet(value)) {
      const set = new Set<unknown>();
      copies.set(value, set);
      for (const item of value) set.add(copyValue(item));
      return set;
    }

    const target = createObject(value);
    copies.set(value, target);
    for (const [key, item] of getObjectData(value)) defineValue(target, key, copyValue(item));
    return target;
  }

  return copyValue(root);
}

/** Deserialized binary values are views of the stored bytes, so they must be copied too. */
function copyBytes(view: ArrayBufferView): ArrayBufferView {
  if (Buffer.isBuffer(view)) return Buffer.from(view);
  if ("slice" in view) return (view as Uint8Array).slice();
  return structuredClone(view);
}

/** An assignment would run a class's setters, and JSON may have a key named `__proto__`. */
function defineValue(target: object, key: string, value: unknown): void {
  Object.defineProperty(target, key, {
    value,
    enumerable: true,
    writable: true,
    configurable: true,
  });
}
