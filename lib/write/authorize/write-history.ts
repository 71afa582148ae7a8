import type { Model } from "../../model/model";
import { getPrimaryKey } from "../../query/keys/entity-keys";
import { selectSnapshots } from "../../query/rows/row-snapshots";
import type { KeyedRows, TableChanges, WriteHistory } from "../../query/rows/rows-before-write";
import { getOrCreate, groupBy } from "../../util/collections";
import { toPairRows } from "../execute/write-pairs";
import type { RowWrite, WritePlan } from "../plan/write-plan";

/** Stored rows as they were before a write, by the path of their table. */
export type Snapshots = ReadonlyMap<string, ReadonlySet<string>>;

/** Before the write: copies the rows of these tables that it is about to change or remove. */
export async function takeSnapshots(
  plan: WritePlan,
  tablePaths: ReadonlySet<string>,
): Promise<Snapshots> {
  const isStored = (entity: object): boolean => !plan.findCreation(entity);
  const stored = {
    rows: plan.rows.filter(({ action }) => action !== "create"),
    pairs: plan.pairs
      .filter(({ parent }) => isStored(parent))
      .map((pair) => ({ ...pair, targets: pair.targets.filter(isStored) })),
  };
  const snapshots = new Map<string, Set<string>>();
  for (const { model, columns, keys } of listRows(stored, tablePaths)) {
    const ofTable = getOrCreate(snapshots, model.metadata.tablePath, () => new Set());
    const records = await plan.transaction.run(selectSnapshots(model, keys, "record", columns));
    for (const { snapshot } of records) ofTable.add(snapshot as string);
  }
  return snapshots;
}

/** After the write, when new rows have their keys: what it did to these tables. */
export function buildHistory(
  plan: WritePlan,
  tablePaths: ReadonlySet<string>,
  snapshots: Snapshots,
): WriteHistory {
  const pathOf = ({ model }: RowsOfModel): string => model.metadata.tablePath;
  const creations = { rows: plan.rows.filter(({ action }) => action === "create"), pairs: [] };
  const created = groupBy(listRows(creations, tablePaths), pathOf);
  const changes = new Map<string, TableChanges>();
  for (const [path, written] of groupBy(listRows(plan, tablePaths), pathOf)) {
    changes.set(path, {
      written,
      created: created.get(path) ?? [],
      snapshots: [...(snapshots.get(path) ?? [])],
    });
  }
  return {
    changes,
    createdInTransaction: changes.size > 0 ? plan.transaction.created.byTable() : new Map(),
  };
}

interface RowsOfModel extends KeyedRows {
  readonly model: Model;
}

function listRows(
  { rows, pairs }: Pick<WritePlan, "rows" | "pairs">,
  tablePaths: ReadonlySet<string>,
): RowsOfModel[] {
  const isWanted = ({ metadata }: Model): boolean => tablePaths.has(metadata.tablePath);
  const keysOf = (group: readonly RowWrite[]): KeyedRows["keys"] =>
    group.map(({ model, entity }) => getPrimaryKey(model, entity));
  const ofEntities = [...groupBy(rows, ({ model }) => model)]
    .filter(([model]) => isWanted(model))
    .map(([model, group]) => ({ model, columns: model.primary, keys: keysOf(group) }));
  const ofPairs = toPairRows(pairs.filter(({ storage }) => isWanted(storage.junction)));
  return [...ofEntities, ...ofPairs];
}
