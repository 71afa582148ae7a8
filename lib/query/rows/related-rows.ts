import { castKey } from "../../dialect/postgres/expressions/key-casts";
import { constant } from "../../dialect/postgres/quoting";
import type { JoinStep, Relation, StoredType } from "../../model/model";
import { and, join, type Sql, sql, TRUE } from "../../sql/fragment";
import {
  type Compilation,
  compileStoredValue,
  type FilterSource,
  type RowSet,
  type Table,
} from "../compilation";
import {
  compileReadRules,
  compileScopes,
  compileVisibility,
  maskValue,
  type Trashed,
} from "../visibility";

/** The tables of a relation whose aliases the caller chooses. */
export interface RelatedTables {
  readonly target: Table;
  /** The pivot entity's table, for a caller that reads its columns. */
  readonly pivot?: Table | undefined;
  /** The table that the keys come from, if it is part of the same query. */
  readonly source?: Table | undefined;
}

/**
 * Compiles the values by which a row finds its related rows. They are NULL where the viewer may not
 * follow the relation.
 */
export function compileRelationKeys(
  compilation: Compilation,
  table: Table,
  { joinSteps }: Relation,
  filterSource: FilterSource,
): Sql[] {
  return compileStepKeys(compilation, table, joinSteps[0]!, filterSource);
}

/**
 * Compiles the visible rows that a relation reaches from `keys`, without duplicates. The visibility
 * condition applies to the table of every join step.
 */
export function compileRelatedRows(
  compilation: Compilation,
  relation: Relation,
  keys: readonly Sql[],
  { target, pivot, source }: RelatedTables,
  filterSource: FilterSource,
  trashed?: Trashed,
): RowSet {
  const { joinSteps } = relation;
  const lastIndex = joinSteps.length - 1;
  const tables = joinSteps.map((joinStep, index) => {
    if (index === lastIndex) return target;
    return pivot ?? compilation.createTable(joinStep.target);
  });
  const stepRows = joinSteps.map((joinStep, index) =>
    compilation.compileStepRows(joinStep, tables[index - 1] ?? source, tables[index]!),
  );

  const joinConditions = joinSteps.map((joinStep, index) => {
    const previous = tables[index - 1];
    const table = tables[index]!;
    let stepKeys = keys;
    if (previous) stepKeys = compileStepKeys(compilation, previous, joinStep, filterSource);
    return and([
      compileJoinCondition(compilation, joinStep, stepKeys, table, filterSource),
      compileReverseJoinCondition(joinStep, previous ?? source, table),
      stepRows[index]!.where,
    ]);
  });

  const visibilityConditions = joinSteps.map((joinStep, index) => {
    const table = tables[index]!;
    const stepTrashed = index === lastIndex ? trashed : undefined;
    return and([
      compileVisibility(compilation, table, filterSource, stepTrashed),
      compileScopes(compilation, table, joinStep.scopes, filterSource),
    ]);
  });

  const sources = stepRows.map((rows) => rows.from);
  if (pivot || reachesEachRowOnce(joinSteps)) {
    return { from: join(sources), where: and([...joinConditions, ...visibilityConditions]) };
  }

  // A plain join would repeat rows, so the intermediate tables go into an EXISTS.
  const innerFrom = join(sources.slice(0, lastIndex));
  const innerWhere = and([...joinConditions, ...visibilityConditions.slice(0, lastIndex)]);
  const isReached = sql`EXISTS (SELECT FROM ${innerFrom} WHERE ${innerWhere})`;
  return { from: sources[lastIndex]!, where: and([isReached, visibilityConditions[lastIndex]!]) };
}

/**
 * Compiles a subquery over the visible rows that are related to a row of `table`. `build` supplies
 * what it selects, and optionally a further condition.
 */
export function selectRelated(
  compilation: Compilation,
  table: Table,
  relation: Relation,
  filterSource: FilterSource,
  build: (target: Table) => { readonly select: Sql; readonly where?: Sql | undefined },
): Sql {
  const target = compilation.createTable(relation.target);
  const rows = compileCorrelatedRows(compilation, table, relation, target, filterSource);
  const { select, where } = build(target);
  const conditions = [rows.where];
  if (where) conditions.push(where);
  if (!relation.isMany && !reachesAtMostOneRow(relation)) {
    conditions.push(compileIsFirstRelated(compilation, table, relation, target, filterSource));
  }
  return sql`(SELECT ${select} FROM ${rows.from} WHERE ${and(conditions)})`;
}

