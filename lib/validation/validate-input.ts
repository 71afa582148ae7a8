import type { FieldError } from "../errors/field-error";
import type { DecoratorTarget } from "../metadata/annotations";
import { CONSTRAINT, type ConstraintRecord, RULES } from "../metadata/validation-records";
import type { Model, ModelGraph } from "../model/model";
import {
  buildConstraintViolations,
  buildDeclaredConstraintViolation,
  type ConstraintRule,
} from "./checks/constraint-violations";
import { findViolations } from "./checks/find-violations";
import type { StoredFiles } from "./files/store-files";
import {
  getConfirmationName,
  type InputValues,
  type ValidatedObject,
} from "./input-schema/input-schema";
import { getBuiltInputSchema, getModelInputSchema } from "./input-schema/model-schemas";
import type { RuleQueries } from "./lookups";
import { validationError, type ValidationOptions } from "./messages";
import { finishValues, transformValues } from "./prepare-values";

/**
 * The parts of a request that validation needs. `createValidation(session)` in
 * `lib/write/input/validation-lookups` creates one.
 */
export interface Validation {
  readonly graph: ModelGraph;
  readonly context: unknown;
  readonly options: ValidationOptions | undefined;
  readonly lookups: RuleQueries;
  /** Present only inside a transaction. */
  readonly accepted?: AcceptedInputs | undefined;
}

/** What a transaction records about the inputs that have passed validation. */
export interface AcceptedInputs {
  readonly files: StoredFiles;
  /**
   * The rows of models that have a `@Constraint`. A deferred constraint fails at the commit, when
   * no write is in progress that the error could be attributed to.
   */
  readonly rows: RowInput[];
}

/**
 * One row that a mutation is about to write. It passes through `transformInputs`,
 * `validateInputs`, `hashInputs` and `storeInputs`, in that order.
 */
export interface RowInput {
  readonly model: Model;
  /**
   * The row's path in the arguments: `"input"`, `"inputs.3.tags.create.0"`, or `""` for spread
   * arguments.
   */
  readonly path: string;
  /**
   * The values to write, by property name, as the entity would have them (keys are decoded).
   * `undefined` means omitted. Transforming and hashing change this object in place.
   *
   * - An embedded entity is a nested object of the same kind.
   * - A setter's value is under the setter's name.
   * - A to-one owner is `null`, or an object with the target's primary key. A target that has no
   *   key yet can be any object, but it must be the same object in all rows that will point to it.
   *   Include the parent of a nested row, and injected values: scoped `unique` rules and rules on
   *   siblings read them.
   * - Any other relation is whatever the client sent. Rules only check whether it is present.
   * - A confirmation is under the `property` that `findConfirmation` returns. `hashInputs` removes
   *   it.
   */
  readonly values: Record<string, unknown>;
  /** The entity as it is stored, with all its columns and its owners' keys. Absent on create. */
  readonly stored?: object | undefined;
  readonly isCreate: boolean;
  /**
   * The properties that the input type offers. Defaults to all that have the `input` surface. A
   * rule such as `required` does not apply to a property that the client cannot send.
   */
  readonly offered?: ReadonlySet<string> | undefined;
  /**
   * The property paths that a create must include although the input type cannot require them, as
   * in an upsert.
   */
  readonly required?: readonly string[] | undefined;
}

/**
 * The input field that the rule `confirmed` adds beside a property. It has the property's type,
 * and is nullable.
 */
export interface Confirmation {
  /** Its key in `RowInput.values`. */
  readonly property: string;
  /** Its name in the input type. */
  readonly name: string;
}

/**
 * Returns the confirmation field of a property that has the rule `confirmed`. `name` is the name
 * of the property's own input field.
 */
export function findConfirmation(
  decoratorTarget: DecoratorTarget,
  name: string,
): Confirmation | undefined {
  const records = RULES.all(decoratorTarget);
  const isConfirmed = records.some((record) => record.rules.includes("confirmed"));
  if (!isConfirmed) return undefined;
  return {
    property: getConfirmationName(decoratorTarget.property!),
    name: getConfirmationName(name),
  };
}

