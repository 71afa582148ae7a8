import { getDialect } from "../../dialect/get-dialect";
import type { Column, JoinStep, Relation, StoredType } from "../../model/model";
import type {
  ColumnReference,
  Condition,
  FirstRow,
  Link,
  Rows,
  Value,
} from "../../tree/expression";
import {
  ALWAYS,
  computed,
  createRows,
  maskValue,
  narrowRows,
  whereAll,
  whereExists,
} from "../../tree/nodes";
import {
  type Compilation,
  compileHasConstant,
  compileStoredValue,
  type FilterSource,
  type Table,
} from "../compilation";
import { compileReadRules, compileScopes, compileVisibility, type Trashed } from "../visibility";

/** The tables of a relation whose aliases the caller chooses. */
export interface RelatedTables {
  readonly target: Table;
  /** The pivot entity's table, for a caller that reads its columns. */
  readonly pivot?: Table | undefined;
  /** The table that the keys come from, if it is part of the same query. */
  readonly source?: Table | undefined;
}

/** The rows of a relation in a subquery, and the table of its targets there. */
export interface CorrelatedRows {
  readonly target: Table;
  readonly rows: Rows;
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
): Value[] {
  return compileStepKeys(compilation, table, joinSteps[0]!, filterSource);
}

/**
 * Compiles the visible rows that a relation reaches from `keys`, without duplicates. The visibility
 * condition applies to the table of every join step.
 */
export function compileRelatedRows(
  compilation: Compilation,
  relation: Relation,
  keys: readonly Value[],
  { target, pivot, source }: RelatedTables,
  filterSource: FilterSource,
  trashed?: Trashed,
): Rows {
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
    return whereAll([
      compileJoinCondition(compilation, joinStep, stepKeys, table, filterSource),
      compileReverseJoinCondition(joinStep, previous ?? source, table),
      stepRows[index]!.where,
    ]);
  });

  const visibilityConditions = joinSteps.map((joinStep, index) => {
    const table = tables[index]!;
    const stepTrashed = index === lastIndex ? trashed : undefined;
    return whereAll([
      compileVisibility(compilation, table, filterSource, stepTrashed),
      compileScopes(compilation, table, joinStep.scopes, filterSource),
    ]);
  });

  const sources = stepRows.flatMap((rows) => rows.sources);
  if (pivot || reachesEachRowOnce(joinSteps)) {
    return createRows(sources, whereAll([...joinConditions, ...visibilityConditions]));
  }

  // A plain join would repeat rows, so the intermediate tables go into an EXISTS.
  const innerWhere = whereAll([...joinConditions, ...visibilityConditions.slice(0, lastIndex)]);
  const isReached = whereExists(createRows(sources.slice(0, lastIndex), innerWhere));
  return createRows(
    sources.slice(lastIndex),
    whereAll([isReached, visibilityConditions[lastIndex]!]),
  );
}

/** Compiles the visible rows that are related to a row of `source`, for a subquery. */
export function compileCorrelatedRows(
  compilation: Compilation,
  source: Table,
  relation: Relation,
  filterSource: FilterSource,
): CorrelatedRows {
  const keys = compileRelationKeys(compilation, source, relation, filterSource);
  const compileRows = (): CorrelatedRows => {
    const target = compilation.createTable(relation.target);
    const rows = compileRelatedRows(compilation, relation, keys, { target, source }, filterSource);
    return { target, rows };
  };

  const { target, rows } = compileRows();
  const hasAllRows = relation.isMany || reachesAtMostOneRow(relation);
  if (hasAllRows || target.model.primary.length === 0) return { target, rows };

  // A to-one relation that reaches several rows returns the first by primary key, so filters and
  // sorts must use that one too.
  const other = compileRows();
  const isFirst: FirstRow = {
    kind: "first",
    key: compilePrimaryKey(target),
    rows: other.rows,
    rowsKey: compilePrimaryKey(other.target),
  };
  return { target, rows: narrowRows(rows, isFirst) };
}

/** Compiles the stored values of a table's primary key. */
export function compilePrimaryKey(table: Table): ColumnReference[] {
  return table.model.primary.map((column) => compileStoredValue(table, column));
}

/** Whether the database's constraints guarantee that a relation reaches at most one row. */
export function reachesAtMostOneRow({ joinSteps }: Relation): boolean {
  return joinSteps.every(({ isToOne }) => isToOne);
}

function compileStepKeys(
  compilation: Compilation,
  table: Table,
  joinStep: JoinStep,
  filterSource: FilterSource,
): Value[] {
  const canFollow = whereAll([
    compileHasType(table, joinStep.sourceType),
    compileReadRules(compilation, table, joinStep.sourceRules, filterSource),
  ]);
  return joinStep.from.map((column) => maskValue(compileStoredValue(table, column), canFollow));
}

/** Compiles the condition that a join step leads from `keys` to a row of `target`. */
function compileJoinCondition(
  compilation: Compilation,
  joinStep: JoinStep,
  keys: readonly Value[],
  target: Table,
  filterSource: FilterSource,
): Condition {
  const keyMatches = joinStep.to.map((column, index): Link => {
    let key = keys[index]!;
    if (isPolymorphic(joinStep)) key = compileKeyCast(key, joinStep.from[index]!, column);
    return { kind: "link", column: compileStoredValue(target, column), key };
  });
  return whereAll([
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
): Condition {
  if (!source || !isPolymorphic(joinStep)) return ALWAYS;
  const sourceColumn = joinStep.from[0]!;
  const targetColumn = joinStep.to[0]!;
  const targetValue = compileStoredValue(target, targetColumn);
  const key = compileKeyCast(targetValue, targetColumn, sourceColumn);
  const isCast = key !== targetValue;
  if (!joinStep.sourceType && !isCast) return ALWAYS;
  const link: Link = { kind: "link", column: compileStoredValue(source, sourceColumn), key };
  return { kind: "hint", operand: whereAll([compileHasType(source, joinStep.sourceType), link]) };
}

/** Casts a polymorphic key to the type of the column that it is compared with, for its index. */
function compileKeyCast(key: Value, from: Column, to: Column): Value {
  const { expressions } = getDialect(to.model);
  if (!expressions.needsKeyCast(from.type, to.type)) return key;
  return computed([key], (value) => expressions.castKey(value, to.type));
}

function isPolymorphic({ sourceType, targetType }: JoinStep): boolean {
  return sourceType !== undefined || targetType !== undefined;
}

function compileHasType(table: Table, type: StoredType | undefined): Condition {
  if (!type) return ALWAYS;
  return compileHasConstant(table, type.column, [type.value]);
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
