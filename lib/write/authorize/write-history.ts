import { getDialect } from "../../dialect/get-dialect";
import type { RowsByKey } from "../../dialect/writes";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import type { TableChanges, WriteHistory } from "../../query/rows/rows-before-write";
import { getOrCreate, groupBy } from "../../util/collections";
import { toPairRows } from "../execute/write-pairs";
import type { PairWrite, WritePlan } from "../plan/write-plan";

/** Stored rows as they were before a write, by the path of their table. */
export type Snapshots = ReadonlyMap<string, ReadonlySet<string>>;

/** Before the write, copies the rows of these tables that the plan will change or remove. */
export async function takeSnapshots(
  plan: WritePlan,
  tablePaths: ReadonlySet<string>,
): Promise<Snapshots> {
  const storedWrites = {
    rows: plan.rows.filter((row) => row.action !== "create"),
    pairs: getPairsOfStoredRows(plan),
  };

  const snapshots = new Map<string, Set<string>>();
  for (const rows of getWrittenKeys(storedWrites, tablePaths)) {
    const tableSnapshots = getOrCreate(snapshots, getTablePath(rows), () => new Set());
    const { writes } = getDialect(rows.model);
    const records = await plan.transaction.run(writes.selectSnapshots(rows, "record", Infinity));
    for (const { snapshot } of records) tableSnapshots.add(snapshot as string);
  }
  return snapshots;
}

/** After the write, when new rows have their keys, describes what it did to these tables. */
export function buildHistory(
  plan: WritePlan,
  tablePaths: ReadonlySet<string>,
  snapshots: Snapshots,
): WriteHistory {
  const creations = { rows: plan.rows.filter((row) => row.action === "create"), pairs: [] };
  const createdByTable = groupBy(getWrittenKeys(creations, tablePaths), getTablePath);
  const writtenByTable = groupBy(getWrittenKeys(plan, tablePaths), getTablePath);

  const changes = new Map<string, TableChanges>();
  for (const [path, written] of writtenByTable) {
    const tableSnapshots = snapshots.get(path) ?? [];
    changes.set(path, {
      written,
      created: createdByTable.get(path) ?? [],
      snapshots: [...tableSnapshots],
    });
  }
  return {
    changes,
    createdInTransaction: changes.size > 0 ? plan.transaction.created.groupByTable() : new Map(),
  };
}

/** Returns the plan's junction links, without those that have a new row at either end. */
function getPairsOfStoredRows(plan: WritePlan): PairWrite[] {
  const isStored = (entity: object): boolean => !plan.findCreation(entity);
  return plan.pairs
    .filter((pair) => isStored(pair.parent))
    .map((pair) => ({ ...pair, targets: pair.targets.filter(isStored) }));
}

/** Returns the keys of the rows and junction links that are written in these tables, by model. */
function getWrittenKeys(
  { rows, pairs }: Pick<WritePlan, "rows" | "pairs">,
  tablePaths: ReadonlySet<string>,
): RowsByKey[] {
  const entityRows: RowsByKey[] = [];
  for (const [model, modelRows] of groupBy(rows, (row) => row.model)) {
    if (!tablePaths.has(model.metadata.tablePath)) continue;
    const keys = modelRows.map((row) => getPrimaryKey(model, row.entity));
    entityRows.push({ model, columns: model.primary, keys });
  }

  const pairsInTables = pairs.filter((pair) =>
    tablePaths.has(pair.storage.junction.metadata.tablePath),
  );
  return [...entityRows, ...toPairRows(pairsInTables)];
}

function getTablePath({ model }: RowsByKey): string {
  return model.metadata.tablePath;
}
