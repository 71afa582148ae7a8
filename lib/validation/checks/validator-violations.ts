import { toList } from "../../util/collections";
import { FALLBACK_MESSAGE } from "../input-schema/bind-rule";
import { findField, getPath, type ValidatedObject } from "../input-schema/input-schema";
import { toWords, type Violation } from "../messages";

type MessagesByProperty = Record<string, string | string[] | undefined>;

/** Runs the `@Validator` functions of an object's class, one at a time. */
export async function runValidators(
  object: ValidatedObject,
  context: unknown,
): Promise<Violation[]> {
  const { inputSchema, values: input, stored, path } = object;
  const violations: Violation[] = [];
  for (const validate of inputSchema.validators) {
    const result: unknown = await validate(input, { context, input, stored, path });
    if (result === false || typeof result === "string") {
      violations.push({
        rule: "validator",
        // Spread arguments have no path of their own.
        path: path || "input",
        attribute: "input",
        message: result || FALLBACK_MESSAGE,
      });
    } else if (typeof result === "object" && result !== null) {
      addPropertyViolations(violations, object, result as MessagesByProperty);
    }
  }
  return violations;
}

function addPropertyViolations(
  violations: Violation[],
  object: ValidatedObject,
  messagesByProperty: MessagesByProperty,
): void {
  for (const [property, messages] of Object.entries(messagesByProperty)) {
    const field = findField(object.inputSchema, property);
    const path = getPath(object.path, field?.name ?? property);
    const attribute = field?.attribute ?? toWords(property);
    for (const message of toList(messages)) {
      if (message) violations.push({ path, attribute, rule: "validator", message });
    }
  }
}
