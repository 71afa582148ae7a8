import { FieldError } from "../../errors/field-error";
import { readEntityValue } from "../../query/keys/entity-keys";
import type { UniqueTarget } from "../../query/statements/rule-statements";
import { copyWithEmbeddeds } from "../../read/execute/entity-copies";
import { loadPolicyRow } from "../../read/policy-row";
import { groupBy } from "../../util/collections";
import type { RuleQuery } from "../../validation/lookups";
import {
  hashInputs,
  type RowInput,
  storeInputs,
  transformInputs,
  validateInputs,
  type Validation,
} from "../../validation/validate-input";
import { assignValues, setOwner } from "../entities/entity-values";
import { hasColumn } from "../plan/relation-storage";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { findVersionMember, type InputField } from "./input-fields";
import { findUniqueChanges, type UniqueChanges } from "./unique-changes";
import { createValidation } from "./validation-lookups";

/** Transforms and validates the values of all rows, and throws one error with all that is wrong. */
export async function checkInputs(plan: WritePlan): Promise<void> {
  for (const row of plan.rows) checkVersion(row);
  checkDeletedRows(plan);
  checkKeptLinks(plan);
  const rows = plan.rows.filter(({ fields }) => fields !== undefined);
  const changesOf = (target: UniqueTarget): UniqueChanges => findUniqueChanges(plan, target);
  const validation = skipMissingOwners(plan, createValidation(plan.transaction, changesOf));
  await transformInputs(validation, rows);
  const inputs = withEarlierWrites(rows, await Promise.all(rows.map((row) => inputOf(plan, row))));

  const own = Object.fromEntries(plan.failures);
  try {
    await validateInputs(validation, inputs);
  } catch (error) {
    if (
      plan.failures.size === 0 ||
      !(error instanceof FieldError) ||
      !error.extensions.validation
    ) {
      throw error;
    }
    throw new FieldError(error.message, "BAD_USER_INPUT", {
      validation: { ...error.extensions.validation, ...own },
    });
  }
  if (plan.failures.size > 0) {
    throw new FieldError(Object.values(own)[0]![0]!, "BAD_USER_INPUT", { validation: own });
  }
  await hashInputs(inputs);
  await storeInputs(validation, inputs);
}

/** Where nested inputs change one row twice, rules on the later see what the earlier gives it. */
function withEarlierWrites(rows: readonly RowWrite[], inputs: readonly RowInput[]): RowInput[] {
  const latest = new Map<object, { row: RowWrite; stored: object }>();
  return rows.map((row, index) => {
    const input = inputs[index]!;
    if (!input.stored) return input;
    const earlier = latest.get(row.entity);
    const stored = earlier ? copyWithValues(earlier.row, earlier.stored) : input.stored;
    latest.set(row.entity, { row, stored });
    return { ...input, stored };
  });
}

function copyWithValues({ model, values, owners }: RowWrite, entity: object): object {
  const copy = copyWithEmbeddeds(entity, model.metadata.embeddeds);
  assignValues(model, values, copy, false);
  for (const [key, owner] of owners) setOwner(copy, key, owner, owner);
  return copy;
}

/** An owner that was not found may be a hidden one, whose taken values a rule such as `unique_with` would then tell. */
function skipMissingOwners({ missingOwners }: WritePlan, validation: Validation): Validation {
  if (missingOwners.size === 0) return validation;
  const columns = [...missingOwners.values()].flat().flatMap((key) => key.columns);
  const isAsked = (question: RuleQuery): boolean =>
    question.kind !== "unique" ||
    !question.target.columns.some((column) => hasColumn(columns, column));
  const answer = async (questions: readonly RuleQuery[]): Promise<boolean[]> => {
    const answers = (await validation.lookups.answer(questions.filter(isAsked))).values();
    return questions.map((question) => !isAsked(question) || answers.next().value === true);
  };
  return { ...validation, lookups: { answer } };
}

function checkVersion({ model, entity, version }: RowWrite): void {
  if (version === undefined || version === null) return;
  const stored: unknown = readEntityValue(entity, findVersionMember(model)!.column);
  if (String(stored) === String(version as number)) return;
  throw new FieldError(
    `This ${model.name} has changed since it was read. Load it again, and retry.`,
    "CONFLICT",
  );
}

/** A row that the mutation deletes can neither be changed nor linked by it. */
function checkDeletedRows(plan: WritePlan): void {
  const deleted = new Set(
    plan.rows
      .filter(({ action }) => action === "delete" || action === "forceDelete")
      .map(({ entity }) => entity),
  );
  if (deleted.size === 0) return;
  const updates = plan.rows.filter(({ action, turn }) => action === "update" && turn !== "first");
  for (const [entity, path] of new Map([
    ...plan.linked,
    ...updates.map((row) => [row.entity, row.path] as const),
  ])) {
    if (deleted.has(entity)) {
      plan.fail(path || "input", "must not name a row that the same mutation deletes");
    }
  }
}

/** Connecting a linked child does nothing, so beside a disconnect it would end up unlinked. */
function checkKeptLinks(plan: WritePlan): void {
  if (plan.keptLinks.length === 0) return;
  const byEntity = groupBy(plan.rows, ({ entity }) => entity);
  for (const { child, key, path } of plan.keptLinks) {
    const isUnlinked = byEntity.get(child)?.some(({ owners }) => owners.get(key) === null);
    if (isUnlinked) plan.fail(path, "must not name a row that the same input disconnects");
  }
}

async function inputOf(
  { transaction }: WritePlan,
  { model, path, values, action, entity, fields = [] }: RowWrite,
): Promise<RowInput> {
  const isCreate = action === "create";
  const offered = fields.filter(({ isOffered }) => isOffered);
  return {
    model,
    path,
    values,
    isCreate,
    stored: isCreate ? undefined : await loadPolicyRow(transaction, model, entity),
    offered: new Set(offered.map(({ member }) => member.property)),
    required: isCreate ? requiredPaths(offered) : undefined,
  };
}

function requiredPaths(fields: readonly InputField[]): string[] {
  return fields
    .filter(({ isRequired, isOffered }) => isRequired && isOffered)
    .flatMap((field) => {
      const { property } = field.member;
      return field.kind === "embedded"
        ? requiredPaths(field.fields).map((it) => `${property}.${it}`)
        : [property];
    });
}
