import {
  InstanceChecker,
  type ObjectLiteral,
  type OrderByCondition,
  type SelectQueryBuilder,
} from "typeorm";
import { getDialect } from "../../dialect/get-dialect";
import type { Model } from "../../model/model";
import type { Rows } from "../../tree/expression";
import { computed, createRows, namedValue, whereAll } from "../../tree/nodes";
import { compileStoredValue, type Table } from "../compilation";
import { matchValue } from "../keys/key-match";
import { createOrderKey, type OrderKey } from "../paging/ordering";
import { isPublicExpression } from "./public-expression";

/** A TypeORM query builder that selects entities. */
export type SelectBuilder = SelectQueryBuilder<ObjectLiteral>;

/** A hand-written query, reduced to the primary keys of its rows and their order. */
export interface BuilderRows {
  /** The query, joined to the model's table. */
  readonly rows: Rows;
  /** Its text refers to these as the statement's first parameters. */
  readonly parameters: readonly unknown[];
  readonly order: readonly OrderKey[];
  /** Whether every client may read the values that the query is ordered by. */
  readonly isOrderPublic: boolean;
  /** The tables that the query is known to read. */
  readonly tablePaths: readonly string[];
}

const ALIAS = "q";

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
  for (const [index, { metadata }] of model.primary.entries()) {
    builder.addSelect(`${mainAlias!.name}.${metadata.propertyPath}`, `k${index}`);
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
  const query = { text, keyLength: model.primary.length, order, take, skip };
  const item = computed([], () => getDialect(model).reads.distinctKeys(query, ALIAS));
  const keyMatches = model.primary.map((column, index) =>
    matchValue(compileStoredValue(table, column), namedValue(ALIAS, `k${index}`)),
  );
  const isOrderPublic = sortExpressions.every((expression) =>
    isPublicExpression(expression, model, builder.expressionMap),
  );
  const entityAliases = aliases.filter((alias) => alias.hasMetadata);
  return {
    rows: createRows([{ kind: "computed", alias: ALIAS, item }], whereAll(keyMatches)),
    parameters,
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
    const value = namedValue(ALIAS, `o${index}`);
    return createOrderKey(value, getDirection(orderBy), { id: `query:${key}`, nullable: true });
  });
}

function getDirection(orderBy: OrderByCondition[string]): string {
  if (typeof orderBy === "string") return orderBy.trim();
  const { order, nulls = "" } = orderBy;
  return `${order} ${nulls}`.trim();
}
