import { isDate } from "node:util/types";
import type { DataSource, EntityMetadata } from "typeorm";
import type { ValueType } from "../../../metadata/value-type";
import type { Column } from "../../../model/model";
import {
  findLocalMidnight,
  parseDateTime,
  parseDay,
  parseInfinity,
} from "../../../sql/values/temporal";
import { getOrCreate, toList } from "../../../util/collections";
import { findMicrosecondDigits, setMicroseconds } from "../../../util/microseconds";
import type { Decoder } from "../../codecs";
import { isArrayLiteral, parseArrayLiteral } from "./array-literals";
import { CODECS } from "./codecs";
import { parseCube, parseHstore, withJsonNumbers } from "./structured-values";

/** A column of the model graph, as far as this layer knows it. */
export interface TypedColumn {
  readonly metadata: EntityMetadata["columns"][number];
  readonly type: ValueType;
}

type TextParser = (text: string) => unknown;

interface TypeParsers {
  getTypeParser(oid: number, format: "text"): TextParser;
}

const TIMESTAMP_OID = 1114;
const TIMESTAMPTZ_OID = 1184;
const INTERVAL_OID = 1186;

/**
 * Whether the column is selected as text, since the driver's own reading of it would lose
 * something.
 */
export function isReadAsText({ type, metadata }: TypedColumn): boolean {
  if (type.storedAs === "date" || type.structure === "interval" || type.keyPrecision) return true;
  if (!type.list) return false;
  // The driver reads numerics in an array as floats, and cannot tell JSON's lists from further
  // dimensions.
  return type.kind === "json" || (type.storedAs === "numeric" && !metadata.transformer);
}

/** Whether the driver's value must pass `getDecoder` before an entity can hold it. */
export function needsDecoding(column: TypedColumn): boolean {
  const { type, metadata } = column;
  if (metadata.transformer || type.list) return true;
  return isReadAsText(column) || !CODECS[type.kind].isDecodedByDriver;
}

const decoders = new WeakMap<TypedColumn, Decoder>();

/**
 * Gives the function that makes a column's value for an entity. It is the value that a repository
 * gives, unless TypeORM or the driver would garble that.
 */
export function getDecoder(column: Column): Decoder {
  return getOrCreate(decoders, column, () => createDecoder(column.model.dataSource, column));
}

function createDecoder(dataSource: DataSource, column: TypedColumn): Decoder {
  const { metadata } = column;
  const decode = findDecoder(dataSource, column);
  if (!decode) return (value) => dataSource.driver.prepareHydratedValue(value, metadata) as unknown;
  // TypeORM applies a list of transformers from last to first when it reads.
  const transformers = toList(metadata.transformer ?? []).toReversed();
  return (value) => {
    let decoded = value === null || value === undefined ? value : decode(value);
    for (const transformer of transformers) decoded = transformer.from(decoded);
    return decoded;
  };
}

/** Gives nothing where TypeORM reads every value right. */
function findDecoder(dataSource: DataSource, column: TypedColumn): Decoder | undefined {
  const { type } = column;
  if (type.structure === "point" || type.structure === "circle") return withJsonNumbers;
  const parse = findTextParser(dataSource, column);
  const isArrayColumn = (type.list || type.holdsArray) && type.structure !== "simple-array";
  if (!isArrayColumn) {
    if (!parse) return undefined;
    return (value) => (typeof value === "string" ? parse(value) : value);
  }
  const parseItem = parse ?? findItemParser(column);
  if (!parseItem) return (value) => value;
  return (value) => {
    if (typeof value !== "string") return value;
    if (isArrayLiteral(value)) return parseArrayLiteral(value, type.storedAs, parseItem);
    // Since TypeORM cannot write an array of JSON, some apps declare one for a column that holds a
    // JSON list.
    return type.kind === "json" ? parseItem(value) : value;
  };
}

function findTextParser(
  dataSource: DataSource,
  { type, metadata }: TypedColumn,
): TextParser | undefined {
  if (type.storedAs === "enum") {
    const labels = new Map(type.labels?.map((label) => [String(label), label]));
    return (text) => labels.get(text) ?? text;
  }
  if (type.storedAs === "date") return type.list ? parseDateItem : parseDate;
  if (type.keyPrecision) return createKeyTimestampParser(dataSource);
  if (type.structure === "interval") return createIntervalParser(dataSource);
  if (type.structure === "cube") return parseCube;
  if (type.structure === "hstore" && metadata.hstoreType === "object") return parseHstore;
  return undefined;
}

/**
 * The driver leaves an array as text unless it knows the type, which it never does for a domain or
 * an extension.
 */
function findItemParser(column: TypedColumn): TextParser | undefined {
  const { type, metadata } = column;
  // The text stays where the app's transformer expects it, or where the field has the type `JSON`.
  if (!isReadAsText(column) && (metadata.transformer || !type.list)) return undefined;
  if (type.storedAs === "timestamp without time zone") return parseZonelessTimestamp;
  return CODECS[type.kind].parseItem;
}

function parseZonelessTimestamp(text: string): unknown {
  const utc = parseDateTime(text);
  if (!utc) return parseInfinity(text) ?? new Date(NaN);
  const local = new Date(2000, 0, 1, 12);
  local.setFullYear(utc.getUTCFullYear(), utc.getUTCMonth(), utc.getUTCDate());
  local.setHours(
    utc.getUTCHours(),
    utc.getUTCMinutes(),
    utc.getUTCSeconds(),
    utc.getUTCMilliseconds(),
  );
  return local;
}

const ORDINARY_DAY_LENGTH = "2021-02-01".length;

function parseDate(text: string): string | number {
  if (text.length === ORDINARY_DAY_LENGTH) return text;
  // A column that is declared as a date may really hold timestamps.
  return parseInfinity(text) ?? text.replace(/ \d\S*/, "");
}

/**
 * In an array, TypeORM leaves a day as the driver's `Date`. A day that no `Date` can stand for
 * stays text.
 */
function parseDateItem(text: string): unknown {
  const day = parseDay(text);
  if (!day) return parseDate(text);
  return findLocalMidnight(day) ?? text;
}

/** The driver's parsers, or those that the app gave it. */
function getTypeParsers({ driver, options }: DataSource): TypeParsers {
  const { postgres } = driver as unknown as { postgres: { types: TypeParsers } };
  const { types = postgres.types } = (options.extra ?? {}) as { types?: TypeParsers };
  return types;
}

/** The driver would read an infinite interval as an empty one. */
function createIntervalParser(dataSource: DataSource): TextParser {
  const types = getTypeParsers(dataSource);
  return (text) => {
    if (parseInfinity(text) !== undefined) return text;
    return types.getTypeParser(INTERVAL_OID, "text")(text);
  };
}

const ZONE_OFFSET = /:\d\d(?:\.\d+)?[+-]/;

/** Gives the `Date` that a repository would, and keeps its microseconds. */
function createKeyTimestampParser(dataSource: DataSource): TextParser {
  const types = getTypeParsers(dataSource);
  return (text) => {
    // The text tells the column's real type, which its mapping may not.
    const oid = ZONE_OFFSET.test(text) ? TIMESTAMPTZ_OID : TIMESTAMP_OID;
    const parsed = types.getTypeParser(oid, "text")(text);
    const date = typeof parsed === "string" ? new Date(parsed) : parsed;
    const digits = findMicrosecondDigits(text);
    if (!digits || !isDate(date)) return date;
    return setMicroseconds(date, { digits, isStored: true });
  };
}
