import { type RulesRecord, UPLOAD } from "../../metadata/validation-records";
import { HASH_LENGTH } from "../hash";
import type { BoundRule, InputSchemaField } from "./input-schema";

/** Records a mistake in the decorators of one field. */
export type ReportProblem = (problem: string) => void;

/** Reports each `@RulesForArray`, `@Hash` or `@Upload` that cannot work on this field. */
export function checkFieldDecorators(
  field: InputSchemaField,
  records: readonly RulesRecord[],
  report: ReportProblem,
): void {
  const canBeList = field.isList || field.kind === undefined || field.kind === "json";
  if (!canBeList && records.some((record) => record.isForList)) {
    report("@RulesForArray needs a list. Use @Rules.");
  }
  if (field.isHashed) checkHash(field, report);
  if (UPLOAD.has(field.decoratorTarget)) checkUpload(field, report);
}

function checkHash(field: InputSchemaField, report: ReportProblem): void {
  const canBeText = field.kind === undefined || field.kind === "text";
  const maxLength = getMaxLength(field);
  if (field.isList || !canBeText) {
    report('@Hash needs one text. Use @Column("text").');
  } else if (maxLength < HASH_LENGTH) {
    report(`a hash has ${HASH_LENGTH} characters, and the column ${maxLength}. Use "text".`);
  }

  if (field.rules.some(isUniqueOnOwnColumn)) {
    report('equal inputs have different hashes, so "unique" could never fail. Remove it.');
  }
}

function getMaxLength({ member }: InputSchemaField): number {
  if (member?.kind !== "column") return Infinity;
  return Number(member.column.metadata.length) || Infinity;
}

function isUniqueOnOwnColumn({ name, parameters }: BoundRule): boolean {
  if (name === "unique") return parameters.length === 0;
  return name === "unique_with";
}

function checkUpload(field: InputSchemaField, report: ReportProblem): void {
  const { member } = field;
  if (member?.kind !== "column") {
    report("@Upload needs a column. Elsewhere, use the type GraphQLUpload.");
  } else if (!UPLOAD.has(member.decoratorTarget)) {
    report("@Upload must stand on the class that declares the column. Move it there.");
  }

  if (typeof field.store !== "function") {
    report("@Upload needs a function that stores the file. Pass one.");
  }
  if (field.isHashed) report("@Hash needs text, and @Upload makes the input a file. Remove one.");

  for (const { name, test } of field.rules) {
    const comparesValues = test.buildQuery !== undefined || name === "confirmed";
    if (comparesValues) report(`the rule "${name}" cannot compare files. Remove it.`);
  }
}
