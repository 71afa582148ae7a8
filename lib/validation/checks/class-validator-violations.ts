import { validate, type ValidationError } from "class-validator";
import type { Class } from "../../metadata/annotations";
import { getPath, type InputSchemaField, type ValidatedObject } from "../input-schema/input-schema";
import { toWords, type Violation } from "../messages";
import { getOwnValue, isAbsent } from "../values";

/** The constraints that speak about a missing value. All others are about one that is there, as rules are. */
const ON_PRESENCE = new Set(["isDefined", "isNotEmpty", "isNotEmptyObject", "arrayNotEmpty"]);

/** Runs class-validator's decorators on the object that the input would produce. Only `fields` can fail. */
export async function runClassValidator(
  target: Class,
  { values, stored, path }: ValidatedObject,
  fields: readonly InputSchemaField[],
): Promise<Violation[]> {
  const instance = Object.create(target.prototype as object) as object;
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  // Assigning would run the class's setters, before the input is known to be valid.
  for (const [key, value] of [...Object.entries(stored ?? {}), ...given]) {
    Object.defineProperty(instance, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  }
  const errors = await validate(instance, { forbidUnknownValues: false });
  return fields.flatMap(({ property, name, attribute, messages, member }) => {
    // What stands for a relation in an input is not the entity that its decorators expect.
    const isMissing = isAbsent(getOwnValue(values, property)) || member?.kind === "relation";
    return Object.entries(errors.find((error) => error.property === property)?.constraints ?? {})
      .filter(([rule]) => (isMissing ? ON_PRESENCE.has(rule) : rule !== "nestedValidation"))
      .map(([rule, message]) => ({
        rule,
        message,
        path: getPath(path, name),
        attribute,
        messages,
      }));
  });
}

/** Flattens class-validator's tree of errors. */
export function flattenValidationErrors(
  errors: readonly ValidationError[],
  outer: string,
): Violation[] {
  return errors.flatMap(({ property, constraints = {}, children = [] }) => {
    const path = property === undefined ? outer : getPath(outer, property);
    const attribute = toWords(property ?? outer);
    const own = Object.entries(constraints).map(([rule, message]) => ({
      rule,
      message,
      path,
      attribute,
    }));
    return [...own, ...flattenValidationErrors(children, path)];
  });
}
