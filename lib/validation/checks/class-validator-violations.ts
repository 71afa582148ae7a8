import { validate, type ValidationError } from "class-validator";
import type { Class } from "../../metadata/annotations";
import { getPath, type InputSchemaField, type ValidatedObject } from "../input-schema/input-schema";
import { toWords, type Violation } from "../messages";
import { getOwnValue, isAbsent } from "../values";

/**
 * The constraints that apply to a missing value. Like Fresnel's rules, all others apply only to a
 * value that is present.
 */
const PRESENCE_CONSTRAINTS = new Set([
  "isDefined",
  "isNotEmpty",
  "isNotEmptyObject",
  "arrayNotEmpty",
]);

/**
 * Runs class-validator's decorators on the instance that the input would produce. Only the
 * violations of `fields` are reported.
 */
export async function runClassValidator(
  target: Class,
  object: ValidatedObject,
  fields: readonly InputSchemaField[],
): Promise<Violation[]> {
  const instance = createInstance(target, object);
  const errors = await validate(instance, { forbidUnknownValues: false });
  return fields.flatMap((field) => getFieldViolations(object, field, errors));
}

/** Converts class-validator's tree of errors to a flat list of violations. */
export function flattenValidationErrors(
  errors: readonly ValidationError[],
  parentPath: string,
): Violation[] {
  return errors.flatMap((error) => flattenValidationError(error, parentPath));
}

function flattenValidationError(error: ValidationError, parentPath: string): Violation[] {
  const { property, constraints = {}, children = [] } = error;
  const path = property === undefined ? parentPath : getPath(parentPath, property);
  const attribute = toWords(property ?? parentPath);

  const violations: Violation[] = [];
  for (const [rule, message] of Object.entries(constraints)) {
    violations.push({ rule, message, path, attribute });
  }
  return [...violations, ...flattenValidationErrors(children, path)];
}

/** Creates an instance that has the stored values, overwritten by the given ones. */
function createInstance(target: Class, { values, stored }: ValidatedObject): object {
  const instance = Object.create(target.prototype as object) as object;
  const storedEntries = Object.entries(stored ?? {});
  const givenEntries = Object.entries(values).filter(([, value]) => value !== undefined);
  for (const [property, value] of [...storedEntries, ...givenEntries]) {
    // An assignment would run the class's setters before the input is known to be valid.
    Object.defineProperty(instance, property, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  }
  return instance;
}

function getFieldViolations(
  object: ValidatedObject,
  field: InputSchemaField,
  errors: readonly ValidationError[],
): Violation[] {
  const { property, name, attribute, messages, member } = field;
  // The input of a relation is not the entity that the relation's decorators expect.
  const isRelation = member?.kind === "relation";
  const checksOnlyPresence = isAbsent(getOwnValue(object.values, property)) || isRelation;
  const constraints = errors.find((error) => error.property === property)?.constraints ?? {};

  const violations: Violation[] = [];
  for (const [rule, message] of Object.entries(constraints)) {
    if (rule === "nestedValidation") continue;
    if (checksOnlyPresence && !PRESENCE_CONSTRAINTS.has(rule)) continue;
    violations.push({ rule, message, path: getPath(object.path, name), attribute, messages });
  }
  return violations;
}
