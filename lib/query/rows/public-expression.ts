import type { ObjectLiteral, SelectQueryBuilder } from "typeorm";
import { getDialect } from "../../dialect/get-dialect";
import {
  canBeInvisible,
  type ColumnMember,
  flattenMembers,
  type JoinStep,
  type Member,
  type Model,
} from "../../model/model";
import { getKeyword, type Token } from "../../sql/parse/sql-tokens";

type ExpressionMap = SelectQueryBuilder<ObjectLiteral>["expressionMap"];

/** Keywords, types and functions that read nothing but their operands. */
const HARMLESS_WORDS = new Set(
  `( ) , and or not is null true false in between like ilike case when then else end cast as collate
  text int integer bigint numeric float date lower upper trim length char_length coalesce nullif
  greatest least abs round floor ceil date_trunc`.split(/\s+/),
);

/**
 * Whether an expression of a query builder is certain to reveal only what every client may read of
 * a visible row. It must consist of such columns, constants and `HARMLESS_WORDS`.
 */
export function isPublicExpression(
  expression: string,
  model: Model,
  query: ExpressionMap,
): boolean {
  const tokens = getDialect(model).parser.tokenize(expression).flat();
  return groupIntoNames(tokens).every((name) => isPublicName(name, model, query));
}

/** Groups the tokens that dots join, such as `post.title`, and drops the dots. */
function groupIntoNames(tokens: readonly Token[]): Token[][] {
  const names: Token[][] = [];
  for (const [index, token] of tokens.entries()) {
    if (getKeyword(tokens, index) === ".") continue;
    const previousName = names.at(-1);
    const followsDot = getKeyword(tokens, index - 1) === ".";
    if (previousName && followsDot && token.kind !== "mark") previousName.push(token);
    else names.push([token]);
  }
  return names;
}

/** Whether a name is a harmless word, or an alias followed by the path of a public column. */
function isPublicName(name: readonly Token[], model: Model, query: ExpressionMap): boolean {
  const first = name[0]!;
  if (name.length === 1) return first.kind !== "quoted" && HARMLESS_WORDS.has(first.text);

  const aliasModel = findPublicModel(first.text, model, query);
  if (!aliasModel) return false;
  const path = name.slice(1).map((token) => token.text);
  return isPublicColumn(aliasModel, path.join("."));
}

/**
 * Returns the model of an alias, provided that everyone who can see the main row may also see the
 * rows that the alias refers to.
 */
function findPublicModel(alias: string, model: Model, query: ExpressionMap): Model | undefined {
  const matches = query.aliases.filter(({ name }) => isSameName(name, alias));
  if (matches.length !== 1) return undefined;
  const { name } = matches[0]!;
  if (name === query.mainAlias?.name) return model;

  const join = query.joinAttributes.find((candidate) => candidate.alias.name === name);
  if (!join?.relation || !join.parentAlias || join.condition) return undefined;

  const parent = findPublicModel(join.parentAlias, model, query);
  const relation = parent?.members.get(join.relation.propertyPath);
  if (relation?.kind !== "relation" || !isPublicMember(relation)) return undefined;
  return relation.joinSteps.every(isUnrestricted) ? relation.target : undefined;
}

function isUnrestricted({ target, scopes, targetRules }: JoinStep): boolean {
  return !canBeInvisible(target) && scopes.length === 0 && targetRules.length === 0;
}

function isPublicColumn(model: Model, name: string): boolean {
  const columns = flattenMembers(model.members).filter((member) => member.kind === "column");
  const matches = columns.filter((member) => hasName(member, name));
  // A JSON shape may hide some of its fields.
  return matches.length > 0 && matches.every((member) => isPublicMember(member) && !member.shape);
}

/** A builder may refer to a column by its property path or by its name in the database. */
function hasName({ column }: ColumnMember, name: string): boolean {
  const { propertyPath, databaseName } = column.metadata;
  return isSameName(propertyPath, name) || isSameName(databaseName, name);
}

function isPublicMember({ surfaces, rules, isChecked }: Member): boolean {
  return surfaces.has("output") && rules.length === 0 && !isChecked;
}

function isSameName(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase();
}
