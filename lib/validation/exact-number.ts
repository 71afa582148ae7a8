import { isDecimal } from "../sql/values/number-values";

/** `units / 10 ** scale`. Doubles would take 9007199254740993 for its neighbour, and 0.3 for no multiple of 0.1. */
export interface ExactNumber {
  readonly units: bigint;
  /** The decimal places as they were written, trailing zeros included. */
  readonly scale: number;
}

/** Reads a number, its text, or an object of a decimal library. */
export function parseExactNumber(value: unknown): ExactNumber | undefined {
  const text = textOf(value);
  if (text === undefined || !isDecimal(text)) return undefined;
  const [mantissa = "", exponent = "0"] = text.toLowerCase().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  const units = BigInt(whole + fraction);
  const scale = fraction.length - Number(exponent);
  return scale >= 0 ? { units, scale } : { units: units * 10n ** BigInt(-scale), scale: 0 };
}

export function toExactInteger(count: number | bigint): ExactNumber {
  return { units: BigInt(count), scale: 0 };
}

/** Negative, zero or positive, as `one` is less than, equal to or greater than `other`. */
export function compareNumbers(one: ExactNumber, other: ExactNumber): number {
  const [left, right] = aligned(one, other);
  return left < right ? -1 : Number(left > right);
}

export function isMultiple(number: ExactNumber, step: ExactNumber): boolean {
  const [left, right] = aligned(number, step);
  return right === 0n ? left === 0n : left % right === 0n;
}

/** The same number without trailing zeros after the point. */
export function trimZeros({ units, scale }: ExactNumber): ExactNumber {
  if (units === 0n) return { units, scale: 0 };
  const digits = String(units);
  let zeros = 0;
  while (zeros < scale && digits[digits.length - 1 - zeros] === "0") zeros++;
  return { units: units / 10n ** BigInt(zeros), scale: scale - zeros };
}

function aligned(one: ExactNumber, other: ExactNumber): [bigint, bigint] {
  const scale = Math.max(one.scale, other.scale);
  return [
    one.units * 10n ** BigInt(scale - one.scale),
    other.units * 10n ** BigInt(scale - other.scale),
  ];
}

function textOf(value: unknown): string | undefined {
  if (typeof value === "string" || typeof value === "number" || typeof value === "bigint") {
    return String(value);
  }
  // A client's JSON can have a key "toFixed", but never a function there.
  const isDecimalObject =
    typeof (value as { toFixed?: unknown } | null | undefined)?.toFixed === "function";
  return isDecimalObject ? (value as { toString(): string }).toString() : undefined;
}
