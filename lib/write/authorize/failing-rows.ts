import type { Column } from "../../model/model";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { type KnownValues, selectFailingRows } from "../../query/statements/unwritten-statement";
import { bindSlots } from "../../sql/recording";
import { groupBy } from "../../util/collections";
import { hasStoredValues } from "../execute/write-checks";
import { explainFailure } from "../failure/explain-failure";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { createRowPredictor } from "./known-values";
import { createChildTableFinder } from "./planned-children";
import type { RowConditions } from "./row-conditions";

/** A row that is certain to fail its conditions, if it is stored with `values` in `columns`. */
export interface FailingRow {
  readonly group: RowConditions;
  readonly row: RowWrite;
  readonly values: KnownValues;
  readonly columns: readonly Column[];
}

/**
 * Evaluates the conditions on the values that are known without writing the rows, and returns the
 * rows that are certain to fail. The tables must be in their state before the write.
 */
export async function findFailingRows(
  plan: WritePlan,
  groups: readonly RowConditions[],
): Promise<FailingRow[]> {
  if (groups.length === 0) return [];
  const { transaction } = plan;
  const findChildTables = createChildTableFinder(plan);
  const failingRows: FailingRow[] = [];

  for (const group of groups) {
    const predictRow = createRowPredictor(plan, group.model, findChildTables);
    const knownRows = group.rows.map((row) => predictRow(row));
    // The statement depends on what is known about a row, so only rows that agree in it share one.
    const batches = groupBy(knownRows, ({ knowledge }) => JSON.stringify(knowledge));

    for (const batch of batches.values()) {
      const { knowledge } = batch[0]!;
      const rowValues = batch.map(({ values }) => values);
      const compiled = await transaction.operation.compile(
        group.conditions,
        (compiler, conditions) =>
          selectFailingRows(compiler, group.model, conditions, knowledge, rowValues),
      );
      const { statement, usedColumns } = compiled.result;
      const positions = await transaction.connection
        .select(bindSlots(statement, compiled.values))
        .catch((error: unknown) => failTransaction(plan, error, group.rows));

      for (const [position] of positions) {
        const { row, values } = batch[(position as number) - 1]!;
        failingRows.push({ group, row, values, columns: usedColumns });
      }
    }
  }
  return failingRows;
}

/**
 * Whether the row was stored with the values on which it failed. A listener or a trigger may have
 * changed them.
 */
export async function isStoredAsPredicted(
  plan: WritePlan,
  { row, values, columns }: FailingRow,
): Promise<boolean> {
  const predicted = new Map<Column, unknown>();
  for (const column of columns) predicted.set(column, values.get(column.metadata.databaseName));
  return hasStoredValues(
    plan.transaction,
    row.model,
    getPrimaryKey(row.model, row.entity),
    predicted,
  );
}

/**
 * Reports a failed statement as a failed write. Some invalid values, such as a malformed `inet`,
 * are detected only by the database.
 */
function failTransaction(plan: WritePlan, cause: unknown, rows: readonly RowWrite[]): never {
  const error = explainFailure(plan.transaction, cause, rows);
  plan.transaction.failure = { error };
  throw error;
}
