/*
 * PostgreSQL keeps microseconds and a `Date` only milliseconds, but a timestamp in a key must name its row exactly.
 * The missing digits are kept beside the `Date`, which stays a plain one for the app's code.
 */

/** The three digits that follow a `Date`'s milliseconds. */
export interface Microseconds {
  readonly digits: string;
  /** Whether they were read from a key. Those that a client sent may be dropped by their column, so they are not shown. */
  readonly isStored: boolean;
}

interface Note extends Microseconds {
  /** With another time in the `Date`, the note no longer counts. */
  readonly time: number;
}

const notes = new WeakMap<Date, Note>();

const FRACTION = /:\d\d\.\d{3}(\d{1,3})/;

/** The microseconds in the text of a timestamp, or nothing if it is a whole millisecond. */
export function findMicrosecondDigits(text: string): string | undefined {
  const digits = FRACTION.exec(text)?.[1];
  return digits && Number(digits) > 0 ? digits.padEnd(3, "0") : undefined;
}

/** Remembers the microseconds of a `Date`, and returns it. */
export function setMicroseconds(date: Date, microseconds: Microseconds | undefined): Date {
  if (microseconds) notes.set(date, { ...microseconds, time: date.getTime() });
  return date;
}

/** Gives nothing for a whole millisecond, and for any `Date` that the app made or changed. */
export function getMicroseconds(date: Date): Microseconds | undefined {
  const note = notes.get(date);
  return note?.time === date.getTime() ? note : undefined;
}

/** ISO 8601 in UTC, with microseconds where they were read from a key. */
export function formatInstant(date: Date): string {
  const text = date.toISOString();
  const microseconds = getMicroseconds(date);
  return microseconds?.isStored ? `${text.slice(0, -1)}${microseconds.digits}Z` : text;
}
