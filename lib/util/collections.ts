interface MapLike<K, V> {
  get(key: K): V | undefined;
  has(key: K): boolean;
  set(key: K, value: V): unknown;
}

/** Returns a key's value in a `Map` or `WeakMap`. A missing value is created and stored first. */
export function getOrCreate<K, V>(map: MapLike<K, V>, key: K, create: () => NoInfer<V>): V {
  const existing = map.get(key);
  if (existing !== undefined || map.has(key)) return existing as V;
  const value = create();
  map.set(key, value);
  return value;
}

/** Groups items by key. The groups are in the order in which their keys first appear. */
export function groupBy<T, K>(items: Iterable<T>, getKey: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const group = getOrCreate(groups, getKey(item), () => []);
    group.push(item);
  }
  return groups;
}

/** Whether a value is an object other than an array. */
export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether a value is a plain object. It may come from another realm, such as jest's sandbox. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isRecord(value)) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === null) return true;
  // Each realm has its own `Object.prototype`, so it is recognized by shape and not by identity.
  return Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, "isPrototypeOf");
}

/** Returns a list as it is, and wraps any other value in one. */
export function toList<T>(value: T | T[]): T[] {
  return Array.isArray(value) ? value : [value];
}
