import { isDeepStrictEqual } from "node:util";
import { groupBy } from "../metadata/collections";
import { isListenedTo } from "../model/listeners";
import type { Column, Model } from "../model/model";
import { isPlainParameter, updateRows } from "../query/write-statements";
import { MAX_PARAMETERS } from "../sql/write-connection";
import { keyOf, valueOf } from "./entity-values";
import { isRemoval, type RowWrite } from "./write-plan";
import type { WriteTransaction } from "./write-transaction";

/** The values that entities had when they were locked, in the order of their model's columns. */
type Snapshot = ReadonlyMap<object, readonly unknown[]>;

const EVENTS = { update: "Update", delete: "SoftRemove", restore: "Recover" } as const;

/**
 * TypeORM updates, soft-deletes and restores with a statement per row. Where no listener or subscriber could tell the
 * difference, one statement does it for many, and this gives what that needs to know. Otherwise it gives nothing.
 */
export function snapshotFor({ operation }: WriteTransaction, rows: readonly RowWrite[]): Snapshot | undefined {
  const { model, action } = rows[0]!;
  if (rows.length < 2 && !setsSharedColumnTwice(rows[0]!)) return undefined;
  if (action === "create" || action === "forceDelete" || isRemoval(rows[0]!)) return undefined;
  if (model.metadata.treeType || !model.columns.every(isPlainParameter)) return undefined;
  if (isListenedTo(operation.runtime.database.dataSource, model, EVENTS[action])) return undefined;
  // A setter may change a JSON value or an array in place, which a shallow snapshot would miss.
  if (rows.some(({ written }) => written.some(({ kind }) => kind === "derived"))) return undefined;
  return new Map(rows.map(({ entity }) => [entity, model.columns.map((column) => valueOf(entity, column))]));
}

/** TypeORM names such a column once for each key, which PostgreSQL refuses. */
function setsSharedColumnTwice({ owners }: RowWrite): boolean {
  const names = [...owners.keys()].flatMap(({ columns }) => columns.map(({ metadata }) => metadata.databaseName));
  return new Set(names).size < names.length;
}

/** Writes what has changed since the snapshot, with a statement for each set of changed columns. */
export async function updateInBulk(
  transaction: WriteTransaction,
  rows: readonly RowWrite[],
  before: Snapshot,
): Promise<void> {
  const { model, action } = rows[0]!;
  const { driver } = transaction.operation.runtime.database.dataSource;
  const those = (test: (metadata: Column["metadata"]) => boolean): Column[] =>
    model.columns.filter(({ metadata }) => test(metadata));
  const automatic = {
    stamped: those((it) => it.isUpdateDate || (it.isDeleteDate && action === "delete")),
    counted: those((it) => it.isVersion),
    cleared: those((it) => it.isDeleteDate && action === "restore"),
    returned: those((it) => it.isUpdateDate || it.isDeleteDate || it.isVersion || it.asExpression !== undefined),
  };
  const changes = [...before].map(([entity, values]) => ({ entity, columns: changedColumns(model, entity, values) }));
  const byColumns = groupBy(changes, ({ columns }) => columns.map((it) => it.metadata.databaseName).join("\0"));
  for (const group of byColumns.values()) {
    const { columns } = group[0]!;
    if (action === "update" && columns.length === 0) continue;
    const size = Math.floor(MAX_PARAMETERS / (model.primary.length + columns.length));
    for (let start = 0; start < group.length; start += size) {
      const entities = group.slice(start, start + size).map(({ entity }) => entity);
      const values = entities.map((entity) => [
        ...keyOf(entity, model.primary),
        ...columns.map((column) => driver.preparePersistentValue(valueOf(entity, column), column.metadata) as unknown),
      ]);
      for (const record of await transaction.run(updateRows(model, { ...automatic, columns, rows: values }))) {
        for (const [index, { metadata }] of automatic.returned.entries()) {
          metadata.setEntityValue(
            entities[record.n as number]!,
            driver.prepareHydratedValue(record[`c${index}`], metadata),
          );
        }
      }
    }
  }
}

function changedColumns({ columns }: Model, entity: object, before: readonly unknown[]): Column[] {
  const changed = columns.filter((column, index) => {
    const value = valueOf(entity, column);
    return column.metadata.isUpdate && value !== undefined && !isDeepStrictEqual(value, before[index]);
  });
  // Subtypes of one table may each describe the same column.
  return [...new Map(changed.map((column) => [column.metadata.databaseName, column])).values()];
}
