import { suggest } from "../../errors/schema-error";
import { CHECK } from "../../metadata/access-records";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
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
import type { GraphContext, PropertyOwner } from "./graph-context";
import { buildMemberBase } from "./member-base";
import { finishRelation } from "./relation-members";

/** The members along a dotted path, which may lead through relations and embedded entities. */
export function followPath(
  context: Pick<GraphContext, "findMember" | "listProperties" | "problems">,
  start: Container,
  path: string,
  decoratorTarget: DecoratorTarget,
  subject: string,
): Member[] | undefined {
  const members: Member[] = [];
  let container: Container | undefined = start;
  for (const property of path.split(".")) {
    const member: Member | undefined = container && context.findMember(container, property);
    if (!member) {
      const owner = container?.name ?? `"${members.at(-1)?.property}"`;
      const fix = container
        ? suggest(property, context.listProperties(container))
        : "End the path there.";
      const problem = `${subject} names "${path}", but ${owner} has no usable property "${property}". ${fix}`;
      return context.problems.add(getCoordinate(decoratorTarget), problem);
    }
    members.push(member);
    container =
      member.kind === "relation"
        ? member.target
        : member.kind === "embedded"
          ? member.container
          : undefined;
  }
  return members;
}

export function buildThrough(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: DecoratorTarget & { property: string },
  { kind, path, options }: ThroughRecord,
): Relation | undefined {
  const members = followPath(
    context,
    context.getContainer(place),
    path,
    decoratorTarget,
    `@${kind}`,
  );
  if (!members) return undefined;
  if (members.at(-1)?.kind !== "relation") {
    return context.problems.add(
      getCoordinate(decoratorTarget),
      `@${kind}'s path "${path}" must end in a relation.`,
    );
  }
  const shape = {
    ...chain(members, kind === "HasManyThrough"),
    shows: guardsAlong(context, decoratorTarget, members),
  };
  return finishRelation(context, place, decoratorTarget.property, shape, options);
}

/**
 * The JavaScript guards that a path inherits: those of its first step, and of the classes that it enters. A guard further
 * on asks about rows that the path never loads, so the path needs one of its own.
 */
function guardsAlong(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  members: readonly Member[],
): DecoratorTarget[] {
  const hasOwn = (it: DecoratorTarget): boolean => CHECK.has(it) || context.records.roles.has(it);
  const isHidden = CONCEALED.all(decoratorTarget).some((surfaces) => surfaces.includes("output"));
  const isDecided =
    hasOwn(decoratorTarget) ||
    isHidden ||
    context.getReadRules(members[0]!.model, decoratorTarget).length > 0;
  const beyond = members
    .slice(1)
    .flatMap((it) => [it.decoratorTarget, ...it.guardedLike])
    .find((it) => it.property !== undefined && hasOwn(it));
  if (beyond && !isDecided) {
    const fix =
      "Guard this property too, or guard that one with @Can({ read }), which SQL can follow.";
    context.problems.add(
      getCoordinate(decoratorTarget),
      `it would reveal ${getCoordinate(beyond)}, which JavaScript guards. ${fix}`,
    );
  }
  const classes = members.flatMap(({ guardedLike }) =>
    guardedLike.filter(({ property }) => property === undefined),
  );
  return [members[0]!.decoratorTarget, ...members[0]!.guardedLike, ...classes];
}

function chain(
  members: readonly Member[],
  isMany: boolean,
): Pick<Relation, "target" | "isMany" | "joinSteps" | "pivot" | "metadata"> {
  const relations = members.filter((member) => member.kind === "relation");
  const pivot = relations.length === 1 && isMany ? relations[0]!.pivot : undefined;
  return {
    target: relations.at(-1)!.target,
    isMany,
    joinSteps: relations.flatMap((it) => it.joinSteps),
    pivot,
    metadata: undefined,
  };
}

export function buildAggregate(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: DecoratorTarget & { property: string },
  { fn, path, options }: AggregateRecord,
): AggregateMember | undefined {
  const decorator = `@${upperFirst(fn)}`;
  const members = followPath(
    context,
    context.getContainer(place),
    path,
    decoratorTarget,
    decorator,
  );
  if (!members) return undefined;
  const last = members.at(-1);
  const operand = isAttribute(last) ? last : undefined;
  const fits = fn === "count" ? last?.kind === "relation" : operand !== undefined;
  const type =
    fits && members.some(({ kind }) => kind === "relation")
      ? getAggregateType(fn, operand)
      : undefined;
  if (!type) {
    const end = { count: "a relation", sum: "a numeric column", avg: "a numeric column" }[
      fn as string
    ];
    const problem = `${decorator}'s path "${path}" must lead through a relation to ${end ?? "a number, text or time"}.`;
    return context.problems.add(getCoordinate(decoratorTarget), problem);
  }
  const relation = finishRelation(
    context,
    place,
    decoratorTarget.property,
    { ...chain(members, true), shows: guardsAlong(context, decoratorTarget, members) },
    options,
  );
  const base = buildMemberBase(context, place, decoratorTarget.property, {
    surfaces: ["output", "filter", "sort"],
    nullable: fn !== "count",
    description: options.description,
    rules: relation.rules,
    shows: relation.guardedLike,
  });
  return { ...base, ...describeAggregate(fn, operand, type), relation, options };
}

/** The parts of an aggregate that follow from its function and operand. */
export function describeAggregate(
  fn: AggregateFunction,
  operand: Attribute | undefined,
  type: ValueType,
): Pick<AggregateMember, "kind" | "fn" | "operand" | "type" | "column" | "isId" | "node"> {
  const column = fn === "min" || fn === "max" ? operand?.column : undefined;
  return { kind: "aggregate", fn, operand, type, column, isId: false, node: undefined };
}

/** The type of an aggregate's result, if the function applies to the operand. */
export function getAggregateType(
  fn: AggregateFunction,
  operand: Attribute | undefined,
): ValueType | undefined {
  if (fn === "count") return { kind: "int" };
  if (!operand || operand.type.list || operand.type.opaque) return undefined;
  const { hasMinAndMax, arithmetic } = VALUE_KINDS[operand.type.kind];
  if (fn === "min" || fn === "max") return hasMinAndMax ? operand.type : undefined;
  return arithmetic && { kind: arithmetic[fn] };
}
