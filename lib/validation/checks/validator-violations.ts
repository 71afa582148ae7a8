import { NOT_VALID } from "../input-schema/bind-rule";
import { pathTo, type Subject } from "../input-schema/input-schema";
import { type Finding, inWords } from "../messages";

/** Runs the `@Validator` functions of an object's class. */
export async function validatorFindings(subject: Subject, context: unknown): Promise<Finding[]> {
  const { form, values: input, stored, path } = subject;
  const findings: Finding[] = [];
  for (const validate of form.validators) {
    const result: unknown = await validate(input, { context, input, stored, path });
    if (result === false || typeof result === "string") {
      // Spread arguments have no path of their own.
      findings.push({ rule: "validator", path: path || "input", attribute: "input", message: result || NOT_VALID });
    } else if (typeof result === "object" && result !== null) {
      for (const [key, messages] of Object.entries(result as Record<string, string | string[] | undefined>)) {
        const field = form.fields.find(({ property }) => property === key);
        const place = { path: pathTo(path, field?.name ?? key), attribute: field?.attribute ?? inWords(key) };
        for (const message of [messages].flat()) if (message) findings.push({ ...place, rule: "validator", message });
      }
    }
  }
  return findings;
}
