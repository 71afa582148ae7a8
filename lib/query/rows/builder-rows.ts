import { InstanceChecker, type ObjectLiteral, type SelectQueryBuilder } from "typeorm";
import type { Model } from "../../model/model";
import { and, type Sql, sql, trusted } from "../../sql/fragment";
import { compileStoredValue, type Table } from "../compilation";
import { compileDirection, createOrderKey, type OrderKey } from "../paging/ordering";
import { isPublicExpression } from "./public-expression";

export type SelectBuilder = SelectQueryBuilder<ObjectLiteral>;

export function isQueryBuilder(value: unknown): value is SelectBuilder {
  return InstanceChecker.isSelectQueryBuilder(value);
}

/** A hand-written query, reduced to the keys of its rows and their order. */
export interface BuilderRows {
  /** An item for FROM, whose text numbers its parameters from `$1`. */
  readonly source: Sql;
  readonly parameters: readonly unknown[];
  readonly where: Sql;
  readonly order: readonly OrderKey[];
  /** Whether every client may read the values that it is ordered by. */
  readonly isOrderPublic: boolean;
  /** The tables that it is known to read. */
  readonly tablePaths: readonly string[];
}

/** The rows still pass the door: the query only narrows and orders them. */
export function compileBuilderRows(original: SelectBuilder, table: Table): BuilderRows {
  const builder = original.clone().withDeleted();
  const { mainAlias, selects, allOrderBys, take, skip, aliases } = builder.expressionMap;
  assertSameTable(table.model, mainAlias?.hasMetadata ? mainAlias.metadata.tablePath : undefined);

  const order = Object.entries(allOrderBys).map(([key, direction], index) => {
    const { order: way, nulls = "" } =
      typeof direction === "string" ? { order: direction } : direction;
    return createOrderKey(trusted(`q.o${index}`), `${way} ${nulls}`.trim(), `query:${key}`, true);
  });
  builder.select([]).take(undefined).skip(undefined);
  const keys = table.model.primary.map(({ metadata }, index) => {
    builder.addSelect(`${mainAlias!.name}.${metadata.propertyPath}`, `k${index}`);
    return `k${index}`;
  });
  const named = selects.filter(({ aliasName }) => aliasName !== undefined);
  for (const { selection, aliasName } of named) builder.addSelect(selection, aliasName);
  const expressions = Object.keys(allOrderBys).map(
    (key) => named.find(({ aliasName }) => aliasName === key.replaceAll('"', ""))?.selection ?? key,
  );
  // In parentheses, since TypeORM gives a plain column only one alias however often it is selected.
  expressions.forEach((expression, index) => builder.addSelect(`(${expression} )`, `o${index}`));

  const [text, parameters] = builder.getQueryAndParameters() as [string, unknown[]];
  const sorted = order.map((key, index) => `o${index}${compileDirection(key)}`);
  // A join to a to-many relation repeats rows. Each keeps its first place.
  const distinct = trusted(
    `SELECT DISTINCT ON (${keys.join()}) * FROM (${text}) q ORDER BY ${[...keys, ...sorted].join()}`,
  );
  const ordering = trusted([...sorted, ...keys].join());
  const isCut = take !== undefined || skip !== undefined;
  const rows = isCut
    ? sql`SELECT * FROM (${distinct}) q ORDER BY ${ordering} LIMIT ${take ?? null} OFFSET ${skip ?? 0}`
    : distinct;
  return {
    source: sql`(${rows}) q`,
    parameters,
    where: and(
      table.model.primary.map(
        (column, index) => sql`${compileStoredValue(table, column)} = ${trusted(`q.k${index}`)}`,
      ),
    ),
    order,
    isOrderPublic: expressions.every((it) =>
      isPublicExpression(it, table.model, builder.expressionMap),
    ),
    tablePaths: aliases
      .filter((alias) => alias.hasMetadata)
      .map((alias) => alias.metadata.tablePath),
  };
}

function assertSameTable(model: Model, tablePath: string | undefined): void {
  if (tablePath === model.metadata.tablePath && model.primary.length > 0) return;
  throw new Error(
    `The query builder must select from ${model.target.name}, which must have a key.`,
  );
}
