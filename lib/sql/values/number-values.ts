import type { ValueType } from "../../metadata/value-type";
import { throwInvalid, toText } from "./value-checks";

const INTEGER = /^[+-]?\d{1,40}$/;
const DECIMAL = /^[+-]?(?:\d{1,1000}(?:\.\d{0,1000})?|\.\d{1,1000})(?:e[+-]?\d{1,3})?$/i;
const NOT_FINITE = /^(?:NaN|-?Infinity)$/;

/** Slightly less than log10(2), so that a count of digits that is derived from it always fits. */
const DIGITS_PER_BIT = 0.3;

/** Whether the text is a whole number. */
export function isInteger(text: string): boolean {
  return INTEGER.test(text);
}

/** Whether the text is a finite number, with or without a point and an exponent. */
export function isDecimal(text: string): boolean {
  return DECIMAL.test(text);
}

/** Whether the text is one of the values of a `numeric` or a float that have no digits. */
export function isNotFinite(text: string): boolean {
  return NOT_FINITE.test(text);
}

/** Checks that a number or its text fits a signed integer of this many bits. */
export function encodeInteger(value: unknown, bits: number): string | number {
  const bound = 2 ** (bits - 1);
  const isSafeNumber = typeof value === "number" && Number.isSafeInteger(value);
  if (isSafeNumber && value >= -bound && value < bound) return value;

  const text = toText(value);
  // A text with fewer digits than the bound fits, which spares the cost of a BigInt.
  const isShort = text.length <= Math.floor((bits - 1) * DIGITS_PER_BIT);
  if (isShort && isInteger(text)) return text;

  const isExact = typeof value !== "number" && isInteger(text);
  if (isExact && BigInt.asIntN(bits, BigInt(text)) === BigInt(text)) return text;
  return throwInvalid(`a whole number from ${-BigInt(bound)} to ${BigInt(bound) - 1n}`);
}

/** Checks that a number neither overflows its column nor becomes zero in it. */
export function encodeFloat(value: unknown, { storedAs }: ValueType): number {
  const number = isDecimal(toText(value)) ? Number(value) : NaN;
  const stored = storedAs === "real" ? Math.fround(number) : number;
  const underflows = stored === 0 && number !== 0;
  if (Number.isFinite(stored) && !underflows) return number;
  return throwInvalid("a number in its column's range");
}

/** Checks a value for a `numeric`, which is sent as text so that it stays exact. */
export function encodeDecimal(value: unknown): string {
  const text = toText(value);
  if (isDecimal(text) || isNotFinite(text)) return text;
  return throwInvalid("a decimal number such as 12.50");
}
