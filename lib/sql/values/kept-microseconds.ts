import type { ValueType } from "../../metadata/value-type";
import { getMicroseconds, MILLISECOND_DIGITS } from "../../util/microseconds";

/** The digits after a time's milliseconds that a column of this type keeps, unless all are zero. */
export function findKeptMicroseconds(date: Date, { keyPrecision }: ValueType): string | undefined {
  if (!keyPrecision) return undefined;
  const digits = getMicroseconds(date)?.digits.slice(0, keyPrecision - MILLISECOND_DIGITS);
  return Number(digits) > 0 ? digits : undefined;
}
