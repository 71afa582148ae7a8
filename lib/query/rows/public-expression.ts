import type { ObjectLiteral, SelectQueryBuilder } from "typeorm";
import {
  canBeInvisible,
  type ColumnMember,
  flattenMembers,
  type Member,
  type Model,
} from "../../model/model";
import { getKeyword, type Token, tokenize } from "../../sql/parse/sql-tokens";

type QueryParts = SelectQueryBuilder<ObjectLiteral>["expressionMap"];

/** Keywords, types and functions that read nothing but their operands. */
const HARMLESS_WORDS = new Set(
  `( ) , and or not is null true false in between like ilike case when then else end cast as collate
  text int integer bigint numeric float date lower upper trim length char_length coalesce nullif greatest least
  abs round floor ceil date_trunc`.split(/\s+/),
);

/**
 * Whether an expression of a query builder is certain to show only what every client may read of a visible row. It must
 * be made of such columns, constants and harmless words.
 */
export function isPublicExpression(expression: string, model: Model, query: QueryParts): boolean {
  return splitIntoNames(tokenize(expression).flat()).every(([first, ...path]) => {
    if (path.length === 0) return first!.kind !== "quoted" && HARMLESS_WORDS.has(first!.text);
    const owner = findPublicModel(first!.text, model, query);
    return owner !== undefined && isPublicColumn(owner, path.map(({ text }) => text).join("."));
  });
}

/** Groups the words that dots join, without the dots. */
function splitIntoNames(words: readonly Token[]): Token[][] {
  const names: Token[][] = [];
  words.forEach((word, index) => {
    if (getKeyword(words, index) === ".") return;
    const isContinued =
      getKeyword(words, index - 1) === "." && word.kind !== "mark" && names.length > 0;
    if (isContinued) names.at(-1)!.push(word);
    else names.push([word]);
  });
  return names;
}

/** The model behind an alias, if all who see the main row may also see the rows that the alias stands for. */
function findPublicModel(alias: string, model: Model, query: QueryParts): Model | undefined {
  const matches = query.aliases.filter(({ name }) => isSameName(name, alias));
  if (matches.length !== 1) return undefined;
  const { name } = matches[0]!;
  if (name === query.mainAlias?.name) return model;
  const join = query.joinAttributes.find((it) => it.alias.name === name);
  if (!join?.relation || !join.parentAlias || join.condition) return undefined;
  const relation = findPublicModel(join.parentAlias, model, query)?.members.get(
    join.relation.propertyPath,
  );
  if (relation?.kind !== "relation" || !isPublic(relation)) return undefined;
  const isOpen = relation.joinSteps.every(
    ({ target, scopes, targetRules }) =>
      !canBeInvisible(target) && scopes.length + targetRules.length === 0,
  );
  return isOpen ? relation.target : undefined;
}

/** A builder may name a column by its property, or as the database does. */
function isPublicColumn(model: Model, name: string): boolean {
  const named = flattenMembers(model.members)
    .filter((member): member is ColumnMember => member.kind === "column")
    .filter(({ column: { metadata } }) =>
      [metadata.propertyPath, metadata.databaseName].some((it) => isSameName(it, name)),
    );
  // A JSON shape may hide some of its fields.
  return named.length > 0 && named.every((member) => isPublic(member) && !member.shape);
}

function isPublic({ surfaces, rules, isChecked }: Member): boolean {
  return surfaces.has("output") && rules.length === 0 && !isChecked;
}

function isSameName(one: string, other: string): boolean {
  return one.toLowerCase() === other.toLowerCase();
}
