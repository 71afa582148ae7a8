import { isDate } from "node:util/types";
import { defaults } from "pg";
import type { ValueType } from "../../../metadata/value-type";
import { findKeptMicroseconds } from "../../../sql/values/kept-microseconds";
import {
  formatStoredDay,
  formatStoredInstant,
  formatStoredUtcInstant,
  getLocalDay,
  hasOffsetWithSeconds,
  isTime,
  parseDateTime,
  parseDay,
  parseInfinity,
} from "../../../sql/values/temporal";
import { throwInvalid, toText } from "../../../sql/values/value-checks";

/** The first instant that PostgreSQL can store. Its last is beyond the range of a `Date`. */
const FIRST_INSTANT = Date.UTC(-4713, 10, 24);

/**
 * Checks a `Date` or its text. It stays a `Date` where it can: the driver writes one in the
 * process's zone, which is also how it reads a timestamp without a zone.
 */
export function encodeDateTime(value: unknown, type: ValueType): Date | string {
  const text = toText(value);
  if (parseInfinity(text) !== undefined) return text.toLowerCase();
  const date = isDate(value) ? value : parseDateTime(text);
  const isStorable = date !== undefined && date.getTime() >= FIRST_INSTANT;
  if (!isStorable) return throwInvalid("a time such as 2021-02-01T14:30:00Z");

  const microseconds = findKeptMicroseconds(date, type);
  if (microseconds) {
    const format = defaults.parseInputDatesAsUTC ? formatStoredUtcInstant : formatStoredInstant;
    return format(date, microseconds);
  }
  const needsOffset = type.storedAs !== "timestamp without time zone";
  if (needsOffset && hasOffsetWithSeconds(date)) return formatStoredInstant(date);
  return date;
}

/** Checks a day, which is given as text or as a `Date` in the process's zone. */
export function encodeDate(value: unknown): string {
  const text = isDate(value) ? formatStoredDay(getLocalDay(value)) : toText(value);
  if (parseInfinity(text) !== undefined) return text.toLowerCase();
  const day = parseDay(text);
  return day ? formatStoredDay(day) : throwInvalid("a day such as 2021-02-01");
}

/** Checks a time of day. */
export function encodeTime(value: unknown): unknown {
  return isTime(toText(value)) ? value : throwInvalid("a time of day such as 14:30:00");
}

/** Reads a timestamp that has a zone. Like the driver, it gives an invalid `Date` if none fits. */
export function parseTimestamp(text: string): Date | number {
  return parseInfinity(text) ?? parseDateTime(text) ?? new Date(NaN);
}
