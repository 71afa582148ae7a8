import { findMicrosecondDigits, setMicroseconds } from "../../util/microseconds";

const DAY = String.raw`(?<year>\d{4,7}|[+-]\d{6,7})-(?<month>\d\d)-(?<day>\d\d)`;
const CLOCK = String.raw`(?<hour>[01]\d|2[0-3]):(?<minute>[0-5]\d)(?::(?<second>[0-5]\d)(?:\.(?<fraction>\d{1,9}))?)?`;
const OFFSET = String.raw`(?<zoneHour>0\d|1[0-5])(?::?(?<zoneMinute>[0-5]\d)(?::(?<zoneSecond>[0-5]\d))?)?`;
const ZONE = `(?:Z|(?<sign>[+-])${OFFSET})`;
const ERA = "(?<era> BC)?";

const DATE = new RegExp(`^${DAY}${ERA}$`);
const TIME = new RegExp(`^(?:${CLOCK}|24:00(?::00)?)${ZONE}?$`, "i");
const DATE_TIME = new RegExp(`^${DAY}(?:[T ]${CLOCK} ?${ZONE}?)?${ERA}$`, "i");
const INFINITY = /^-?infinity$/i;

/** A day of the Gregorian calendar. As in ISO 8601, the year 0 is 1 BC. */
export interface Day {
  readonly year: number;
  readonly month: number;
  readonly day: number;
}

/** PostgreSQL's range of dates, with each day as the number that `rankDay` gives. */
const FIRST_DAY = rankDay({ year: -4713, month: 11, day: 24 });
const LAST_DAY = rankDay({ year: 5874897, month: 12, day: 31 });

const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

function rankDay({ year, month, day }: Day): number {
  return year * 10_000 + month * 100 + day;
}

function countDaysInMonth(year: number, month: number): number {
  const isLeapYear = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  if (month === 2 && isLeapYear) return 29;
  return DAYS_IN_MONTH[month - 1] ?? 0;
}

/** Gives nothing for a day that the calendar or PostgreSQL lacks. */
function readDay(groups: Readonly<Record<string, string | undefined>>): Day | undefined {
  const written = Number(groups.year);
  if (groups.era && written < 1) return undefined;
  const year = groups.era ? 1 - written : written;
  const day: Day = { year, month: Number(groups.month), day: Number(groups.day) };
  if (day.day < 1 || day.day > countDaysInMonth(year, day.month)) return undefined;
  const rank = rankDay(day);
  return rank >= FIRST_DAY && rank <= LAST_DAY ? day : undefined;
}

/**
 * Reads a day in the form of ISO 8601, such as `-000043-03-15`, or of PostgreSQL, such as
 * `0044-03-15 BC`.
 */
export function parseDay(text: string): Day | undefined {
  const groups = DATE.exec(text)?.groups;
  return groups && readDay(groups);
}

/** Reads ISO 8601, with `T` or a space. A value with no zone or no time is in UTC. */
export function parseDateTime(text: string): Date | undefined {
  const groups = DATE_TIME.exec(text)?.groups;
  const day = groups && readDay(groups);
  if (!groups || !day) return undefined;
  const { hour = "0", minute = "0", second = "0", fraction = "" } = groups;
  const { sign, zoneHour = "0", zoneMinute = "0", zoneSecond = "0" } = groups;
  const clock = countSeconds(Number(hour), Number(minute), Number(second));
  const offset = countSeconds(Number(zoneHour), Number(zoneMinute), Number(zoneSecond));
  const seconds = sign === "-" ? clock + offset : clock - offset;
  const milliseconds = Number(fraction.padEnd(3, "0").slice(0, 3));
  const date = new Date(findUtcMidnight(day) + seconds * 1000 + milliseconds);
  if (Number.isNaN(date.getTime())) return undefined;
  const digits = findMicrosecondDigits(text);
  return digits ? setMicroseconds(date, { digits, isStored: false }) : date;
}

function countSeconds(hours: number, minutes: number, seconds: number): number {
  return hours * 3600 + minutes * 60 + seconds;
}

