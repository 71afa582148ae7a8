import type { Viewer } from "../../access/viewer";
import type { Column, JoinStep } from "../../model/model";
import { and, FALSE, join, not, or, type Sql, sql, trusted } from "../../sql/fragment";
import { compileStoredValue, quoteTableName, type RowSet, type Table } from "../compilation";
import { compileKeyTable, toKeyArrays } from "../keys/column-arrays";
import type { StoredKey } from "../keys/key-values";
import type { FilterSettings } from "../operators/operator";
import { StatementCompiler } from "../statements/statement-compiler";
import type { ExtraCondition } from "./field-rows";
import { compileSnapshotRows } from "./row-snapshots";

/** Some rows of one table, named by their values in these columns. */
export interface KeyedRows {
  readonly columns: readonly Column[];
  readonly keys: readonly StoredKey[];
}

/** What one write did to one table. */
export interface TableChanges {
  /** The rows that it inserted, changed or removed. */
  readonly written: readonly KeyedRows[];
  /** Those of them that are new entities. */
  readonly created: readonly KeyedRows[];
  /** Those of them that existed before, as they were. Each is the text of a record. */
  readonly snapshots: readonly string[];
}

/** What it takes to read the tables as they were before a write. Both maps go by the path of a table. */
export interface WriteHistory {
  readonly changes: ReadonlyMap<string, TableChanges>;
  /** The rows that the transaction has created, in this write or an earlier one. */
  readonly createdInTransaction: ReadonlyMap<string, KeyedRows>;
}

const IS_SNAPSHOT = "fresnel_is_snapshot";

/**
 * The same condition on a written row, but with related rows as they were before the write, so that a row cannot be the
 * reason why it may be written. Two kinds of step still see the write, or no new tenant could get its first member:
 *
 * - A foreign key may lead to an owner that the write created.
 * - A row that the transaction created has the children and links that it has now.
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

    const hasSnapshots = changes.snapshots.length > 0;
    const from = hasSnapshots
      ? withSnapshots(target, changes.snapshots)
      : super.compileStepRows(joinStep, source, target).from;
    const isSnapshot = hasSnapshots ? trusted(`${target.alias}.${IS_SNAPSHOT}`) : FALSE;
    const isAsBefore = or([isSnapshot, not(isAmong(target, changes.written))]);
    if (joinStep.leadsToOwner) {
      return { from, where: or([isAsBefore, isAmong(target, changes.created)]) };
    }

    const created =
      source && this.history.createdInTransaction.get(source.model.metadata.tablePath);
    if (!created) return { from, where: isAsBefore };
    const isSourceNew = isAmong(source, [created]);
    return {
      from,
      where: or([and([isSourceNew, not(isSnapshot)]), and([not(isSourceNew), isAsBefore])]),
    };
  }
}

/** The table's rows and the snapshots together, with a column that tells them apart. */
function withSnapshots({ model, alias }: Table, snapshots: readonly string[]): Sql {
  const stored = trusted(
    `SELECT stored.*, FALSE AS ${IS_SNAPSHOT} FROM ${quoteTableName(model)} stored`,
  );
  const records = compileSnapshotRows(model, snapshots);
  return sql`(${stored} UNION ALL SELECT snapshot.*, TRUE FROM ${records} snapshot) ${trusted(alias)}`;
}

function isAmong(table: Table, sets: readonly KeyedRows[]): Sql {
  return or(
    sets.map(({ columns, keys }) => {
      const values = join(columns.map((column) => compileStoredValue(table, column)));
      const parts = join(columns.map((_, index) => trusted(`p.k${index}`)));
      return sql`(${values}) IN (SELECT ${parts} FROM ${compileKeyTable(toKeyArrays(columns, keys))})`;
    }),
  );
}
