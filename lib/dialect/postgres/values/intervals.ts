import { isRecord } from "../../../util/collections";
import { InvalidValue } from "../../../sql/values/value-checks";

const UNITS = ["years", "months", "days", "hours", "minutes", "seconds", "milliseconds"];

/**
 * The text of an interval that is given as the driver reads it, such as `{ days: 1 }`. The driver
 * would send that as JSON, in which the database finds other units.
 */
export function formatInterval(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(formatInterval);
  if (!isRecord(value)) return value;
  const parts = Object.entries(value).map(([unit, amount]) => {
    if (UNITS.includes(unit) && Number.isFinite(amount)) {
      return `${(amount as number).toFixed(6)} ${unit}`;
    }
    throw new InvalidValue(
      `must be text such as "1 day", or have numbers for: ${UNITS.join(", ")}`,
    );
  });
  return parts.length > 0 ? parts.join(" ") : "0";
}