/** Whether the database's constraints guarantee that a relation reaches at most one row. */
export function reachesAtMostOneRow({ joinSteps }: Relation): boolean {
  return joinSteps.every(({ isToOne }) => isToOne);
}

/** Compiles the rows of `target` that are related to a row of `source` in an outer query. */
function compileCorrelatedRows(
  compilation: Compilation,
  source: Table,
  relation: Relation,
  target: Table,
  filterSource: FilterSource,
): RowSet {
  const keys = compileRelationKeys(compilation, source, relation, filterSource);
  return compileRelatedRows(compilation, relation, keys, { target, source }, filterSource);
}

/**
 * Compiles the condition that `candidate` is the first related row by primary key. A to-one
 * relation that reaches several rows returns the first, so filters and sorts must use that one too.
 */
function compileIsFirstRelated(
  compilation: Compilation,
  source: Table,
  relation: Relation,
  candidate: Table,
  filterSource: FilterSource,
): Sql {
  const target = compilation.createTable(relation.target);
  const { from, where } = compileCorrelatedRows(
    compilation,
    source,
    relation,
    target,
    filterSource,
  );
  const candidateKey = compilePrimaryKey(candidate);
  const targetKey = compilePrimaryKey(target);
  const firstKey = sql`SELECT ${targetKey} FROM ${from} WHERE ${where} ORDER BY ${targetKey} LIMIT 1`;
  return sql`(${candidateKey}) = (${firstKey})`;
}

function compilePrimaryKey(table: Table): Sql {
  return join(table.model.primary.map((column) => compileStoredValue(table, column)));
}

function compileStepKeys(
  compilation: Compilation,
  table: Table,
  joinStep: JoinStep,
  filterSource: FilterSource,
): Sql[] {
  const canFollow = and([
    compileHasType(table, joinStep.sourceType),
    compileReadRules(compilation, table, joinStep.sourceRules, filterSource),
  ]);
  return joinStep.from.map((column) => maskValue(compileStoredValue(table, column), canFollow));
}

/** Compiles the condition that a join step leads from `keys` to a row of `target`. */
function compileJoinCondition(
  compilation: Compilation,
  joinStep: JoinStep,
  keys: readonly Sql[],
  target: Table,
  filterSource: FilterSource,
): Sql {
  const keyMatches = joinStep.to.map((column, index) => {
    let key = keys[index]!;
    if (isPolymorphic(joinStep)) key = castKey(key, joinStep.from[index]!.type, column.type);
    return sql`${compileStoredValue(target, column)} = ${key}`;
  });
  return and([
    compileHasType(target, joinStep.targetType),
    ...keyMatches,
    compileReadRules(compilation, target, joinStep.targetRules, filterSource),
  ]);
}

/**
 * Repeats the condition of a polymorphic join step, with the source's columns left bare. This is
 * redundant. But in the forward condition, casts and the type test keep the database from using the
 * index on the source's columns, which it needs to start from a filter that matches few targets.
 */
function compileReverseJoinCondition(
  joinStep: JoinStep,
  source: Table | undefined,
  target: Table,
): Sql {
  if (!source || !isPolymorphic(joinStep)) return TRUE;
  const sourceColumn = joinStep.from[0]!;
  const targetColumn = joinStep.to[0]!;
  const targetValue = compileStoredValue(target, targetColumn);
  const key = castKey(targetValue, targetColumn.type, sourceColumn.type);
  const isCast = key !== targetValue;
  if (!joinStep.sourceType && !isCast) return TRUE;
  return and([
    compileHasType(source, joinStep.sourceType),
    sql`${compileStoredValue(source, sourceColumn)} = ${key}`,
  ]);
}

function isPolymorphic({ sourceType, targetType }: JoinStep): boolean {
  return sourceType !== undefined || targetType !== undefined;
}

function compileHasType(table: Table, type: StoredType | undefined): Sql {
  if (!type) return TRUE;
  return sql`${compileStoredValue(table, type.column)} = ${constant(type.value)}`;
}

/**
 * Whether a plain join returns each target row at most once. It repeats rows if one step reaches
 * many rows, and a later step can lead from several of those to the same row.
 */
function reachesEachRowOnce(joinSteps: readonly JoinStep[]): boolean {
  const toManyIndex = joinSteps.findIndex(({ isToOne }) => !isToOne);
  if (toManyIndex < 0) return true;
  // The rows of a junction table lead to distinct targets, so the step out of it is safe as well.
  const safeSteps = joinSteps[toManyIndex]!.isJunction ? 2 : 1;
  const laterSteps = joinSteps.slice(toManyIndex + safeSteps);
  return laterSteps.every(({ isFromOne }) => isFromOne);
}
