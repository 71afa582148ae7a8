import type { Column } from "../../model/model";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { StatementCompiler } from "../../query/statements/statement-compiler";
import { type KnownValues, selectFailingRows } from "../../query/statements/unwritten-statement";
import { render } from "../../sql/fragment";
import { groupBy } from "../../util/collections";
import { hasValues } from "../execute/write-checks";
import { explainFailure } from "../failure/explain-failure";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { readKnownRows } from "./known-values";
import { readChildTables } from "./planned-children";
import type { RowConditions } from "./row-conditions";

/** A row that is certain to fail its conditions, if it is stored with these values in these columns. */
export interface FailingRow {
  readonly group: RowConditions;
  readonly row: RowWrite;
  readonly values: KnownValues;
  readonly columns: readonly Column[];
}

/** Judges the conditions on what is known of each row. The tables must be as they were before the write. */
export async function findFailingRows(
  plan: WritePlan,
  groups: readonly RowConditions[],
): Promise<FailingRow[]> {
  if (groups.length === 0) return [];
  const childTablesOf = readChildTables(plan);
  const failing: FailingRow[] = [];
  for (const group of groups) {
    const read = readKnownRows(plan, group.model, childTablesOf);
    const known = group.rows.map((row) => ({ row, ...read(row) }));
    for (const alike of groupBy(known, ({ knowledge }) => JSON.stringify(knowledge)).values()) {
      const { viewer, runtime, databaseSettings } = plan.transaction.operation;
      const { select, usedColumns } = await viewer.settle(() => {
        const compiler = new StatementCompiler(viewer, runtime.filters);
        const rows = alike.map(({ values }) => values);
        return selectFailingRows(
          compiler,
          group.model,
          group.conditions,
          alike[0]!.knowledge,
          rows,
        );
      });
      const positions = await runtime.database
        .select(render(select), plan.transaction.connectionTarget, databaseSettings)
        .catch((error: unknown) => {
          // Only the database can tell that a value, such as an inet, does not fit.
          plan.transaction.failure = { error: explainFailure(plan.transaction, error, group.rows) };
          throw plan.transaction.failure.error;
        });
      for (const [position] of positions) {
        const { row, values } = alike[(position as number) - 1]!;
        failing.push({ group, row, values, columns: usedColumns });
      }
    }
  }
  return failing;
}

/** Whether the row was stored with the values that it was judged on. A listener or a trigger may have changed them. */
export async function isStoredAsJudged(
  { transaction }: WritePlan,
  { row, values, columns }: FailingRow,
): Promise<boolean> {
  const judged = new Map(
    columns.map((column) => [column, values.get(column.metadata.databaseName)]),
  );
  return hasValues(transaction, row.model, getPrimaryKey(row.model, row.entity), judged);
}
