import { isDate } from "node:util/types";
import type { DataSource } from "typeorm";
import { getOrCreate } from "../metadata/collections";
import type { Interceptor, Operation } from "../read/operation";
import type { Values } from "../sql/database";

/** A subscriber that comes later than this reads for itself, since what it may see could have changed. */
const SHARING_MILLISECONDS = 1000;

type Reads = Map<string, { readonly at: number; readonly rows: Promise<Values[]> }>;

/** Two data sources may connect to one database under different roles. */
const reads = new WeakMap<object, Map<DataSource, Reads>>();

/**
 * Runs equal statements once per message and database settings. Their text and values hold the document and all that
 * the viewer's rules allow.
 */
export function sharedReads(message: object, { runtime, databaseSettings }: Operation): Interceptor {
  const bySource = getOrCreate(reads, message, () => new Map());
  const known = getOrCreate(bySource, runtime.database.dataSource, () => new Map());
  return ({ text, values }, next) => {
    if (!values.every(isPlainValue)) return next();
    const id = JSON.stringify([databaseSettings.key, text, values], (_, value: unknown) =>
      typeof value === "bigint" ? String(value) : value,
    );
    let read = known.get(id);
    if (!read || Date.now() - read.at > SHARING_MILLISECONDS) known.set(id, (read = { at: Date.now(), rows: next() }));
    return read.rows;
  };
}

/** Other objects, which a raw filter may bind, can differ in ways that their serialization does not show. */
function isPlainValue(value: unknown): boolean {
  if (Array.isArray(value)) return value.every(isPlainValue);
  return Object(value) !== value || isDate(value) || ArrayBuffer.isView(value);
}
