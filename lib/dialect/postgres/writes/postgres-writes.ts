import type { Statement } from "../../../sql/fragment";
import type { StatementRunner, Writes } from "../../writes";
import { toWrittenValue } from "../values/written-parameters";
import { lockKeysStatement, lockTableStatement } from "./lock-statements";
import { selectSnapshots, selectTargetedKeys } from "./row-snapshots";
import {
  countStatement,
  deleteAllStatement,
  deleteStatement,
  insertPairsStatement,
  insertStatement,
  presentKeysStatement,
  updateStatement,
} from "./row-statements";
import {
  deleteClosure,
  insertClosure,
  selectCyclicNodes,
  selectSecondRoot,
  updateNestedSet,
  updatePaths,
} from "./tree-statements";

/** How PostgreSQL changes rows. Each change takes one statement. */
export const POSTGRES_WRITES: Writes = {
  toColumnValue: toWrittenValue,
  insert: (transaction, model, insert) => transaction.run(insertStatement(model, insert)),
  update: (transaction, model, update) => transaction.run(updateStatement(model, update)),
  delete: (transaction, rows) => transaction.run(deleteStatement(rows)),
  async deleteAll(transaction, rows) {
    await transaction.run(deleteAllStatement(rows));
  },
  async insertPairs(transaction, pairs, { skipsDuplicates }) {
    const added = await transaction.run(insertPairsStatement(pairs, skipsDuplicates));
    return added.length;
  },
  async claimKeys(transaction, model, keys) {
    await transaction.run(lockKeysStatement(model, keys));
  },
  async claimTable(transaction, model, mode) {
    await transaction.run(lockTableStatement(model, mode));
  },
  selectPresentKeys: presentKeysStatement,
  selectCount: countStatement,
  selectSnapshots,
  selectTargetedKeys,
  trees: {
    selectCyclicNodes,
    selectSecondRoot,
    updatePaths: (transaction, tree, nodes) =>
      runTreeStatement(transaction, updatePaths(tree, nodes)),
    updateNestedSet: (transaction, tree, nodes) =>
      runTreeStatement(transaction, updateNestedSet(tree, nodes)),
    async deleteClosure(transaction, tree, nodes) {
      await transaction.run(deleteClosure(tree, nodes));
    },
    insertClosure: (transaction, tree, nodes) =>
      runTreeStatement(transaction, insertClosure(tree, nodes)),
  },
};

/** Runs a statement of a tree, and returns whether it wrote every row that it should. */
async function runTreeStatement(
  transaction: StatementRunner,
  statement: Statement,
): Promise<boolean> {
  const [result] = await transaction.run(statement);
  return result!.isComplete === true;
}
