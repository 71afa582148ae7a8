import type { Statement } from "../../../sql/fragment";
import type { RunOptions } from "../../driver";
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

const PREPARED: RunOptions = { canPrepare: true };

/** How PostgreSQL changes rows. Each change takes one statement. */
export const POSTGRES_WRITES: Writes = {
  toColumnValue: toWrittenValue,
  insert: (transaction, model, insert, traits) =>
    transaction.run(insertStatement(model, insert, traits), PREPARED),
  update: (transaction, model, update, traits) =>
    transaction.run(updateStatement(model, update, traits), PREPARED),
  delete: (transaction, rows, traits) => transaction.run(deleteStatement(rows, traits), PREPARED),
  async deleteAll(transaction, rows) {
    await transaction.run(deleteAllStatement(rows));
  },
  async insertPairs(transaction, pairs, traits) {
    const added = await transaction.run(insertPairsStatement(pairs, traits), PREPARED);
    return added.length;
  },
  async claimKeys(transaction, model, keys) {
    await transaction.run(lockKeysStatement(model, keys), PREPARED);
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
