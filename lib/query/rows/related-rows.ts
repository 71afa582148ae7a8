import type { JoinStep, Relation, StoredType } from "../../model/model";
import { and, constant, join, type Sql, sql, TRUE } from "../../sql/fragment";
import { castKey } from "../../sql/values/key-casts";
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

export interface RelatedTables {
  readonly target: Table;
  /** The alias to give the pivot entity's table, for a caller that reads its columns. */
  readonly pivot?: Table | undefined;
  /** The table that the keys come from, where it is part of the same query. */
  readonly source?: Table | undefined;
}

/** The values by which a row finds its related rows. They are NULL where the viewer may not follow the relation. */
export function compileRelationKeys(
  compilation: Compilation,
  table: Table,
  { joinSteps }: Relation,
  filterSource: FilterSource,
): Sql[] {
  return compileStepKeys(compilation, table, joinSteps[0]!, filterSource);
}

/** The visible rows that `keys` lead to, each once. Every table on the way passes through the door. */
export function compileRelatedRows(
  compilation: Compilation,
  relation: Relation,
  keys: readonly Sql[],
  { target, pivot, source }: RelatedTables,
  filterSource: FilterSource,
  trashed?: Trashed,
): RowSet {
  const { joinSteps } = relation;
  const last = joinSteps.length - 1;
  const tables = joinSteps.map((joinStep, index) =>
    index === last ? target : (pivot ?? compilation.createTable(joinStep.target)),
  );
  const steps = joinSteps.map((joinStep, index) =>
    compilation.compileStepRows(joinStep, tables[index - 1] ?? source, tables[index]!),
  );
  const links = joinSteps.map((joinStep, index) => {
    const [previous, table] = [tables[index - 1], tables[index]!];
    const from = previous ? compileStepKeys(compilation, previous, joinStep, filterSource) : keys;
    const arrival = arrives(compilation, joinStep, from, table, filterSource);
    return and([arrival, wayBack(joinStep, previous ?? source, table), steps[index]!.where]);
  });
  const doors = joinSteps.map((joinStep, index) =>
    and([
      compileVisibility(
        compilation,
        tables[index]!,
        filterSource,
        index === last ? trashed : undefined,
      ),
      compileScopes(compilation, tables[index]!, joinStep.scopes, filterSource),
    ]),
  );
  const sources = steps.map(({ from }) => from);
  if (pivot ?? reachesEachOnce(joinSteps)) {
    return { from: join(sources), where: and([...links, ...doors]) };
  }
  const way = sql`SELECT FROM ${join(sources.slice(0, last))} WHERE ${and([...links, ...doors.slice(0, last)])}`;
  return { from: sources[last]!, where: and([sql`EXISTS (${way})`, doors[last]!]) };
}

/** `SELECT <select>` over the rows related to a row of `table`, as a subquery. */
export function selectRelated(
  compilation: Compilation,
  table: Table,
  relation: Relation,
  filterSource: FilterSource,
  build: (target: Table) => { readonly select: Sql; readonly where?: Sql | undefined },
): Sql {
  const target = compilation.createTable(relation.target);
  const keys = compileRelationKeys(compilation, table, relation, filterSource);
  const rows = compileRelatedRows(
    compilation,
    relation,
    keys,
    { target, source: table },
    filterSource,
  );
  const { select, where } = build(target);
  const conditions = where ? [rows.where, where] : [rows.where];
  if (!relation.isMany && !isSingle(relation)) {
    conditions.push(isFirstRelated(compilation, table, relation, target, filterSource));
  }
  return sql`(SELECT ${select} FROM ${rows.from} WHERE ${and(conditions)})`;
}

/** Whether the database's constraints let a relation reach at most one row. */
export function isSingle({ joinSteps }: Relation): boolean {
  return joinSteps.every(({ isToOne }) => isToOne);
}

/** A to-one relation that reaches several rows shows the first, so filters and sorts must mean that one. */
function isFirstRelated(
  compilation: Compilation,
  table: Table,
  relation: Relation,
  row: Table,
  filterSource: FilterSource,
): Sql {
  const target = compilation.createTable(relation.target);
  const keys = compileRelationKeys(compilation, table, relation, filterSource);
  const rows = compileRelatedRows(
    compilation,
    relation,
    keys,
    { target, source: table },
    filterSource,
  );
  const [own, first] = [row, target].map((it) =>
    join(it.model.primary.map((column) => compileStoredValue(it, column))),
  );
  return sql`(${own}) = (SELECT ${first} FROM ${rows.from} WHERE ${rows.where} ORDER BY ${first} LIMIT 1)`;
}

function compileStepKeys(
  compilation: Compilation,
  table: Table,
  joinStep: JoinStep,
  filterSource: FilterSource,
): Sql[] {
  const readable = and([
    hasType(table, joinStep.sourceType),
    compileReadRules(compilation, table, joinStep.sourceRules, filterSource),
  ]);
  return joinStep.from.map((column) => maskValue(compileStoredValue(table, column), readable));
}

function arrives(
  compilation: Compilation,
  joinStep: JoinStep,
  keys: readonly Sql[],
  table: Table,
  filterSource: FilterSource,
): Sql {
  const isPolymorphic = (joinStep.sourceType ?? joinStep.targetType) !== undefined;
  const matches = joinStep.to.map((column, index) => {
    const key = isPolymorphic
      ? castKey(keys[index]!, joinStep.from[index]!.type, column.type)
      : keys[index];
    return sql`${compileStoredValue(table, column)} = ${key}`;
  });
  return and([
    hasType(table, joinStep.targetType),
    ...matches,
    compileReadRules(compilation, table, joinStep.targetRules, filterSource),
  ]);
}

/**
 * A polymorphic step, said from its other end. It is redundant, but casts and the test of the type hide the source's
 * columns from their index, and a filter on few targets should start from those.
 */
function wayBack(
  { from: [from], to: [to], sourceType, targetType }: JoinStep,
  source: Table | undefined,
  target: Table,
): Sql {
  if (!source || !(sourceType ?? targetType)) return TRUE;
  const stored = compileStoredValue(target, to!);
  const key = castKey(stored, to!.type, from!.type);
  if (!sourceType && key === stored) return TRUE;
  return and([hasType(source, sourceType), sql`${compileStoredValue(source, from!)} = ${key}`]);
}

function hasType(table: Table, type: StoredType | undefined): Sql {
  return type ? sql`${compileStoredValue(table, type.column)} = ${constant(type.value)}` : TRUE;
}

/** A plain join repeats a row if ways fan out and then meet again. */
function reachesEachOnce(joinSteps: readonly JoinStep[]): boolean {
  const fanOut = joinSteps.findIndex(({ isToOne }) => !isToOne);
  return (
    fanOut < 0 ||
    joinSteps
      .slice(fanOut + (joinSteps[fanOut]!.isJunction ? 2 : 1))
      .every(({ isFromOne }) => isFromOne)
  );
}
