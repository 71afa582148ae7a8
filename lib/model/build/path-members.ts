import { suggest } from "../../errors/schema-error";
import {
  type DecoratorTarget,
  getCoordinate,
  type PropertyTarget,
} from "../../metadata/annotations";
import { CONCEALED } from "../../metadata/model-records";
import type {
  AggregateFunction,
  AggregateRecord,
  ThroughRecord,
} from "../../metadata/relation-records";
import { VALUE_KINDS } from "../../metadata/value-kinds";
import type { ValueType } from "../../metadata/value-type";
import {
  type AggregateMember,
  type Attribute,
  type Container,
  isAttribute,
  type Member,
  type Relation,
} from "../model";
import { upperFirst } from "../names";
import { finishRelation, type PartialRelation } from "./finish-relation";
import { type GraphContext, type PropertyOwner, reportProblem } from "./graph-context";
import { buildMemberBase, hasPropertyCheck } from "./member-base";

/** Builds the member for `@HasOneThrough` or `@HasManyThrough`. */
export function buildThrough(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: PropertyTarget,
  { kind, path, options }: ThroughRecord,
): Relation | undefined {
  const container = context.getContainer(owner);
  const members = followPath(context, container, path, decoratorTarget, `@${kind}`);
  if (!members) return undefined;
  if (members.at(-1)?.kind !== "relation") {
    const problem = `@${kind}'s path "${path}" must end in a relation.`;
    return reportProblem(context, decoratorTarget, problem);
  }
  const isMany = kind === "HasManyThrough";
  const partial = describePathRelation(context, decoratorTarget, members, { isMany });
  return finishRelation(context, owner, decoratorTarget.property, partial, options);
}

/** Builds the member for `@Count`, `@Sum`, `@Avg`, `@Min` or `@Max`. */
export function buildAggregate(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: PropertyTarget,
  { fn, path, options }: AggregateRecord,
): AggregateMember | undefined {
  const decorator = `@${upperFirst(fn)}`;
  const container = context.getContainer(owner);
  const members = followPath(context, container, path, decoratorTarget, decorator);
  if (!members) return undefined;

  const last = members.at(-1);
  const operand = isAttribute(last) ? last : undefined;
  const hasValidEnd = fn === "count" ? last?.kind === "relation" : operand !== undefined;
  const crossesRelation = members.some((member) => member.kind === "relation");
  const type = getAggregateType(fn, operand);
  if (!hasValidEnd || !crossesRelation || !type) {
    const problem = `${decorator}'s path "${path}" must lead through a relation to ${EXPECTED_PATH_END[fn]}.`;
    return reportProblem(context, decoratorTarget, problem);
  }

  const partial = describePathRelation(context, decoratorTarget, members, { isMany: true });
  const relation = finishRelation(context, owner, decoratorTarget.property, partial, options);
  const base = buildMemberBase(context, owner, decoratorTarget.property, {
    surfaces: ["output", "filter", "sort"],
    nullable: fn !== "count",
    description: options.description,
    rules: relation.rules,
    reveals: relation.guardedLike,
  });
  // A minimum or maximum is one of the column's values, so the column's transformer applies to it.
  const column = fn === "min" || fn === "max" ? operand?.column : undefined;
  return {
    ...base,
    kind: "aggregate",
    fn,
    operand,
    type,
    column,
    isId: false,
    node: undefined,
    relation,
    options,
  };
}

const EXPECTED_PATH_END: Record<AggregateFunction, string> = {
  count: "a relation",
  sum: "a numeric column",
  avg: "a numeric column",
  min: "a number, text or time",
  max: "a number, text or time",
};

/**
 * The type of an aggregate's result, or undefined if the function does not apply to the operand.
 */
export function getAggregateType(
  fn: AggregateFunction,
  operand: Attribute | undefined,
): ValueType | undefined {
  if (fn === "count") return { kind: "int" };
  if (!operand || operand.type.list || operand.type.opaque) return undefined;
  const { hasMinAndMax, arithmetic } = VALUE_KINDS[operand.type.kind];
  if (fn === "min" || fn === "max") return hasMinAndMax ? operand.type : undefined;
  if (!arithmetic) return undefined;
  return { kind: arithmetic[fn] };
}

/**
 * Returns the members along a dotted path, which may lead through relations and embedded entities.
 * An invalid path is reported, in a message that starts with `subject`.
 */
export function followPath(
  context: Pick<GraphContext, "findMember" | "listProperties" | "problems">,
  start: Container,
  path: string,
  decoratorTarget: DecoratorTarget,
  subject: string,
): Member[] | undefined {
  const reportMissing = (ownerName: string, property: string, fix: string): undefined => {
    const problem = `${subject} names "${path}", but ${ownerName} has no usable property "${property}". ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  };
  const members: Member[] = [];
  let container: Container | undefined = start;
  for (const property of path.split(".")) {
    if (!container) {
      return reportMissing(`"${members.at(-1)?.property}"`, property, "End the path there.");
    }
    const member = context.findMember(container, property);
    if (!member) {
      const fix = suggest(property, context.listProperties(container));
      return reportMissing(container.name, property, fix);
    }
    members.push(member);
    container = findNextContainer(member);
  }
  return members;
}

function findNextContainer(member: Member): Container | undefined {
  if (member.kind === "relation") return member.target;
  if (member.kind === "embedded") return member.container;
  return undefined;
}

/** Joins the relations along a path into one. */
function describePathRelation(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  members: readonly Member[],
  { isMany }: { isMany: boolean },
): PartialRelation {
  checkGuardsAlongPath(context, decoratorTarget, members);
  const relations = members.filter((member) => member.kind === "relation");
  const keepsPivot = relations.length === 1 && isMany;
  return {
    target: relations.at(-1)!.target,
    isMany,
    joinSteps: relations.flatMap((relation) => relation.joinSteps),
    pivot: keepsPivot ? relations[0]!.pivot : undefined,
    metadata: undefined,
    reveals: getInheritedGuards(members),
  };
}

/** A path inherits the JavaScript guards of its first member, and of the classes that it enters. */
function getInheritedGuards(members: readonly Member[]): DecoratorTarget[] {
  const first = members[0]!;
  const guarded = members.flatMap((member) => member.guardedLike);
  const classes = guarded.filter(({ property }) => property === undefined);
  return [first.decoratorTarget, ...first.guardedLike, ...classes];
}

/**
 * A path cannot inherit the JavaScript guard of a property after its first, because that guard is
 * evaluated on rows that the path never loads. The path's own property must then be restricted.
 */
function checkGuardsAlongPath(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  members: readonly Member[],
): void {
  if (hasPropertyCheck(context, decoratorTarget)) return;
  const isHidden = CONCEALED.all(decoratorTarget).some((surfaces) => surfaces.includes("output"));
  if (isHidden) return;
  const readRules = context.getReadRules(members[0]!.model, decoratorTarget);
  if (readRules.length > 0) return;

  const laterMembers = members.slice(1);
  const revealed = laterMembers.flatMap((member) => [
    member.decoratorTarget,
    ...member.guardedLike,
  ]);
  const guarded = revealed.find(
    (target) => target.property !== undefined && hasPropertyCheck(context, target),
  );
  if (!guarded) return;
  const fix =
    "Guard this property too, or guard that one with @Can({ read }), which SQL can follow.";
  const problem = `it would reveal ${getCoordinate(guarded)}, which JavaScript guards. ${fix}`;
  reportProblem(context, decoratorTarget, problem);
}
