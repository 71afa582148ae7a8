import { FieldError } from "../../errors/field-error";
import { copyWithEmbeddeds } from "../../read/execute/entity-copies";
import { loadPolicyRow } from "../../read/policy-row";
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
import { checkConflicts } from "./check-conflicts";
import type { InputField } from "./input-fields";
import { findUniqueChanges } from "./unique-changes";
import { createValidation } from "./validation-lookups";

/**
 * Transforms and validates the values of all rows, and throws one error with all violations. If
 * there are none, it hashes values and stores uploaded files.
 */
export async function checkInputs(plan: WritePlan): Promise<void> {
  checkConflicts(plan);

  const rows = plan.rows.filter((row) => row.fields !== undefined);
  const validation = createPlanValidation(plan);
  await transformInputs(validation, rows);
  const separateInputs = await Promise.all(rows.map((row) => loadRowInput(plan, row)));
  const inputs = applyEarlierWrites(rows, separateInputs);

  // The violations that planning found are reported together with those of the rules.
  const planViolations = Object.fromEntries(plan.failures);
  try {
    await validateInputs(validation, inputs);
  } catch (error) {
    if (plan.failures.size === 0) throw error;
    if (!(error instanceof FieldError) || !error.extensions.validation) throw error;
    const violations = { ...error.extensions.validation, ...planViolations };
    throw new FieldError(error.message, "BAD_USER_INPUT", { validation: violations });
  }
  if (plan.failures.size > 0) {
    const firstMessage = Object.values(planViolations)[0]![0]!;
    throw new FieldError(firstMessage, "BAD_USER_INPUT", { validation: planViolations });
  }

  await hashInputs(inputs);
  await storeInputs(validation, inputs);
}

function createPlanValidation(plan: WritePlan): Validation {
  const validation = createValidation(plan.transaction, (target) =>
    findUniqueChanges(plan, target),
  );
  if (plan.missingOwners.size === 0) return validation;
  return skipQueriesOnMissingOwners(plan, validation);
}

/**
 * Lets a `unique` query pass without running it, if it involves the foreign key of an owner that
 * was not found. That owner may exist but be hidden, and a rule such as `unique_with` would reveal
 * which values are taken under it.
 */
function skipQueriesOnMissingOwners(plan: WritePlan, validation: Validation): Validation {
  const missingKeys = [...plan.missingOwners.values()].flat();
  const missingColumns = missingKeys.flatMap((key) => key.columns);

  const isSkipped = (query: RuleQuery): boolean => {
    if (query.kind !== "unique") return false;
    return query.target.columns.some((column) => hasColumn(missingColumns, column));
  };

  const answer = async (queries: readonly RuleQuery[]): Promise<boolean[]> => {
    const queriesToRun = queries.filter((query) => !isSkipped(query));
    const results = await validation.lookups.answer(queriesToRun);
    const remainingResults = results.values();
    return queries.map((query) => {
      if (isSkipped(query)) return true;
      return remainingResults.next().value === true;
    });
  };
  return { ...validation, lookups: { answer } };
}

/** Describes a row as validation takes it. For an update, that includes the stored entity. */
async function loadRowInput(plan: WritePlan, row: RowWrite): Promise<RowInput> {
  const { model, path, values, entity, fields = [] } = row;
  const isCreate = row.action === "create";
  const offeredFields = fields.filter((field) => field.isOffered);
  return {
    model,
    path,
    values,
    isCreate,
    stored: isCreate ? undefined : await loadPolicyRow(plan.transaction, model, entity),
    offered: new Set(offeredFields.map((field) => field.member.property)),
    required: isCreate ? getRequiredPaths(offeredFields) : undefined,
  };
}

/** Returns the property paths that a client must give for a new row. */
function getRequiredPaths(fields: readonly InputField[]): string[] {
  const paths: string[] = [];
  for (const field of fields) {
    if (!field.isRequired || !field.isOffered) continue;
    const { property } = field.member;
    if (field.kind === "embedded") {
      for (const path of getRequiredPaths(field.fields)) paths.push(`${property}.${path}`);
    } else {
      paths.push(property);
    }
  }
  return paths;
}

/**
 * Nested inputs can change one row twice. This gives the later input a stored entity with the
 * values of the earlier one, so that its rules see them.
 */
function applyEarlierWrites(rows: readonly RowWrite[], inputs: readonly RowInput[]): RowInput[] {
  const latestWrites = new Map<object, { row: RowWrite; stored: object }>();
  return rows.map((row, index) => {
    const input = inputs[index]!;
    if (!input.stored) return input;

    const earlier = latestWrites.get(row.entity);
    const stored = earlier ? copyWithValues(earlier.row, earlier.stored) : input.stored;
    latestWrites.set(row.entity, { row, stored });
    return { ...input, stored };
  });
}

/** Returns a copy of the entity with the values and owners of a write. No setters are called. */
function copyWithValues({ model, values, owners }: RowWrite, entity: object): object {
  const copy = copyWithEmbeddeds(entity, model.metadata.embeddeds);
  assignValues(model, values, copy, { callsSetters: false });
  for (const [key, owner] of owners) setOwner(copy, key, owner, owner);
  return copy;
}
