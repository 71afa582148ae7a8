import { type Problems, suggest } from "../../errors/schema-error";
import { WRITE_ONLY } from "../../metadata/model-records";
import { CONSTRAINT, type ConstraintRecord } from "../../metadata/validation-records";
import type { Container, Model } from "../../model/model";

const OPTION_NAMES: readonly string[] = ["field", "message"];

/**
 * Reports the mistakes in a model's `@Constraint`s. It does not check that the database has a
 * constraint of the given name, because a trigger may raise an error with any name.
 */
export function checkConstraints(model: Model, problems: Problems): void {
  const { target } = model;
  for (const record of CONSTRAINT.all({ target })) {
    const problem = findProblem(model, record);
    if (problem) problems.add(target.name, problem);
  }
  const seenNames = new Set<string>();
  for (const { name } of CONSTRAINT.own({ target })) {
    if (seenNames.has(name)) {
      problems.add(target.name, `@Constraint("${name}") stands twice. Remove one.`);
    }
    seenNames.add(name);
  }
}

function findProblem(model: Model, record: ConstraintRecord): string | undefined {
  const { name, ...options } = record;
  const { field, message } = options;
  if (typeof name !== "string" || name === "") {
    return "@Constraint needs the constraint's name. Pass it first.";
  }
  const decorator = `@Constraint("${name}")`;
  const unknownOption = Object.keys(options).find((option) => !OPTION_NAMES.includes(option));
  if (unknownOption !== undefined) {
    return `${decorator} has no option "${unknownOption}". ${suggest(unknownOption, OPTION_NAMES)}`;
  }
  if (typeof message !== "string" || message === "") {
    return `${decorator} needs a message. Give it as text.`;
  }
  if (field === undefined) return undefined;
  const paths = listWritablePaths(model);
  if (paths.includes(field)) return undefined;
  const fix = suggest(String(field), paths);
  return `${decorator} names the field "${field}", which is no property to write. ${fix}`;
}

/** Lists the properties that can be written, with dotted paths for those of embedded entities. */
function listWritablePaths(container: Container): string[] {
  const paths: string[] = [];
  for (const member of container.members.values()) {
    if (member.kind === "aggregate") continue;
    if (member.kind === "derived" && !WRITE_ONLY.has(member.decoratorTarget)) continue;
    paths.push(member.property);
    if (member.kind !== "embedded") continue;
    for (const path of listWritablePaths(member.container)) {
      paths.push(`${member.property}.${path}`);
    }
  }
  return paths;
}
