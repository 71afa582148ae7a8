import type { Problems } from "../../errors/schema-error";
import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import { getClassChain, getCoordinate } from "../../metadata/annotations";
import { CONCEALED, MODEL } from "../../metadata/model-records";
import { SOFT_DELETES } from "../../metadata/query-records";
import type { Member, Model, ModelGraph, Relation } from "../model";
import { isGraphqlName } from "../names";
import type { GraphSources } from "./graph-context";

/** Finds the mistakes that concern a model as a whole. */
export function checkGraph(
  graph: ModelGraph,
  { models: selected, records, problems }: Pick<GraphSources, "models" | "records" | "problems">,
): void {
  for (const target of selected ?? []) {
    if (MODEL.own({ target }).length === 0) {
      problems.add(target.name, "it is in `models` but has no @Model(). Add it.");
    } else if (graph.findModel(target)?.target !== target) {
      problems.add(
        target.name,
        "it is in `models` but not in the data source. Add it to the entities.",
      );
    }
  }
  const byName = new Map<string, Model>();
  for (const model of graph.exposed) {
    const other = byName.get(model.name)?.target.name;
    byName.set(model.name, model);
    if (other) {
      problems.add(
        model.target.name,
        `${other} is named "${model.name}" too. Use @Model({ name }) on one.`,
      );
    }
    checkModel(model, problems);
    checkInherited(model, records, problems);
    checkPairs(model, records, problems);
  }
}

function checkModel(model: Model, problems: Problems): void {
  const { target, options, metadata } = model;
  const fail = (problem: string): undefined => problems.add(target.name, problem);
  if (!isGraphqlName(model.name)) {
    fail(`"${model.name}" is not a legal GraphQL name. Use @Model({ name }).`);
  }
  if (options.table !== undefined && options.table !== metadata.givenTableName) {
    fail(`@Model's table "${options.table}" is overruled by @Entity. Name the table there.`);
  }
  if (SOFT_DELETES.has({ target }) && !model.deletedAt) {
    fail("@SoftDeletes needs a @DeleteDateColumn. Add one.");
  }
  if (CHECK.has({ target }) || FIELD_RULE.has({ target })) {
    fail("on a class, @Can takes a policy class.");
  }
  if (options.node && model.key.length !== 1) {
    fail("a node needs one key. Name a unique column with @Model({ key }).");
  }
  for (const { name, decoratorTarget } of model.fields.values()) {
    if (!isGraphqlName(name)) {
      problems.add(
        getCoordinate(decoratorTarget),
        `"${name}" is not a legal name. Use @Field({ name }).`,
      );
    }
  }
}

/** Subtypes share their parent's members, so a restriction on the subtype alone would silently not apply. */
function checkInherited(
  { target, parent }: Model,
  { roles }: GraphSources["records"],
  problems: Problems,
): void {
  if (!parent) return;
  const ownClasses = getClassChain(target).slice(getClassChain(parent.target).length);
  if (ownClasses.some((own) => roles.own({ target: own }).length > 0)) {
    problems.add(
      target.name,
      "@Authorized cannot keep a subtype's rows out of its parent's. Use @Guard or @Can(Policy).",
    );
  }
  for (const property of parent.members.keys()) {
    const isRestricted = ownClasses.some((own) =>
      [CONCEALED, GUARD, CHECK, FIELD_RULE, roles].some(
        (annotation) => annotation.own({ target: own, property }).length > 0,
      ),
    );
    const fix = `Move the decorator to ${parent.target.name}.`;
    if (isRestricted) {
      problems.add(
        `${target.name}.${property}`,
        `a subtype cannot restrict what it inherits. ${fix}`,
      );
    }
  }
}

/** A rule on one side of a many-to-many relation asks about that side's row, which a write from the other does not load. */
function checkPairs(
  { members }: Model,
  { roles }: GraphSources["records"],
  problems: Problems,
): void {
  const limitsWrites = ({ decoratorTarget }: Member): boolean =>
    [GUARD, CHECK, roles].some((annotation) => annotation.has(decoratorTarget)) ||
    FIELD_RULE.all(decoratorTarget).some(({ write }) => write !== undefined);
  for (const member of members.values()) {
    if (member.kind !== "relation" || !member.options.nested?.length || limitsWrites(member)) {
      continue;
    }
    const inverse = [...member.target.members.values()].find(
      (it) => it.kind === "relation" && isInverse(it, member) && limitsWrites(it),
    );
    if (!inverse) continue;
    const fix = "Give this side a rule too, with @Can({ write }).";
    problems.add(
      getCoordinate(member.decoratorTarget),
      `its nested writes would get around the rule on ${getCoordinate(inverse.decoratorTarget)}. ${fix}`,
    );
  }
}

function isInverse(
  { joinSteps: [into, out] }: Relation,
  { joinSteps: [otherInto, otherOut] }: Relation,
): boolean {
  if (!out || !otherOut) return false;
  return (
    into!.to[0] === otherOut.from[0] &&
    out.from[0] === otherInto!.to[0] &&
    out.sourceType?.value === otherInto!.targetType?.value
  );
}
