import { getDialect } from "../../dialect/get-dialect";
import type { Column, ColumnMetadata, Member } from "../../model/model";
import { applyTransformers } from "../../query/filter/operand";
import { InvalidValue } from "../../sql/values/value-checks";
import { parseExactNumber, trimZeros } from "../exact-number";
import type { Violation } from "../messages";
import { countCharacters } from "../values";

/** A violation without the parts that come from the field, such as its path. */
export type ColumnViolation = Pick<Violation, "rule" | "message" | "parameters" | "placeholders">;

/** The violation for a value that is null or missing although it is required. */
export const REQUIRED_VIOLATION: ColumnViolation = {
  rule: "required",
  message: "The :attribute is required.",
};

const MIN_BIGINT = -(2n ** 63n);
const MAX_BIGINT = 2n ** 63n - 1n;

/** Returns a violation if the database would reject a member's value, or silently change it. */
export function findColumnViolation(
  member: Member | undefined,
  value: unknown,
): ColumnViolation | undefined {
  if (!member || value === undefined) return undefined;
  if (value === null) return isRequired(member) ? REQUIRED_VIOLATION : undefined;
  if (member.kind !== "column") return undefined;

  const { column } = member;
  const stored = applyTransformers(column, value);
  if (stored === undefined) return undefined;
  if (stored === null) return isRequired(member) ? REQUIRED_VIOLATION : undefined;

  try {
    getDialect(column.model).codecs.encode(column.type, stored);
  } catch (error) {
    if (error instanceof InvalidValue) return createViolation(error.message);
    throw error;
  }

  const items = column.type.list ? (stored as unknown[]) : [stored];
  for (const item of items) {
    const violation = findLimitViolation(column, item);
    if (violation) return violation;
  }
  return undefined;
}

/** Whether a member is stored in a column that is not nullable. */
function isRequired(member: Member): boolean {
  if (member.kind === "column") return !member.column.metadata.isNullable;
  if (member.kind === "morph") return !member.idColumn.metadata.isNullable;
  if (member.kind === "relation" && member.metadata?.isWithJoinColumn) {
    return !member.metadata.isNullable;
  }
  return false;
}

/** Checks one value, or one item of an array, against the column's length, range or precision. */
function findLimitViolation(column: Column, value: unknown): ColumnViolation | undefined {
  const { kind } = column.type;
  if (kind === "text" && typeof value === "string") return findLengthViolation(column, value);
  if (kind === "bigint") return findBigintViolation(value);
  if (kind === "decimal") return findDecimalViolation(column.metadata, value);
  return undefined;
}

function findLengthViolation(column: Column, text: string): ColumnViolation | undefined {
  const defaultLength = column.type.storedAs === "character" ? 1 : Infinity;
  const max = Number(column.metadata.length) || defaultLength;
  if (text.length <= max || countCharacters(text) <= max) return undefined;

  const unit = max === 1 ? "character" : "characters";
  return {
    rule: "max",
    parameters: [String(max)],
    placeholders: { max: String(max) },
    message: `The :attribute must have at most :max ${unit}.`,
  };
}

function findBigintViolation(value: unknown): ColumnViolation | undefined {
  if (value === null) return undefined;
  const integer = BigInt(value as string);
  if (integer >= MIN_BIGINT && integer <= MAX_BIGINT) return undefined;
  return createViolation(`must be a whole number from ${MIN_BIGINT} to ${MAX_BIGINT}`);
}

function findDecimalViolation(column: ColumnMetadata, value: unknown): ColumnViolation | undefined {
  const { precision, scale = 0 } = column;
  if (!precision) return undefined;
  const number = parseExactNumber(value);
  if (!number || scale < 0 || scale > precision) return undefined;

  const { units, scale: decimalPlaces } = trimZeros(number);
  if (decimalPlaces > scale) {
    if (!scale) return createViolation("must be a whole number");
    return createViolation(`can have at most ${scale} digits after the point`);
  }

  const wholeDigits = precision - scale;
  const magnitude = units < 0n ? -units : units;
  if (magnitude < 10n ** BigInt(wholeDigits + decimalPlaces)) return undefined;
  const largest = formatLargestDecimal(wholeDigits, scale);
  return createViolation(`must be from -${largest} to ${largest}`);
}

function formatLargestDecimal(wholeDigits: number, scale: number): string {
  const whole = "9".repeat(wholeDigits) || "0";
  return scale ? `${whole}.${"9".repeat(scale)}` : whole;
}

/** `problem` completes a sentence that starts with the field's name. */
function createViolation(problem: string): ColumnViolation {
  return { rule: "column", message: `The :attribute ${problem}.` };
}
