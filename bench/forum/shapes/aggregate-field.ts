import type { Comparison } from "../shape";
import { listConditions, writeArguments, writeField } from "../sql/rows";
import { getPart } from "../tables/table";
import { describeTable, type TableName } from "../tables/tables";
import { ADMIN, type Viewer } from "../viewers";

/** A query of an `@Aggregate` field. */
export interface AggregateField {
  readonly table: TableName;
  readonly viewer?: Viewer;
  readonly filters?: readonly string[];
  readonly grouping?: string;
}

/** Writes an `@Aggregate` field in GraphQL and in SQL. */
export function prepareAggregateField(field: AggregateField): Comparison {
  const { viewer = ADMIN } = field;
  const table = describeTable(field.table, viewer);
  const args = writeArguments(table, field);
  const fields = ["count"];
  const columns = ["count(*)"];
  let joins = "";
  let groupBy = "";

  if (table.measure) {
    fields.push(`sum { sum: ${table.measure} }`, `max { max: ${table.measure} }`);
    columns.push(`sum(r.${table.measure})`, `max(r.${table.measure})`);
  }
  if (field.grouping) {
    const grouping = getPart(table.groupings, field.grouping);
    const { value, join = "", format = String } = grouping;
    args.push(`groupBy: [${grouping.groupBy}]`);
    fields.push(`group { key: ${grouping.field} }`);
    columns.push(`${format(value)} AS key`);
    joins = join;
    groupBy = `GROUP BY ${value} ORDER BY ${value}`;
  }

  const forms = listConditions(table, field).map(
    (where) => `SELECT ${columns.join(", ")} FROM ${table.name} r ${joins} WHERE ${where} ${groupBy}`,
  );
  return {
    viewer,
    query: `{ ${writeField(`${table.name}sAggregate`, args, fields.join(" "))} }`,
    statements: [{ forms }],
  };
}
