import { MAX_PARAMETERS } from "../../sql/connection/write-connection";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { TreeChanges } from "./tree-changes";

/** What the inserts, updates and removals of one write share. */
export interface RowWriter {
  readonly transaction: WriteTransaction;
  readonly trees: TreeChanges;
}

/** PostgreSQL takes longer for each row of a longer list of values. */
const MAX_ROWS = 1000;

/** The rows for each statement. A spatial value takes two parameters. */
export function splitForStatements<T>(
  rows: readonly T[],
  valuesPerRow: number,
  maxRows = MAX_ROWS,
): T[][] {
  const size = Math.min(maxRows, Math.floor(MAX_PARAMETERS / (2 * Math.max(valuesPerRow, 1))));
  const chunks: T[][] = [];
  for (let start = 0; start < rows.length; start += size) {
    chunks.push(rows.slice(start, start + size));
  }
  return chunks;
}
