import type { ValueKind } from "../../../metadata/value-kinds";
import type { ValueType } from "../../../metadata/value-type";
import { encodeDecimal, encodeFloat, encodeInteger } from "../../../sql/values/number-values";
import {
  checkText,
  formatJson,
  isUuid,
  throwInvalid,
  toText,
} from "../../../sql/values/value-checks";
import { encodeDate, encodeDateTime, encodeTime, parseTimestamp } from "./time-values";

/** How one kind of value goes to PostgreSQL and comes back. */
interface Codec {
  /** Gives what the driver should send, or throws `InvalidValue` if the value does not fit. */
  readonly encode: (value: unknown, type: ValueType) => unknown;
  /** Reads an item of an array that the driver has left as text. */
  readonly parseItem: (text: string) => unknown;
  /** Whether the driver's value is already the entity's, so that a read can skip TypeORM. */
  readonly isDecodedByDriver: boolean;
}

/** The codec of each kind of value. */
export const CODECS: Readonly<Record<ValueKind, Codec>> = {
  int: {
    encode: (value, { storedAs }) => encodeInteger(value, storedAs === "smallint" ? 16 : 32),
    parseItem: Number,
    isDecodedByDriver: true,
  },
  float: {
    encode: encodeFloat,
    parseItem: Number,
    isDecodedByDriver: true,
  },
  bigint: {
    encode: (value) => encodeInteger(value, 64),
    parseItem: String,
    isDecodedByDriver: true,
  },
  decimal: {
    encode: encodeDecimal,
    parseItem: String,
    isDecodedByDriver: true,
  },
  text: {
    encode: checkText,
    parseItem: String,
    isDecodedByDriver: true,
  },
  uuid: {
    encode: (value) => (isUuid(toText(value)) ? value : throwInvalid("a UUID")),
    parseItem: String,
    isDecodedByDriver: true,
  },
  other: {
    encode: checkText,
    parseItem: String,
    isDecodedByDriver: false,
  },
  datetime: {
    encode: encodeDateTime,
    parseItem: parseTimestamp,
    isDecodedByDriver: true,
  },
  date: {
    encode: encodeDate,
    parseItem: String,
    isDecodedByDriver: false,
  },
  time: {
    encode: encodeTime,
    parseItem: String,
    isDecodedByDriver: false,
  },
  boolean: {
    encode: (value) => (typeof value === "boolean" ? value : throwInvalid("true or false")),
    parseItem: (text) => text === "t",
    isDecodedByDriver: true,
  },
  enum: {
    encode: encodeEnum,
    parseItem: String,
    isDecodedByDriver: false,
  },
  bytes: {
    encode: (value) => (ArrayBuffer.isView(value) ? value : throwInvalid("binary data")),
    parseItem: (text) => Buffer.from(text.slice("\\x".length), "hex"),
    isDecodedByDriver: false,
  },
  json: {
    encode: formatJson,
    parseItem: (text) => JSON.parse(text) as unknown,
    isDecodedByDriver: false,
  },
};

function encodeEnum(value: unknown, { labels = [] }: ValueType): string {
  const text = toText(value);
  if (labels.some((label) => String(label) === text)) return text;
  return throwInvalid(`one of ${labels.join(", ")}`);
}
