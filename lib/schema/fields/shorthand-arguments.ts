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

/** The members along a dotted path of the finished graph. A wrong name is reported. */
export function getMembersAlong(
  { problems }: SchemaContext,
  start: Container,
  path: string,
  decoratorTarget: DecoratorTarget,
  subject: string,
): Member[] | undefined {
  const properties = (container: Container): string[] => [...container.members.keys()];
  return followPath(
    { problems, listProperties: properties, findMember: getClientMember },
    start,
    path,
    decoratorTarget,
    subject,
  );
}

/** Checks one entry of `args`, and gives it with its GraphQL argument. */
export function buildShorthand(
  context: SchemaContext,
  model: Model,
  decoratorTarget: DecoratorTarget,
  name: string,
  record: ShorthandArgument,
): { shorthand: Shorthand; config: GraphQLArgumentConfig } | undefined {
  const coordinate = getCoordinate(decoratorTarget);
  const fail = (problem: string): undefined =>
    context.problems.add(coordinate, `the argument "${name}" ${problem}`);
  if (record.kind === "custom") {
    const config = buildArgumentConfig(
      context.resolveInputType(record.type, coordinate),
      record,
      "Narrows the rows.",
    );
    return { shorthand: { ...record, name }, config };
  }
  if (record.kind === "scope") {
    const [scope] = resolveScopes(model, [record.scope], decoratorTarget, context.problems);
    const type = record.type ? context.resolveInputType(record.type, coordinate) : GraphQLBoolean;
    return (
      scope && {
        shorthand: { ...record, name, scope },
        config: buildArgumentConfig(type, record, `Applies the scope "${scope.name}".`),
      }
    );
  }
  const path = getMembersAlong(
    context,
    model,
    record.path,
    decoratorTarget,
    `the argument "${name}"`,
  );
  const attribute = path?.at(-1);
  if (!path) return undefined;
  if (!isAttribute(attribute)) {
    return fail(`names "${record.path}", which is not a column. Lead the path to one.`);
  }
  const family = getOperatorFamily(attribute);
  const operators = context.runtime.filters.operators[family];
  const operator = operators.get(record.operator);
  if (!operator) {
    return fail(
      `names the operator "${record.operator}", which ${family} lacks. ${suggest(record.operator, operators.keys())}`,
    );
  }
  const type = getOperandType(context, getLeafType(context, attribute), family, operator);
  return {
    shorthand: { ...record, name, path },
    config: buildArgumentConfig(type, record, `\`${record.path}\`: ${operator.description}`),
  };
}
