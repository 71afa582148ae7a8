import { isDate, isMap, isRegExp, isSet } from "node:util/types";
import { deserialize, serialize } from "node:v8";
import type { Class } from "../metadata/annotations";
import { isPlainObject } from "../util/collections";
import { getMicroseconds, type Microseconds, setMicroseconds } from "../util/microseconds";
import { getCopyableClassName, getObjectData, OpaqueValue } from "./value-kinds";

interface KnownClass {
  readonly prototype: object;
  readonly ownConstructor: PropertyDescriptor | undefined;
}

type Packed = [
  data: unknown,
  classNames: Map<object, string>,
  microseconds?: Map<Date, Microseconds>,
];

/**
 * Turns values into bytes and back, exactly, and instances into instances. It learns each class when it first packs one;
 * until then, bytes from another process that name the class cannot be unpacked.
 */
export class ValueCodec {
  private readonly classes = new Map<string, KnownClass>();

  constructor(private readonly entities: readonly Class[] = []) {}

  /** Throws `OpaqueValue` for what would not come back the same. */
  pack(value: unknown): Buffer {
    const names = new Map<object, string>();
    const microseconds = new Map<Date, Microseconds>();
    const blankFor = (source: object): object => {
      const blank = {};
      if (!isPlainObject(source)) names.set(blank, this.learn(source));
      return blank;
    };
    const data = copy(value, blankFor, (date, digits) => microseconds.set(date, digits));
    return serialize([data, names, microseconds]);
  }

  /** Gives a value that shares nothing with the bytes, or with any other. */
  unpack(bytes: Uint8Array): unknown {
    const [data, names, microseconds = []] = deserialize(bytes) as Packed;
    for (const [date, digits] of microseconds) setMicroseconds(date, digits);
    return copy(data, (source) => (names.has(source) ? this.instantiate(names.get(source)!) : {}));
  }

  private learn(instance: object): string {
    const name = getCopyableClassName(instance);
    const prototype = Object.getPrototypeOf(instance) as object;
    const known = this.classes.get(name);
    if (known && known.prototype !== prototype) {
      throw new OpaqueValue(`a second class named ${name}`);
    }
    if (!known) {
      this.classes.set(name, {
        prototype,
        ownConstructor: Object.getOwnPropertyDescriptor(instance, "constructor"),
      });
    }
    return name;
  }

  private instantiate(name: string): object {
    const known = this.classes.get(name);
    const prototype =
      known?.prototype ??
      (this.entities.find((it) => it.name === name)?.prototype as object | undefined);
    if (!prototype) throw new OpaqueValue(`an unknown class named ${name}`);
    return Object.create(
      prototype,
      known?.ownConstructor ? { constructor: known.ownConstructor } : {},
    ) as object;
  }
}

/** A deep copy, cycles included, in which `blankFor` starts each object. */
export function copy(
  root: unknown,
  blankFor: (source: object) => object,
  keepMicroseconds: (date: Date, microseconds: Microseconds) => unknown = setMicroseconds,
): unknown {
  const copies = new Map<object, unknown>();
  const remember = <T>(source: object, target: T): T => (copies.set(source, target), target);
  const visit = (value: unknown): unknown => {
    if (typeof value === "function" || typeof value === "symbol") {
      throw new OpaqueValue(`a ${typeof value}`);
    }
    if (typeof value !== "object" || value === null) return value;
    if (isDate(value)) {
      const date = new Date(value.getTime());
      const microseconds = getMicroseconds(value);
      if (microseconds) keepMicroseconds(date, microseconds);
      return date;
    }
    if (isRegExp(value)) return new RegExp(value.source, value.flags);
    // Deserialized bytes are a view of the stored ones.
    if (Buffer.isBuffer(value)) return Buffer.from(value);
    if (ArrayBuffer.isView(value)) {
      return "slice" in value ? (value as Uint8Array).slice() : structuredClone(value);
    }
    if (copies.has(value)) return copies.get(value);
    if (Array.isArray(value)) {
      const items = remember<unknown[]>(value, []);
      for (const item of value) items.push(visit(item));
      return items;
    }
    if (isMap(value)) {
      const map = remember(value, new Map<unknown, unknown>());
      for (const [key, item] of value) map.set(visit(key), visit(item));
      return map;
    }
    if (isSet(value)) {
      const set = remember(value, new Set<unknown>());
      for (const item of value) set.add(visit(item));
      return set;
    }
    const target = remember(value, blankFor(value));
    // Assigning would run a class's setters, and JSON may have a key named __proto__.
    for (const [key, item] of getObjectData(value)) {
      Object.defineProperty(target, key, {
        value: visit(item),
        enumerable: true,
        writable: true,
        configurable: true,
      });
    }
    return target;
  };
  return visit(root);
}
