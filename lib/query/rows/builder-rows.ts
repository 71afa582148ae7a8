import {
  InstanceChecker,
  type ObjectLiteral,
  type OrderByCondition,
  type SelectQueryBuilder,
} from "typeorm";
import type { Model } from "../../model/model";
import { and, type Sql, sql, trusted } from "../../sql/fragment";
import { compileStoredValue, type Table } from "../compilation";
import { compileDirection, createOrderKey, type OrderKey } from "../paging/ordering";
import { isPublicExpression } from "./public-expression";

/** A TypeORM query builder that selects entities. */
export type SelectBuilder = SelectQueryBuilder<ObjectLiteral>;

/** A hand-written query, reduced to the primary keys of its rows and their order. */
export interface BuilderRows {
  /** An item for FROM with the alias `q`. Its text numbers its parameters from `$1`. */
  readonly source: Sql;
  readonly parameters: readonly unknown[];
  /** The condition that joins `source` to the model's table. */
  readonly where: Sql;
  readonly order: readonly OrderKey[];
  /** Whether every client may read the values that the query is ordered by. */
  readonly isOrderPublic: boolean;
  /** The tables that the query is known to read. */
  readonly tablePaths: readonly string[];
}

/** Whether a value is a TypeORM `SelectQueryBuilder`. */
export function isQueryBuilder(value: unknown): value is SelectBuilder {
  return InstanceChecker.isSelectQueryBuilder(value);
}

/**
 * Compiles a query builder to a subquery that is joined to `table`. Policies, global scopes and
 * soft deletes still apply. The builder only filters and sorts.
 */
export function compileBuilderRows(original: SelectBuilder, table: Table): BuilderRows {
  const { model } = table;
  const builder = original.clone().withDeleted();
  const { mainAlias, selects, allOrderBys, take, skip, aliases } = builder.expressionMap;
  const mainTablePath = mainAlias?.hasMetadata ? mainAlias.metadata.tablePath : undefined;
  assertSameTable(model, mainTablePath);
  const order = createOrderKeys(allOrderBys);

  // The selection becomes the primary key (`k0`...), the builder's own aliased values, and the sort
  // values (`o0`...).
  builder.select([]).take(undefined).skip(undefined);
  const keyNames: string[] = [];
  for (const [index, { metadata }] of model.primary.entries()) {
    builder.addSelect(`${mainAlias!.name}.${metadata.propertyPath}`, `k${index}`);
    keyNames.push(`k${index}`);
  }
  const aliasedSelects = selects.filter(({ aliasName }) => aliasName !== undefined);
  for (const { selection, aliasName } of aliasedSelects) builder.addSelect(selection, aliasName);
  const sortExpressions = Object.keys(allOrderBys).map((key) => {
    const unquoted = key.replaceAll('"', "");
    const aliased = aliasedSelects.find(({ aliasName }) => aliasName === unquoted);
    return aliased?.selection ?? key;
  });
  for (const [index, expression] of sortExpressions.entries()) {
    // Without the parentheses, TypeORM gives a column only one alias however often it is selected.
    builder.addSelect(`(${expression} )`, `o${index}`);
  }

  const [text, parameters] = builder.getQueryAndParameters() as [string, unknown[]];
  const rows = selectDistinctRows(text, keyNames, order, { take, skip });
  const keyMatches = model.primary.map(
    (column, index) => sql`${compileStoredValue(table, column)} = ${trusted(`q.k${index}`)}`,
  );
  const isOrderPublic = sortExpressions.every((expression) =>
    isPublicExpression(expression, model, builder.expressionMap),
  );
  const entityAliases = aliases.filter((alias) => alias.hasMetadata);
  return {
    source: sql`(${rows}) q`,
    parameters,
    where: and(keyMatches),
    order,
    isOrderPublic,
    tablePaths: entityAliases.map((alias) => alias.metadata.tablePath),
  };
}

function assertSameTable(model: Model, tablePath: string | undefined): void {
  if (tablePath === model.metadata.tablePath && model.primary.length > 0) return;
  throw new Error(
    `The query builder must select from ${model.target.name}, which must have a key.`,
  );
}

function createOrderKeys(orderBys: OrderByCondition): OrderKey[] {
  return Object.entries(orderBys).map(([key, orderBy], index) => {
    const value = trusted(`q.o${index}`);
    return createOrderKey(value, getDirection(orderBy), { id: `query:${key}`, nullable: true });
  });
}

function getDirection(orderBy: OrderByCondition[string]): string {
  if (typeof orderBy === "string") return orderBy.trim();
  const { order, nulls = "" } = orderBy;
  return `${order} ${nulls}`.trim();
}

/**
 * Removes the duplicates that a join to a to-many relation causes, and then applies `take` and
 * `skip`. Each row keeps its first position in the order.
 */
function selectDistinctRows(
  query: string,
  keyNames: readonly string[],
  order: readonly OrderKey[],
  { take, skip }: { readonly take: number | undefined; readonly skip: number | undefined },
): Sql {
  const sortTerms = order.map((key, index) => `o${index}${compileDirection(key)}`);
  const byKey = [...keyNames, ...sortTerms].join();
  const distinct = trusted(
    `SELECT DISTINCT ON (${keyNames.join()}) * FROM (${query}) q ORDER BY ${byKey}`,
  );
  if (take === undefined && skip === undefined) return distinct;

  const byOrder = trusted([...sortTerms, ...keyNames].join());
  const limit = sql`LIMIT ${take ?? null} OFFSET ${skip ?? 0}`;
  return sql`SELECT * FROM (${distinct}) q ORDER BY ${byOrder} ${limit}`;
}
