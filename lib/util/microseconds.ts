/*
 * PostgreSQL stores microseconds and a `Date` only milliseconds, but a timestamp in a key must
 * identify its row exactly. The missing digits are kept in a `WeakMap`, so that the app's code
 * still gets a plain `Date`.
 */

/** The three digits that follow a `Date`'s milliseconds. */
export interface Microseconds {
  readonly digits: string;
  /**
   * Whether the digits were read from a stored key. Digits that a client sent are left out of the
   * output, because their column may drop them.
   */
  readonly isStored: boolean;
}

interface Entry extends Microseconds {
  /** The time that the `Date` had. The entry is ignored while the `Date` has another. */
  readonly time: number;
}

const entriesByDate = new WeakMap<Date, Entry>();

/** How many digits after the point a `Date` holds. */
export const MILLISECOND_DIGITS = 3;

/** Captures the fourth to sixth decimal places of the seconds. */
const MICROSECONDS_PATTERN = /:\d\d\.\d{3}(\d{1,3})/;

/** Returns the microseconds in a timestamp's text, or `undefined` for a whole millisecond. */
export function findMicrosecondDigits(text: string): string | undefined {
  const digits = MICROSECONDS_PATTERN.exec(text)?.[1];
  if (digits === undefined || Number(digits) === 0) return undefined;
  return digits.padEnd(3, "0");
}

/** Records the microseconds of a `Date`, and returns the same `Date`. */
export function setMicroseconds(date: Date, microseconds: Microseconds | undefined): Date {
  if (microseconds) entriesByDate.set(date, { ...microseconds, time: date.getTime() });
  return date;
}

/**
 * Returns the recorded microseconds of a `Date`. There are none for a whole millisecond, or for a
 * `Date` that the app created or changed.
 */
export function getMicroseconds(date: Date): Microseconds | undefined {
  const entry = entriesByDate.get(date);
  return entry?.time === date.getTime() ? entry : undefined;
}

/** Formats a `Date` as ISO 8601 in UTC, with microseconds if they were read from a stored key. */
export function formatInstant(date: Date): string {
  const text = date.toISOString();
  const microseconds = getMicroseconds(date);
  if (!microseconds?.isStored) return text;
  const withoutZone = text.slice(0, -1);
  return `${withoutZone}${microseconds.digits}Z`;
}
