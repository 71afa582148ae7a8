import type { FieldError } from "../errors/field-error";
import type { DecoratorTarget } from "../metadata/annotations";
import { CONSTRAINT, type ConstraintRecord, RULES } from "../metadata/validation-records";
import type { Model, ModelGraph } from "../model/model";
import { REQUIRED } from "./checks/column-limits";
import { findViolations } from "./checks/find-violations";
import type { StoredFiles } from "./files/store-files";
import {
  getConfirmationName,
  getPath,
  type InputSchema,
  type InputSchemaField,
  type InputValues,
  type ValidatedObject,
} from "./input-schema/input-schema";
import { getBuiltInputSchema, getModelInputSchema } from "./input-schema/model-schemas";
import type { RuleQueries } from "./lookups";
import { toWords, validationError, type ValidationOptions, type Violation } from "./messages";
import { finishValues, transformValues } from "./prepare-values";
import { TAKEN, UNKNOWN } from "./rules/database-rules";

/** What validating needs of a request. `createValidation(session)` in `lib/write/input/validation-lookups` makes one. */
export interface Validation {
  readonly graph: ModelGraph;
  readonly context: unknown;
  readonly options: ValidationOptions | undefined;
  readonly lookups: RuleQueries;
  /** Present inside a transaction. */
  readonly accepted?: AcceptedInputs | undefined;
}

/** What a transaction keeps of the inputs that have passed validation. */
export interface AcceptedInputs {
  readonly files: StoredFiles;
  /** The rows of models with a `@Constraint`. A deferred one fails at the commit, when no write is there to blame. */
  readonly rows: RowInput[];
}

/** One row that a mutation is about to write. The steps are `transformInputs`, `validateInputs`, `hashInputs`, `storeInputs`. */
export interface RowInput {
  readonly model: Model;
  /** Where the row stands in the arguments: `"input"`, `"inputs.3.tags.create.0"`, or `""` for spread arguments. */
  readonly path: string;
  /**
   * What is to be written, by property name, in the entity's terms (keys decoded). `undefined` means omitted.
   * Transforming and hashing change this object in place.
   *
   * - An embedded entity is a nested object of the same kind. A setter's value stands under the setter's name.
   * - A to-one owner is `null`, or an object with the target's primary key. For a target that has no key yet, it is
   *   any object, the same one for all rows that will point to that target. Include the parent of a nested row, and
   *   injected values: scoped `unique` rules and rules on siblings read them.
   * - Any other relation is whatever the client sent. Rules only ask whether it is there.
   * - A confirmation stands under `findConfirmation(site).property`. `hashInputs` removes it.
   */
  readonly values: Record<string, unknown>;
  /** The entity as it is stored, with all its columns and its owners' keys. Absent on create. */
  readonly stored?: object | undefined;
  readonly isCreate: boolean;
  /**
   * The properties that the input type offers, if not all that have the `input` surface. A rule such as `required`
   * does not ask for a property that the client has no way to give.
   */
  readonly offered?: ReadonlySet<string> | undefined;
  /** Property paths that a create must give although the input type cannot say so, as in an upsert. */
  readonly required?: readonly string[] | undefined;
}

/** The input field that the rule `confirmed` adds beside a property. It has the property's type, and is nullable. */
export interface Confirmation {
  /** Its key in `RowInput.values`. */
  readonly property: string;
  /** Its name in the input type. */
  readonly name: string;
}

/** The confirmation of the property at `site`, whose input field is called `name`, if its rules ask for one. */
export function findConfirmation(
  decoratorTarget: DecoratorTarget,
  name: string,
): Confirmation | undefined {
  if (!RULES.all(decoratorTarget).some(({ rules }) => rules.includes("confirmed"))) {
    return undefined;
  }
  return {
    property: getConfirmationName(decoratorTarget.property!),
    name: getConfirmationName(name),
  };
}

/** Applies `@Trim`, `@EmptyToNull`, `@Transform` and custom decorators' `transform` to the given values, in place. */
export async function transformInputs(
  { graph, context }: Validation,
  rows: readonly Pick<RowInput, "model" | "values">[],
): Promise<void> {
  await Promise.all(
    rows.map(({ model, values }) =>
      transformValues(getModelInputSchema(graph, model), values, context),
    ),
  );
}

