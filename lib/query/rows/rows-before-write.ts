import type { Viewer } from "../../access/viewer";
import { compileKeyTable, toKeyArrays } from "../../dialect/postgres/column-arrays";
import { quoteTableName } from "../../dialect/postgres/quoting";
import { compileSnapshotRows } from "../../dialect/postgres/writes/row-snapshots";
import type { Column, JoinStep } from "../../model/model";
import { and, FALSE, join, not, or, type Sql, sql, trusted } from "../../sql/fragment";
import type { StoredKey } from "../../sql/key-values";
import { compileStoredValue, type RowSet, type Table } from "../compilation";
import type { FilterSettings } from "../operators/operator";
import { StatementCompiler } from "../statements/statement-compiler";
import type { ExtraCondition } from "./field-rows";

/** Some rows of one table, identified by their values in these columns. */
export interface KeyedRows {
  readonly columns: readonly Column[];
  readonly keys: readonly StoredKey[];
}

/** What one write did to one table. */
export interface TableChanges {
  /** The rows that it inserted, changed or removed. */
  readonly written: readonly KeyedRows[];
  /** The written rows that are new entities. */
  readonly created: readonly KeyedRows[];
  /** The earlier state of the written rows that already existed, in the format `record`. */
  readonly snapshots: readonly string[];
}

/** What is needed to read the tables as they were before a write. The keys are table paths. */
export interface WriteHistory {
  readonly changes: ReadonlyMap<string, TableChanges>;
  /** The rows that the transaction has created, in this write or an earlier one. */
  readonly createdInTransaction: ReadonlyMap<string, KeyedRows>;
}

const IS_SNAPSHOT_COLUMN = "fresnel_is_snapshot";

/**
 * Changes a condition on a written row so that it reads related rows as they were before the write.
 * This keeps a write from granting its own permission.
 *
 * Two kinds of join step still see the write. Without them, a new tenant could not get its first
 * member.
 *
 * - A foreign key may lead to an owner that the write created.
 * - A row that the transaction created has its current children and links.
 */
export function compileBeforeWrite(
  condition: ExtraCondition,
  history: WriteHistory,
): ExtraCondition {
  return ({ viewer, settings }, table) =>
    condition(new BeforeWriteCompiler(viewer, settings, history), table);
}

class BeforeWriteCompiler extends StatementCompiler {
  constructor(
    viewer: Viewer,
    settings: FilterSettings,
    private readonly history: WriteHistory,
  ) {
    super(viewer, settings);
  }

  override compileStepRows(joinStep: JoinStep, source: Table | undefined, target: Table): RowSet {
    const changes = this.history.changes.get(target.model.metadata.tablePath);
    if (!changes) return super.compileStepRows(joinStep, source, target);

    let from: Sql;
    let isSnapshot: Sql;
    if (changes.snapshots.length > 0) {
      from = compileTableWithSnapshots(target, changes.snapshots);
      isSnapshot = trusted(`${target.alias}.${IS_SNAPSHOT_COLUMN}`);
    } else {
      from = super.compileStepRows(joinStep, source, target).from;
      isSnapshot = FALSE;
    }
    const isUnchanged = not(compileIsAmong(target, changes.written));
    const isEarlierState = or([isSnapshot, isUnchanged]);

    if (joinStep.leadsToOwner) {
      const isNewOwner = compileIsAmong(target, changes.created);
      return { from, where: or([isEarlierState, isNewOwner]) };
    }

    if (!source) return { from, where: isEarlierState };
    const newSources = this.history.createdInTransaction.get(source.model.metadata.tablePath);
    if (!newSources) return { from, where: isEarlierState };

    const isSourceNew = compileIsAmong(source, [newSources]);
    const isCurrentChildOfNewRow = and([isSourceNew, not(isSnapshot)]);
    const isEarlierChildOfOldRow = and([not(isSourceNew), isEarlierState]);
    return { from, where: or([isCurrentChildOfNewRow, isEarlierChildOfOldRow]) };
  }
}

/** Compiles the union of a table's rows and the snapshots, with a column that tells them apart. */
function compileTableWithSnapshots({ model, alias }: Table, snapshots: readonly string[]): Sql {
  const storedRows = trusted(
    `SELECT stored.*, FALSE AS ${IS_SNAPSHOT_COLUMN} FROM ${quoteTableName(model)} stored`,
  );
  const records = compileSnapshotRows(model, snapshots);
  const snapshotRows = sql`SELECT snapshot.*, TRUE FROM ${records} snapshot`;
  return sql`(${storedRows} UNION ALL ${snapshotRows}) ${trusted(alias)}`;
}

/** Compiles the condition that a row is in any of the sets. */
function compileIsAmong(table: Table, sets: readonly KeyedRows[]): Sql {
  const conditions = sets.map(({ columns, keys }) => {
    const values = join(columns.map((column) => compileStoredValue(table, column)));
    const keyParts = join(columns.map((_, index) => trusted(`p.k${index}`)));
    const keyTable = compileKeyTable(toKeyArrays(columns, keys));
    return sql`(${values}) IN (SELECT ${keyParts} FROM ${keyTable})`;
  });
  return or(conditions);
}
