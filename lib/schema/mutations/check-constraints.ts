import { type Problems, suggest } from "../../errors/schema-error";
import { WRITE_ONLY } from "../../metadata/model-records";
import { CONSTRAINT, type ConstraintRecord } from "../../metadata/validation-records";
import type { Container, Model } from "../../model/model";

const OPTIONS: readonly string[] = ["field", "message"];

/** Reports the mistakes in a model's `@Constraint`s. A name is not looked up, since a trigger may raise any. */
export function checkConstraints(model: Model, problems: Problems): void {
  const { target } = model;
  for (const record of CONSTRAINT.all({ target })) {
    const problem = findProblem(model, record);
    if (problem) problems.add(target.name, problem);
  }
  const names = CONSTRAINT.own({ target }).map(({ name }) => name);
  for (const name of names.filter((it, index) => names.indexOf(it) !== index)) {
    problems.add(target.name, `@Constraint("${name}") stands twice. Remove one.`);
  }
}

function findProblem(model: Model, { name, ...options }: ConstraintRecord): string | undefined {
  const { field, message } = options;
  if (typeof name !== "string" || name === "") {
    return "@Constraint needs the constraint's name. Pass it first.";
  }
  const decorator = `@Constraint("${name}")`;
  const unknown = Object.keys(options).find((it) => !OPTIONS.includes(it));
  if (unknown !== undefined) {
    return `${decorator} has no option "${unknown}". ${suggest(unknown, OPTIONS)}`;
  }
  if (typeof message !== "string" || message === "") {
    return `${decorator} needs a message. Give it as text.`;
  }
  if (field === undefined) return undefined;
  const fields = listFields(model);
  if (fields.includes(field)) return undefined;
  return `${decorator} names the field "${field}", which is no property to write. ${suggest(String(field), fields)}`;
}

function listFields({ members }: Container): string[] {
  return [...members.values()].flatMap((member) => {
    const { property } = member;
    if (member.kind === "aggregate") return [];
    if (member.kind === "derived" && !WRITE_ONLY.has(member.decoratorTarget)) return [];
    if (member.kind !== "embedded") return [property];
    return [property, ...listFields(member.container).map((it) => `${property}.${it}`)];
  });
}