/**
 * Applies `@Trim`, `@EmptyToNull`, `@Transform` and the `transform` of custom decorators to the
 * rows' values, in place.
 */
export async function transformInputs(
  { graph, context }: Validation,
  rows: readonly Pick<RowInput, "model" | "values">[],
): Promise<void> {
  const transforms = rows.map(({ model, values }) => {
    const inputSchema = getModelInputSchema(graph, model);
    return transformValues(inputSchema, values, context);
  });
  await Promise.all(transforms);
}

/**
 * Checks rows of any models against their rules, validators and columns, and throws one
 * `BAD_USER_INPUT` error with all failures in `extensions.validation`. Null for a required column
 * or owner is a failure.
 *
 * Pass all rows of a mutation at once: `unique` and `exists` then take one statement each, and
 * duplicates among the rows are found.
 */
export async function validateInputs(
  validation: Validation,
  rows: readonly RowInput[],
): Promise<void> {
  const objects = rows.map((row) => toValidatedObject(validation.graph, row));
  const violations = await findViolations(objects, validation.context, validation.lookups);
  if (violations.length > 0) throw validationError(validation, violations);
}

/**
 * Prepares valid values for storage, in place: hashes those of `@Hash` properties, and removes
 * confirmations.
 */
export async function hashInputs(
  rows: readonly Pick<RowInput, "model" | "values">[],
): Promise<void> {
  // Two workers share one iterator, so that a long list leaves half of Node's thread pool to other
  // requests.
  const queue = rows.values();
  const runWorker = async (): Promise<void> => {
    for (const { model, values } of queue) {
      await finishValues(getBuiltInputSchema(model), values);
    }
  };
  await Promise.all([runWorker(), runWorker()]);
}

/**
 * Passes the files of valid rows to their `@Upload` functions, one at a time, and replaces each
 * file with the result.
 */
export async function storeInputs(
  { context, accepted }: Validation,
  rows: readonly RowInput[],
): Promise<void> {
  if (!accepted) throw new Error("Inputs can be stored only inside a transaction.");
  const { files } = accepted;
  const countBefore = files.count;
  try {
    for (const { model, values, path } of rows) {
      await files.store(getBuiltInputSchema(model), values, path, context);
    }
  } catch (error) {
    // Hand-written code may catch this error and still commit its other writes.
    files.undoAfter(countBefore);
    throw error;
  }

  for (const row of rows) {
    if (CONSTRAINT.has({ target: row.model.target })) accepted.rows.push(row);
  }
}

/**
 * Creates the error for a constraint that the database enforced. It is worded as if `rule` had
 * failed, with the property's custom messages and the request's translation. `properties` are
 * property paths such as `"email"` or `"address.zip"`, and each gets the message.
 */
export function constraintError(
  validation: Validation,
  rule: ConstraintRule,
  { model, path }: Pick<RowInput, "model" | "path">,
  properties: readonly string[],
): FieldError {
  const inputSchema = getModelInputSchema(validation.graph, model);
  const violations = buildConstraintViolations(rule, inputSchema, path, properties);
  return validationError(validation, violations);
}

/**
 * Creates the error for a constraint that is declared with `@Constraint`. Its path is that of the
 * row, followed by the constraint's field if the row is known to be an input of `model`.
 */
export function declaredConstraintError(
  validation: Validation,
  constraint: ConstraintRecord,
  rowPath: string,
  model: Model | undefined,
): FieldError {
  const inputSchema = model ? getModelInputSchema(validation.graph, model) : undefined;
  const violation = buildDeclaredConstraintViolation(constraint, inputSchema, rowPath);
  return validationError(validation, [violation]);
}

function toValidatedObject(graph: ModelGraph, row: RowInput): ValidatedObject {
  const { model, stored, ...rest } = row;
  return {
    ...rest,
    inputSchema: getModelInputSchema(graph, model),
    stored: stored as InputValues | undefined,
    row: stored ? { model, entity: stored } : undefined,
  };
}
