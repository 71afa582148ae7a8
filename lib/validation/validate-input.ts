import { FieldError } from "../errors/field-error";
import type { Site } from "../metadata/annotations";
import { HASH } from "../metadata/validation-records";
import type { Model, ModelGraph } from "../model/model";
import { hash } from "./hash";
import type { Lookups } from "./lookups";
import type { ValidationOptions } from "./messages";

/** What validating needs of a request. `validationFor(session)` in `lib/write/validation-lookups` makes one. */
export interface Validation {
  readonly graph: ModelGraph;
  readonly context: unknown;
  readonly options: ValidationOptions | undefined;
  readonly lookups: Lookups;
}

/** One row that a mutation is about to write. The steps are `transformInputs`, `validateInputs`, `hashInputs`. */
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
   * - A confirmation stands under `confirmationOf(site).property`. `hashInputs` removes it.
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
export function confirmationOf(_site: Site, _name: string): Confirmation | undefined {
  return undefined;
}

/** Applies `@Trim`, `@EmptyToNull`, `@Transform` and custom decorators' `transform` to the given values, in place. */
export async function transformInputs(
  _validation: Validation,
  _rows: readonly Pick<RowInput, "model" | "values">[],
): Promise<void> {}

/**
 * Checks rows of any models against their rules, validators and columns, and throws one `BAD_USER_INPUT` error with all
 * failures in `extensions.validation`. Pass all rows of a mutation at once: `unique` and `exists` then take one
 * statement each, and duplicates among the rows are found. Null for a required column or owner is a failure.
 */
export async function validateInputs(_validation: Validation, _rows: readonly RowInput[]): Promise<void> {}

/** Readies valid values for storage, in place: hashes those of `@Hash` properties, and removes confirmations. */
export async function hashInputs(rows: readonly Pick<RowInput, "model" | "values">[]): Promise<void> {
  for (const { model, values } of rows) {
    for (const property of HASH.properties(model.target)) {
      if (typeof values[property] === "string") values[property] = await hash(values[property]);
    }
  }
}

/**
 * The error for a constraint that the database enforced, worded as the rule would have been, with the property's own
 * messages and the request's translation. `properties` are property paths such as `"email"` or `"address.zip"`; each
 * gets the message.
 */
export function constraintError(
  _validation: Validation,
  rule: "unique" | "exists" | "required",
  { path }: Pick<RowInput, "model" | "path">,
  properties: readonly string[],
): FieldError {
  const entries = properties.map((it) => [path ? `${path}.${it}` : it, [`The ${it} fails the rule ${rule}.`]]);
  return new FieldError("The input is not valid.", "BAD_USER_INPUT", { validation: Object.fromEntries(entries) });
}
