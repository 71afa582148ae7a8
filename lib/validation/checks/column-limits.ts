import type { Column, Member } from "../../model/model";
import { toStored } from "../../query/filter/operand";
import { encodeValue } from "../../sql/values/encode-value";
import { InvalidValue } from "../../sql/values/value-checks";
import { parseExactNumber, trimZeros } from "../exact-number";
import type { Violation } from "../messages";
import { countCharacters } from "../values";

type Complaint = Pick<Violation, "rule" | "message" | "parameters" | "placeholders">;

export const REQUIRED: Complaint = { rule: "required", message: "The :attribute is required." };

/** What the database would refuse in a given value, or would silently change. */
export function findColumnViolation(
  member: Member | undefined,
  value: unknown,
): Complaint | undefined {
  if (member?.kind === "relation") {
    return value === null && member.metadata?.isWithJoinColumn && !member.metadata.isNullable
      ? REQUIRED
      : undefined;
  }
  if (member?.kind === "morph") {
    return value === null && !member.idColumn.metadata.isNullable ? REQUIRED : undefined;
  }
  if (member?.kind !== "column" || value === undefined) return undefined;
  const { metadata, type } = member.column;
  if (value === null) return metadata.isNullable ? undefined : REQUIRED;
  const stored = toStored(member.column, value);
  if (stored === null || stored === undefined) {
    return metadata.isNullable || stored === undefined ? undefined : REQUIRED;
  }
  try {
    encodeValue(type, stored);
  } catch (error) {
    if (error instanceof InvalidValue) return throwInvalid(error.message);
    throw error;
  }
  for (const item of type.list ? (stored as unknown[]) : [stored]) {
    const complaint = itemComplaint(member.column, item);
    if (complaint) return complaint;
  }
  return undefined;
}

function itemComplaint({ metadata, type }: Column, value: unknown): Complaint | undefined {
  if (type.kind === "text" && typeof value === "string") {
    const max = Number(metadata.length) || (type.storedAs === "character" ? 1 : Infinity);
    if (value.length <= max || countCharacters(value) <= max) return undefined;
    const message = `The :attribute must have at most :max character${max === 1 ? "" : "s"}.`;
    return { rule: "max", parameters: [String(max)], placeholders: { max: String(max) }, message };
  }
  if (type.kind === "bigint") {
    const whole = BigInt(value === null ? 0 : (value as string));
    return BigInt.asIntN(64, whole) === whole
      ? undefined
      : throwInvalid(`must be a whole number from ${-(2n ** 63n)} to ${2n ** 63n - 1n}`);
  }
  const { precision, scale = 0 } = metadata;
  const number = type.kind === "decimal" && precision ? parseExactNumber(value) : undefined;
  if (!number || !precision || scale < 0 || scale > precision) return undefined;
  const { units, scale: places } = trimZeros(number);
  if (places > scale) {
    return throwInvalid(
      scale ? `can have at most ${scale} digits after the point` : "must be a whole number",
    );
  }
  const fits = (units < 0n ? -units : units) < 10n ** BigInt(precision - scale + places);
  const largest = `${"9".repeat(precision - scale) || "0"}${scale ? "." : ""}${"9".repeat(scale)}`;
  return fits ? undefined : throwInvalid(`must be from -${largest} to ${largest}`);
}

function throwInvalid(problem: string): Complaint {
  return { rule: "column", message: `The :attribute ${problem}.` };
}
