import { NOT_VALID } from "../input-schema/bind-rule";
import { getPath, type ValidatedObject } from "../input-schema/input-schema";
import { toWords, type Violation } from "../messages";

/** Runs the `@Validator` functions of an object's class. */
export async function runValidators(
  subject: ValidatedObject,
  context: unknown,
): Promise<Violation[]> {
  const { inputSchema, values: input, stored, path } = subject;
  const violations: Violation[] = [];
  for (const validate of inputSchema.validators) {
    const result: unknown = await validate(input, { context, input, stored, path });
    if (result === false || typeof result === "string") {
      // Spread arguments have no path of their own.
      violations.push({
        rule: "validator",
        path: path || "input",
        attribute: "input",
        message: result || NOT_VALID,
      });
    } else if (typeof result === "object" && result !== null) {
      for (const [key, messages] of Object.entries(
        result as Record<string, string | string[] | undefined>,
      )) {
        const field = inputSchema.fields.find(({ property }) => property === key);
        const place = {
          path: getPath(path, field?.name ?? key),
          attribute: field?.attribute ?? toWords(key),
        };
        for (const message of [messages].flat()) {
          if (message) violations.push({ ...place, rule: "validator", message });
        }
      }
    }
  }
  return violations;
}
