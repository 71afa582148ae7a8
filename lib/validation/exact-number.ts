import { isDecimal } from "../sql/values/number-values";

/**
 * A decimal number whose value is `units / 10 ** scale`. Rules do not compute with doubles, which
 * round 9007199254740993 to the next integer and in which 0.3 is not a multiple of 0.1.
 */
export interface ExactNumber {
  readonly units: bigint;
  /** The number of decimal places as they were written, trailing zeros included. */
  readonly scale: number;
}

/**
 * Parses a number, a bigint, numeric text or an object of a decimal library. Returns `undefined`
 * for anything else.
 */
export function parseExactNumber(value: unknown): ExactNumber | undefined {
  const text = toNumberText(value);
  if (text === undefined || !isDecimal(text)) return undefined;

  const [mantissa = "", exponent = "0"] = text.toLowerCase().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  const units = BigInt(whole + fraction);
  const scale = fraction.length - Number(exponent);
  if (scale >= 0) return { units, scale };
  return { units: units * 10n ** BigInt(-scale), scale: 0 };
}

/** Converts an integer, such as a length, to an `ExactNumber`. */
export function toExactInteger(count: number | bigint): ExactNumber {
  return { units: BigInt(count), scale: 0 };
}

/** Returns -1, 0 or 1 if `one` is less than, equal to or greater than `other`. */
export function compareNumbers(one: ExactNumber, other: ExactNumber): number {
  const [left, right] = toCommonScale(one, other);
  if (left < right) return -1;
  if (left > right) return 1;
  return 0;
}

/** Whether `number` is a whole multiple of `step`. Only zero is a multiple of zero. */
export function isMultiple(number: ExactNumber, step: ExactNumber): boolean {
  const [numberUnits, stepUnits] = toCommonScale(number, step);
  if (stepUnits === 0n) return numberUnits === 0n;
  return numberUnits % stepUnits === 0n;
}

/** Returns the same number without trailing zeros after the decimal point. */
export function trimZeros({ units, scale }: ExactNumber): ExactNumber {
  if (units === 0n) return { units, scale: 0 };
  const digits = String(units);
  let zeros = 0;
  while (zeros < scale && digits[digits.length - 1 - zeros] === "0") {
    zeros++;
  }
  return { units: units / 10n ** BigInt(zeros), scale: scale - zeros };
}

/** Returns the units of both numbers at the larger of their scales. */
function toCommonScale(one: ExactNumber, other: ExactNumber): [bigint, bigint] {
  const scale = Math.max(one.scale, other.scale);
  return [
    one.units * 10n ** BigInt(scale - one.scale),
    other.units * 10n ** BigInt(scale - other.scale),
  ];
}

function toNumberText(value: unknown): string | undefined {
  if (typeof value === "string" || typeof value === "number" || typeof value === "bigint") {
    return String(value);
  }
  return isDecimalObject(value) ? value.toString() : undefined;
}

/** A client's JSON cannot pass this test: it can have the key `toFixed`, but not a function. */
function isDecimalObject(value: unknown): value is { toString(): string } {
  const candidate = value as { toFixed?: unknown } | null | undefined;
  return typeof candidate?.toFixed === "function";
}
