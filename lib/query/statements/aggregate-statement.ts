import type { AggregateFunction } from "../../metadata/relation-records";
import type { Grouping } from "../../model/groupings";
import type { Attribute } from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import { and, join, render, type Sql, sql, type Statement, trusted } from "../../sql/fragment";
import { applyAggregate, compileAttribute, selectForDecoding } from "../attribute-value";
import { type Compilation, compileTableSource } from "../compilation";
import { compileFieldCondition, type FieldInput, getTrashed } from "../rows/field-rows";
import { compileVisibility } from "../visibility";

export interface Measure {
  readonly fn: AggregateFunction;
  readonly operand: Attribute;
}

/** Each row is a group: its count, then its measures, then the values that it was grouped by. */
export function compileAggregate(
  compilation: Compilation,
  spec: QuerySpec,
  input: FieldInput,
  {
    groupings,
    measures,
  }: { readonly groupings: readonly Grouping[]; readonly measures: readonly Measure[] },
  maxRows: number,
): Statement {
  const table = compilation.createTable(spec.model);
  const valueOf = (attribute: Attribute): Sql =>
    compileAttribute(compilation, table, attribute, "client");
  // Values are named in a subquery, since two copies of an expression with parameters are not the same to GROUP BY.
  const inner = [
    ...groupings.map(
      (it, index) => sql`${truncated(valueOf(it.attribute), it)} AS ${trusted(`g${index}`)}`,
    ),
    ...measures.map(({ operand }, index) => sql`${valueOf(operand)} AS ${trusted(`m${index}`)}`),
  ];
  const where = and([
    compileVisibility(compilation, table, "server", getTrashed(spec, input)),
    compileFieldCondition(compilation, table, spec, input),
  ]);
  const keys = groupings.map((_, index) => `r.g${index}`);
  const outer = [
    trusted("count(*)::int"),
    ...measures.map(({ fn, operand }, index) =>
      selectForDecoding(applyAggregate(fn, trusted(`m${index}`), operand.type), operand.column),
    ),
    ...groupings.map(({ attribute, period }, index) => {
      const key = trusted(keys[index]!);
      return period ? sql`${key}::text` : selectForDecoding(key, attribute.column);
    }),
  ];
  const limit = Number.isFinite(maxRows) ? ` LIMIT ${maxRows}` : "";
  const end =
    keys.length === 0 ? "" : ` GROUP BY ${keys.join(", ")} ORDER BY ${keys.join(", ")}${limit}`;
  const rows = sql`SELECT ${join(inner)} FROM ${compileTableSource(compilation, table)} WHERE ${where}`;
  return render(sql`SELECT ${join(outer)} FROM (${rows}) r${trusted(end)}`);
}

/** Instants fall into UTC's days, whatever the session's zone. A zoneless timestamp falls into the day that it spells. */
function truncated(value: Sql, { period, attribute: { type } }: Grouping): Sql {
  if (!period) return type.kind === "datetime" ? sql`date_trunc('milliseconds', ${value})` : value;
  const local =
    type.storedAs === "timestamp with time zone"
      ? sql`(${value}) AT TIME ZONE 'UTC'`
      : sql`(${value})::timestamp`;
  return sql`date_trunc(${trusted(`'${period}'`)}, ${local})::date`;
}
