const DAY = String.raw`(\d{4})-(\d\d)-(\d\d)`;
const CLOCK = String.raw`([01]\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:\.(\d{1,9}))?)?`;
const ZONE = String.raw`(?:Z|([+-])(0\d|1[0-5])(?::?([0-5]\d))?)`;

const DATE = new RegExp(`^${DAY}$`);
const TIME = new RegExp(`^(?:${CLOCK}|24:00(?::00)?)${ZONE}?$`, "i");
const DATE_TIME = new RegExp(`^${DAY}(?:[T ]${CLOCK} ?${ZONE}?)?$`, "i");

/** Reads ISO 8601, with `T` or a space. A value with no zone or no time is in UTC. */
export function parseDateTime(text: string): Date | undefined {
  const match = DATE_TIME.exec(text);
  if (!match || !isDate(text.slice(0, 10))) return undefined;
  const [hour = "00", minute = "00", second = "00", fraction = "", sign, zoneHour, zoneMinute = "00"] = match.slice(4);
  const zone = sign ? `${sign}${zoneHour}:${zoneMinute}` : "Z";
  return new Date(`${text.slice(0, 10)}T${hour}:${minute}:${second}.${fraction.padEnd(3, "0").slice(0, 3)}${zone}`);
}

/** Whether the text is `YYYY-MM-DD` and the calendar has that day. */
export function isDate(text: string): boolean {
  if (!DATE.test(text) || text.startsWith("0000")) return false;
  const date = new Date(`${text}T00:00:00Z`);
  return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(text);
}

export function isTime(text: string): boolean {
  return TIME.test(text);
}

/** The driver and TypeORM both hold a `date` as midnight in the process's zone. */
export function localDay(date: Date): string {
  const pad = (number: number, length: number): string => String(number).padStart(length, "0");
  return `${pad(date.getFullYear(), 4)}-${pad(date.getMonth() + 1, 2)}-${pad(date.getDate(), 2)}`;
}
