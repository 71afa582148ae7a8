import type { Hop, Relation, StoredType } from "../../model/model";
import { and, constant, join, type Sql, sql, TRUE } from "../../sql/fragment";
import { castKey } from "../../sql/values/key-casts";
import { type Compilation, type RowSet, storedValue, type Table, type Trust } from "../compilation";
import { masked, readableRows, scopedRows, type Trashed, visibleRows } from "../visibility";

export interface RelatedTables {
  readonly target: Table;
  /** The alias to give the pivot entity's table, for a caller that reads its columns. */
  readonly pivot?: Table | undefined;
  /** The table that the keys come from, where it is part of the same query. */
  readonly source?: Table | undefined;
}

/** The values by which a row finds its related rows. They are NULL where the viewer may not follow the relation. */
export function relationKeys(compilation: Compilation, table: Table, { hops }: Relation, trust: Trust): Sql[] {
  return hopKeys(compilation, table, hops[0]!, trust);
}

/** The visible rows that `keys` lead to, each once. Every table on the way passes through the door. */
export function relatedRows(
  compilation: Compilation,
  relation: Relation,
  keys: readonly Sql[],
  { target, pivot, source }: RelatedTables,
  trust: Trust,
  trashed?: Trashed,
): RowSet {
  const { hops } = relation;
  const last = hops.length - 1;
  const tables = hops.map((hop, index) => (index === last ? target : (pivot ?? compilation.table(hop.target))));
  const steps = hops.map((hop, index) => compilation.stepRows(hop, tables[index - 1] ?? source, tables[index]!));
  const links = hops.map((hop, index) => {
    const [previous, table] = [tables[index - 1], tables[index]!];
    const from = previous ? hopKeys(compilation, previous, hop, trust) : keys;
    const arrival = arrives(compilation, hop, from, table, trust);
    return and([arrival, wayBack(hop, previous ?? source, table), steps[index]!.where]);
  });
  const doors = hops.map((hop, index) =>
    and([
      visibleRows(compilation, tables[index]!, trust, index === last ? trashed : undefined),
      scopedRows(compilation, tables[index]!, hop.scopes, trust),
    ]),
  );
  const sources = steps.map(({ from }) => from);
  if (pivot ?? reachesEachOnce(hops)) return { from: join(sources), where: and([...links, ...doors]) };
  const way = sql`SELECT FROM ${join(sources.slice(0, last))} WHERE ${and([...links, ...doors.slice(0, last)])}`;
  return { from: sources[last]!, where: and([sql`EXISTS (${way})`, doors[last]!]) };
}

/** `SELECT <select>` over the rows related to a row of `table`, as a subquery. */
export function selectRelated(
  compilation: Compilation,
  table: Table,
  relation: Relation,
  trust: Trust,
  build: (target: Table) => { readonly select: Sql; readonly where?: Sql | undefined },
): Sql {
  const target = compilation.table(relation.target);
  const keys = relationKeys(compilation, table, relation, trust);
  const rows = relatedRows(compilation, relation, keys, { target, source: table }, trust);
  const { select, where } = build(target);
  const conditions = where ? [rows.where, where] : [rows.where];
  if (!relation.isMany && !isSingle(relation))
    conditions.push(isFirstRelated(compilation, table, relation, target, trust));
  return sql`(SELECT ${select} FROM ${rows.from} WHERE ${and(conditions)})`;
}

/** Whether the database's constraints let a relation reach at most one row. */
export function isSingle({ hops }: Relation): boolean {
  return hops.every(({ isToOne }) => isToOne);
}

/** A to-one relation that reaches several rows shows the first, so filters and sorts must mean that one. */
function isFirstRelated(compilation: Compilation, table: Table, relation: Relation, row: Table, trust: Trust): Sql {
  const target = compilation.table(relation.target);
  const keys = relationKeys(compilation, table, relation, trust);
  const rows = relatedRows(compilation, relation, keys, { target, source: table }, trust);
  const [own, first] = [row, target].map((it) => join(it.model.primary.map((column) => storedValue(it, column))));
  return sql`(${own}) = (SELECT ${first} FROM ${rows.from} WHERE ${rows.where} ORDER BY ${first} LIMIT 1)`;
}

function hopKeys(compilation: Compilation, table: Table, hop: Hop, trust: Trust): Sql[] {
  const readable = and([hasType(table, hop.sourceType), readableRows(compilation, table, hop.sourceRules, trust)]);
  return hop.from.map((column) => masked(storedValue(table, column), readable));
}

function arrives(compilation: Compilation, hop: Hop, keys: readonly Sql[], table: Table, trust: Trust): Sql {
  const isPolymorphic = (hop.sourceType ?? hop.targetType) !== undefined;
  const matches = hop.to.map((column, index) => {
    const key = isPolymorphic ? castKey(keys[index]!, hop.from[index]!.type, column.type) : keys[index];
    return sql`${storedValue(table, column)} = ${key}`;
  });
  return and([hasType(table, hop.targetType), ...matches, readableRows(compilation, table, hop.targetRules, trust)]);
}

/**
 * A polymorphic step, said from its other end. It is redundant, but casts and the test of the type hide the source's
 * columns from their index, and a filter on few targets should start from those.
 */
function wayBack(
  { from: [from], to: [to], sourceType, targetType }: Hop,
  source: Table | undefined,
  target: Table,
): Sql {
  if (!source || !(sourceType ?? targetType)) return TRUE;
  const stored = storedValue(target, to!);
  const key = castKey(stored, to!.type, from!.type);
  if (!sourceType && key === stored) return TRUE;
  return and([hasType(source, sourceType), sql`${storedValue(source, from!)} = ${key}`]);
}

function hasType(table: Table, type: StoredType | undefined): Sql {
  return type ? sql`${storedValue(table, type.column)} = ${constant(type.value)}` : TRUE;
}

/** A plain join repeats a row if ways fan out and then meet again. */
function reachesEachOnce(hops: readonly Hop[]): boolean {
  const fanOut = hops.findIndex(({ isToOne }) => !isToOne);
  return fanOut < 0 || hops.slice(fanOut + (hops[fanOut]!.isJunction ? 2 : 1)).every(({ isFromOne }) => isFromOne);
}
