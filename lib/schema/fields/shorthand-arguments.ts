import { type GraphQLArgumentConfig, GraphQLBoolean } from "graphql";
import { suggest } from "../../errors/schema-error";
import { coordinateOf, type Site } from "../../metadata/annotations";
import type { ShorthandArgument } from "../../metadata/query-records";
import { followPath } from "../../model/build/path-members";
import { clientMember, type Container, isAttribute, type Member, type Model } from "../../model/model";
import { resolveScopes, type Shorthand } from "../../model/query-spec";
import { operatorFamily } from "../../query/filter/operator";
import { argumentConfig } from "../hooks/extension-hooks";
import type { SchemaContext } from "../schema-context";
import { operandType } from "../types/operator-types";
import { leafTypeOf } from "../types/value-types";

/** The members along a dotted path of the finished graph. A wrong name is reported. */
export function membersAlong(
  { problems }: SchemaContext,
  start: Container,
  path: string,
  site: Site,
  subject: string,
): Member[] | undefined {
  const properties = (container: Container): string[] => [...container.members.keys()];
  return followPath({ problems, properties, member: clientMember }, start, path, site, subject);
}

/** Checks one entry of `args`, and gives it with its GraphQL argument. */
export function buildShorthand(
  context: SchemaContext,
  model: Model,
  site: Site,
  name: string,
  record: ShorthandArgument,
): { shorthand: Shorthand; config: GraphQLArgumentConfig } | undefined {
  const coordinate = coordinateOf(site);
  const fail = (problem: string): undefined => context.problems.add(coordinate, `the argument "${name}" ${problem}`);
  if (record.kind === "custom") {
    const config = argumentConfig(context.inputTypeOf(record.type, coordinate), record, "Narrows the rows.");
    return { shorthand: { ...record, name }, config };
  }
  if (record.kind === "scope") {
    const [scope] = resolveScopes(model, [record.scope], site, context.problems);
    const type = record.type ? context.inputTypeOf(record.type, coordinate) : GraphQLBoolean;
    return (
      scope && {
        shorthand: { ...record, name, scope },
        config: argumentConfig(type, record, `Applies the scope "${scope.name}".`),
      }
    );
  }
  const path = membersAlong(context, model, record.path, site, `the argument "${name}"`);
  const attribute = path?.at(-1);
  if (!path) return undefined;
  if (!isAttribute(attribute)) return fail(`names "${record.path}", which is not a column. Lead the path to one.`);
  const family = operatorFamily(attribute);
  const operators = context.runtime.filters.operators[family];
  const operator = operators.get(record.operator);
  if (!operator)
    return fail(
      `names the operator "${record.operator}", which ${family} lacks. ${suggest(record.operator, operators.keys())}`,
    );
  const type = operandType(context, leafTypeOf(context, attribute), family, operator);
  return {
    shorthand: { ...record, name, path },
    config: argumentConfig(type, record, `\`${record.path}\`: ${operator.description}`),
  };
}