/**
 * Checks rows of any models against their rules, validators and columns, and throws one `BAD_USER_INPUT` error with all
 * failures in `extensions.validation`. Pass all rows of a mutation at once: `unique` and `exists` then take one
 * statement each, and duplicates among the rows are found. Null for a required column or owner is a failure.
 */
export async function validateInputs(
  validation: Validation,
  rows: readonly RowInput[],
): Promise<void> {
  const subjects = rows.map(({ model, stored, ...row }): ValidatedObject => ({
    ...row,
    inputSchema: getModelInputSchema(validation.graph, model),
    stored: stored as InputValues | undefined,
    row: stored && { model, entity: stored },
  }));
  const violations = await findViolations(subjects, validation.context, validation.lookups);
  if (violations.length > 0) throw validationError(validation, violations);
}

/** Readies valid values for storage, in place: hashes those of `@Hash` properties, and removes confirmations. */
export async function hashInputs(
  rows: readonly Pick<RowInput, "model" | "values">[],
): Promise<void> {
  // Two at a time, so that a long list leaves half of Node's thread pool to other requests.
  const queue = rows.values();
  const work = async (): Promise<void> => {
    for (const { model, values } of queue) await finishValues(getBuiltInputSchema(model), values);
  };
  await Promise.all([work(), work()]);
}

/** Hands the files of valid rows to their `@Upload` functions, one at a time, and puts the results in their place. */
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
    // Hand-written code may catch this, and commit its other writes.
    files.undoAfter(countBefore);
    throw error;
  }
  for (const row of rows) if (CONSTRAINT.has({ target: row.model.target })) accepted.rows.push(row);
}

/**
 * The error for a constraint that the database enforced, worded as the rule would have been, with the property's own
 * messages and the request's translation. `properties` are property paths such as `"email"` or `"address.zip"`; each
 * gets the message.
 */
export function constraintError(
  validation: Validation,
  rule: "unique" | "exists" | "required",
  { model, path }: Pick<RowInput, "model" | "path">,
  properties: readonly string[],
): FieldError {
  const message = { unique: TAKEN, exists: UNKNOWN, required: REQUIRED.message }[rule];
  const places = properties.map((it) =>
    placeOf(getModelInputSchema(validation.graph, model), path, it.split(".")),
  );
  // A constraint on several columns is what `unique_with` checks, so it fails where that rule stands.
  const scoped = places.flatMap(({ field, path }) => {
    const own =
      rule === "unique" &&
      places.length > 1 &&
      field?.rules.find(({ name }) => name === "unique_with");
    return own ? [{ field, path, name: own.name, parameters: own.parameters }] : [];
  });
  const failed =
    scoped.length > 0 ? scoped : places.map((place) => ({ ...place, name: rule, parameters: [] }));
  const violations = failed.map(({ field, path, name, parameters }): Violation => {
    const attribute = field?.attribute ?? toWords(path.split(".").at(-1)!);
    return { rule: name, parameters, path, attribute, message, messages: field?.messages };
  });
  return validationError(validation, violations);
}

/**
 * The error for a constraint that `@Constraint` names. Its path is that of the row, followed by the constraint's field
 * if the row is known to be an input of `model`.
 */
export function declaredConstraintError(
  validation: Validation,
  { name, field, message }: ConstraintRecord,
  rowPath: string,
  model: Model | undefined,
): FieldError {
  const steps = field?.split(".");
  const place =
    model && steps && placeOf(getModelInputSchema(validation.graph, model), rowPath, steps);
  // Spread arguments have no path of their own.
  const path = place?.path ?? (rowPath || "input");
  const attribute = place?.field?.attribute ?? toWords(steps?.at(-1) ?? "input");
  // The message is the decorator's own, so no message of the schema replaces it.
  const messages = { constraint: message };
  return validationError(validation, [
    { rule: "constraint", parameters: [name], path, attribute, message, messages },
  ]);
}

function placeOf(
  inputSchema: InputSchema | undefined,
  outer: string,
  steps: readonly string[],
): { field?: InputSchemaField; path: string } {
  const [step = "", ...rest] = steps;
  const field = inputSchema?.fields.find(({ property }) => property === step);
  const path = getPath(outer, field?.name ?? step);
  return rest.length > 0 ? placeOf(field?.nested, path, rest) : { field, path };
}
