import { type GraphQLArgumentConfig, GraphQLBoolean } from "graphql";
import { suggest } from "../../errors/schema-error";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import type { ShorthandArgument } from "../../metadata/query-records";
import { followPath } from "../../model/build/path-members";
import {
  type Container,
  getClientMember,
  isAttribute,
  type Member,
  type Model,
} from "../../model/model";
import { resolveScopes, type Shorthand } from "../../model/query-spec";
import { getOperatorFamily } from "../../query/operators/operator";
import { buildArgumentConfig } from "../hooks/extension-hooks";
import type { SchemaContext } from "../schema-context";
import { getOperandType } from "../types/operator-types";
import { getLeafType } from "../types/value-types";

/** One entry of the option `args`: what it means for a query, and its GraphQL argument. */
export interface BuiltShorthand {
  readonly shorthand: Shorthand;
  readonly config: GraphQLArgumentConfig;
}

/**
 * Builds one entry of the option `args`. If it is invalid, reports that and returns `undefined`.
 */
export function buildShorthand(
  context: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  name: string,
  record: ShorthandArgument,
): BuiltShorthand | undefined {
  const coordinate = getCoordinate(decoratorTarget);
  if (record.kind === "custom") {
    const type = context.resolveInputType(record.type, coordinate);
    const config = buildArgumentConfig(type, record, "Narrows the rows.");
    return { shorthand: { ...record, name }, config };
  }
  if (record.kind === "scope") {
    const [scope] = resolveScopes(model, [record.scope], decoratorTarget, context.problems);
    const type = record.type ? context.resolveInputType(record.type, coordinate) : GraphQLBoolean;
    if (!scope) return undefined;
    const config = buildArgumentConfig(type, record, `Applies the scope "${scope.name}".`);
    return { shorthand: { ...record, name, scope }, config };
  }
  return buildComparison(context, model, decoratorTarget, name, record);
}

/**
 * Returns the members along a dotted path in the finished model graph. If a name is wrong, it
 * reports that, with `subject` at the start of the message, and returns `undefined`.
 */
export function getMembersAlong(
  { problems }: SchemaContext,
  start: Container,
  path: string,
  decoratorTarget: DecoratorTarget,
  subject: string,
): Member[] | undefined {
  const listProperties = (container: Container): string[] => [...container.members.keys()];
  const lookup = { problems, listProperties, findMember: getClientMember };
  return followPath(lookup, start, path, decoratorTarget, subject);
}

/** Builds a shorthand that compares the column at a path with the argument's value. */
function buildComparison(
  context: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  name: string,
  record: ShorthandArgument & { kind: "compare" },
): BuiltShorthand | undefined {
  const coordinate = getCoordinate(decoratorTarget);
  const subject = `the argument "${name}"`;
  const path = getMembersAlong(context, model, record.path, decoratorTarget, subject);
  if (!path) return undefined;
  const attribute = path.at(-1);
  if (!isAttribute(attribute)) {
    context.problems.add(
      coordinate,
      `${subject} names "${record.path}", which is not a column. Lead the path to one.`,
    );
    return undefined;
  }

  const family = getOperatorFamily(attribute);
  const operators = context.runtime.compiler.filters.operators[family];
  const operator = operators.get(record.operator);
  if (!operator) {
    const fix = suggest(record.operator, operators.keys());
    context.problems.add(
      coordinate,
      `${subject} names the operator "${record.operator}", which ${family} lacks. ${fix}`,
    );
    return undefined;
  }

  const type = getOperandType(context, getLeafType(context, attribute), family, operator);
  const config = buildArgumentConfig(type, record, `\`${record.path}\`: ${operator.description}`);
  return { shorthand: { ...record, name, path }, config };
}
