import type { Problems } from "../../errors/schema-error";
import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import { CONCEALED, MODEL } from "../../metadata/model-records";
import { SOFT_DELETES } from "../../metadata/query-records";
import type { TypeGraphqlRecords } from "../../metadata/type-graphql-records";
import type { Member, Model, ModelGraph, Relation } from "../model";
import { isGraphqlName } from "../names";
import type { GraphSources } from "./graph-context";

/** Reports the mistakes that concern a model as a whole. */
export function checkGraph(
  graph: ModelGraph,
  { models: selected, records, problems }: Pick<GraphSources, "models" | "records" | "problems">,
): void {
  for (const target of selected ?? []) checkSelectedClass(graph, target, problems);

  const modelsByName = new Map<string, Model>();
  for (const model of graph.exposed) {
    const otherClass = modelsByName.get(model.name)?.target.name;
    modelsByName.set(model.name, model);
    if (otherClass) {
      const problem = `${otherClass} is named "${model.name}" too. Use @Model({ name }) on one.`;
      problems.add(model.target.name, problem);
    }
    checkModel(model, problems);
    checkSubtypeRestrictions(model, records, problems);
    checkManyToManyWrites(model, records, problems);
  }
}

/** Checks a class that the `models` option lists. */
function checkSelectedClass(graph: ModelGraph, target: Class, problems: Problems): void {
  if (MODEL.own({ target }).length === 0) {
    problems.add(target.name, "it is in `models` but has no @Model(). Add it.");
  } else if (graph.findModel(target)?.target !== target) {
    const problem = "it is in `models` but not in the data source. Add it to the entities.";
    problems.add(target.name, problem);
  }
}

function checkModel(model: Model, problems: Problems): void {
  const { target, options, metadata } = model;
  const report = (problem: string): undefined => problems.add(target.name, problem);
  if (!isGraphqlName(model.name)) {
    report(`"${model.name}" is not a legal GraphQL name. Use @Model({ name }).`);
  }
  if (options.table !== undefined && options.table !== metadata.givenTableName) {
    report(`@Model's table "${options.table}" is overruled by @Entity. Name the table there.`);
  }
  if (SOFT_DELETES.has({ target }) && !model.deletedAt) {
    report("@SoftDeletes needs a @DeleteDateColumn. Add one.");
  }
  if (CHECK.has({ target }) || FIELD_RULE.has({ target })) {
    report("on a class, @Can takes a policy class.");
  }
  if (options.node && model.key.length !== 1) {
    report("a node needs one key. Name a unique column with @Model({ key }).");
  }
  for (const { name, decoratorTarget } of model.fields.values()) {
    if (isGraphqlName(name)) continue;
    const problem = `"${name}" is not a legal name. Use @Field({ name }).`;
    problems.add(getCoordinate(decoratorTarget), problem);
  }
}

/**
 * A subtype shares its parent's members, so a restriction on the subtype alone would be ignored
 * silently.
 */
function checkSubtypeRestrictions(
  { target, parent }: Model,
  records: TypeGraphqlRecords,
  problems: Problems,
): void {
  if (!parent) return;
  const ownClasses = getClassChain(target).slice(getClassChain(parent.target).length);
  const hasRoles = ownClasses.some((own) => records.roles.own({ target: own }).length > 0);
  if (hasRoles) {
    problems.add(
      target.name,
      "@Authorized cannot keep a subtype's rows out of its parent's. Use @Guard or @Can(Policy).",
    );
  }
  for (const property of parent.members.keys()) {
    const isRestricted = ownClasses.some((own) =>
      hasOwnRestriction({ target: own, property }, records),
    );
    if (!isRestricted) continue;
    const fix = `Move the decorator to ${parent.target.name}.`;
    problems.add(
      `${target.name}.${property}`,
      `a subtype cannot restrict what it inherits. ${fix}`,
    );
  }
}

function hasOwnRestriction(decoratorTarget: DecoratorTarget, records: TypeGraphqlRecords): boolean {
  const restrictions = [CONCEALED, GUARD, CHECK, FIELD_RULE, records.roles];
  return restrictions.some((annotation) => annotation.own(decoratorTarget).length > 0);
}

/**
 * A write rule on one side of a many-to-many relation is evaluated on that side's row. A nested
 * write from the other side does not load that row, so the other side needs a rule of its own.
 */
function checkManyToManyWrites(
  model: Model,
  records: TypeGraphqlRecords,
  problems: Problems,
): void {
  for (const member of model.members.values()) {
    if (member.kind !== "relation" || !member.options.nested?.length) continue;
    if (hasWriteRule(member, records)) continue;
    const inverse = [...member.target.members.values()].find(
      (other) =>
        other.kind === "relation" && isInverse(other, member) && hasWriteRule(other, records),
    );
    if (!inverse) continue;
    const inverseCoordinate = getCoordinate(inverse.decoratorTarget);
    const fix = "Give this side a rule too, with @Can({ write }).";
    const problem = `its nested writes would get around the rule on ${inverseCoordinate}. ${fix}`;
    problems.add(getCoordinate(member.decoratorTarget), problem);
  }
}

function hasWriteRule({ decoratorTarget }: Member, records: TypeGraphqlRecords): boolean {
  const guards = [GUARD, CHECK, records.roles];
  if (guards.some((annotation) => annotation.has(decoratorTarget))) return true;
  return FIELD_RULE.all(decoratorTarget).some((rule) => rule.write !== undefined);
}

/** Whether two relations cross the same junction table in opposite directions. */
function isInverse(relation: Relation, other: Relation): boolean {
  const [stepIn, stepOut] = relation.joinSteps;
  const [otherStepIn, otherStepOut] = other.joinSteps;
  if (!stepIn || !stepOut || !otherStepIn || !otherStepOut) return false;
  return (
    stepIn.to[0] === otherStepOut.from[0] &&
    stepOut.from[0] === otherStepIn.to[0] &&
    stepOut.sourceType?.value === otherStepIn.targetType?.value
  );
}
