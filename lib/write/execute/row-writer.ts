import { getDialect } from "../../dialect/get-dialect";
import type { Model } from "../../model/model";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { TreeChanges } from "./tree-changes";

/** The state that the inserts, updates and removals of one write share. */
export interface RowWriter {
  readonly transaction: WriteTransaction;
  readonly trees: TreeChanges;
}

/** PostgreSQL's time per row grows with the length of a list of values. */
const MAX_ROWS_PER_STATEMENT = 1000;

/** A spatial value takes two parameters. */
const MAX_PARAMETERS_PER_VALUE = 2;

/** Splits rows into batches that each fit into one statement. */
export function splitForStatements<T>(
  model: Model,
  rows: readonly T[],
  valuesPerRow: number,
  maxRows = MAX_ROWS_PER_STATEMENT,
): T[][] {
  const parametersPerRow = MAX_PARAMETERS_PER_VALUE * Math.max(valuesPerRow, 1);
  const { limits } = getDialect(model);
  const batchSize = Math.min(maxRows, Math.floor(limits.parameters / parametersPerRow));
  const batches: T[][] = [];
  for (let start = 0; start < rows.length; start += batchSize) {
    batches.push(rows.slice(start, start + batchSize));
  }
  return batches;
}