/** `Date.UTC` would take the years 0 to 99 for 1900 to 1999. */
function findUtcMidnight({ year, month, day }: Day): number {
  return new Date(0).setUTCFullYear(year, month - 1, day);
}

/** Reads PostgreSQL's `infinity` and `-infinity` as the numbers that the driver gives for them. */
export function parseInfinity(text: string): number | undefined {
  if (!INFINITY.test(text)) return undefined;
  return text.startsWith("-") ? -Infinity : Infinity;
}

/** Whether the text is a time of day, with or without a zone. */
export function isTime(text: string): boolean {
  return TIME.test(text);
}

/**
 * The day in the process's zone. The driver and TypeORM both hold a `date` as its midnight there.
 */
export function getLocalDay(date: Date): Day {
  return { year: date.getFullYear(), month: date.getMonth() + 1, day: date.getDate() };
}

/**
 * The start of the day in the process's zone. Gives nothing for a day that the zone skipped, or
 * that is beyond the range of a `Date`.
 */
export function findLocalMidnight(day: Day): Date | undefined {
  const date = new Date(2000, 0, 1);
  date.setFullYear(day.year, day.month - 1, day.day);
  return rankDay(getLocalDay(date)) === rankDay(day) ? date : undefined;
}

function pad(number: number, length = 2): string {
  return String(number).padStart(length, "0");
}

/**
 * The day in ISO 8601. A year outside 0 to 9999 has a sign and at least six digits, as in
 * `toISOString`.
 */
export function formatIsoDay({ year, month, day }: Day): string {
  const rest = `-${pad(month)}-${pad(day)}`;
  if (year < 0) return `-${pad(-year, 6)}${rest}`;
  if (year > 9999) return `+${pad(year, 6)}${rest}`;
  return pad(year, 4) + rest;
}

/** The day as PostgreSQL writes it, which is with neither a year 0 nor a sign. */
export function formatStoredDay({ year, month, day }: Day, time = ""): string {
  const rest = `-${pad(month)}-${pad(day)}${time}`;
  return year < 1 ? `${pad(1 - year, 4)}${rest} BC` : pad(year, 4) + rest;
}

/**
 * Whether TypeORM would garble the year of a `date`, of which it prints the last four characters.
 */
export function hasUnusualYear(date: Date): boolean {
  return date.getFullYear() < 1 || date.getFullYear() > 9999;
}

/**
 * Whether the process's zone was then a fraction of a minute from UTC, as most were before standard
 * time.
 */
export function hasOffsetWithSeconds(date: Date): boolean {
  return date.getSeconds() !== date.getUTCSeconds();
}

/**
 * The instant in the process's zone. Unlike the driver's text, this has the seconds of the zone's
 * offset.
 */
export function formatStoredInstant(date: Date, microseconds = ""): string {
  const day = getLocalDay(date);
  const clock = countSeconds(date.getHours(), date.getMinutes(), date.getSeconds());
  const localTimeAsUtc = findUtcMidnight(day) + clock * 1000 + date.getMilliseconds();
  const offset = (localTimeAsUtc - date.getTime()) / 1000;
  const zone = (offset < 0 ? "-" : "+") + formatClock(Math.abs(offset));
  return formatStoredDay(
    day,
    ` ${formatClock(clock)}.${pad(date.getMilliseconds(), 3)}${microseconds}${zone}`,
  );
}

/** As `formatStoredInstant`, but in UTC. */
export function formatStoredUtcInstant(date: Date, microseconds: string): string {
  const day: Day = {
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
  };
  const clock = countSeconds(date.getUTCHours(), date.getUTCMinutes(), date.getUTCSeconds());
  return formatStoredDay(
    day,
    ` ${formatClock(clock)}.${pad(date.getUTCMilliseconds(), 3)}${microseconds}+00`,
  );
}

function formatClock(seconds: number): string {
  const hours = Math.floor(seconds / 3600);
  const minutes = Math.floor(seconds / 60) % 60;
  return `${pad(hours)}:${pad(minutes)}:${pad(seconds % 60)}`;
}
