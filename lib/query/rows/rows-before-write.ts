import type { Viewer } from "../../access/viewer";
import { getDialect } from "../../dialect/get-dialect";
import type { Column, JoinStep } from "../../model/model";
import type { StoredKey } from "../../sql/key-values";
import type { Slot } from "../../sql/recording";
import type { Condition, Rows } from "../../tree/expression";
import {
  ALWAYS,
  computed,
  createRows,
  namedValue,
  narrowRows,
  negate,
  NEVER,
  toBoolean,
  whereAll,
  whereAny,
} from "../../tree/nodes";
import {
  type Compilation,
  type CompilerSettings,
  compileStoredValue,
  compileTableRows,
  type StatementTables,
  type Table,
} from "../compilation";
import { StatementCompiler } from "../statements/statement-compiler";
import {
  compileExtraCondition,
  createExtraCondition,
  type ExtraCondition,
} from "./extra-conditions";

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
  return createExtraCondition(compileWithHistory, { condition, history });
}

function compileWithHistory(
  { settings, viewer, tables }: Compilation,
  table: Table,
  parts: Slot<{ condition: ExtraCondition; history: WriteHistory }>,
): Condition {
  const compiler = new BeforeWriteCompiler(settings, viewer, tables, parts.get("history").read());
  return compileExtraCondition(compiler, table, parts.get("condition"));
}

class BeforeWriteCompiler extends StatementCompiler {
  constructor(
    settings: CompilerSettings,
    viewer: Slot<Viewer>,
    tables: StatementTables,
    private readonly history: WriteHistory,
  ) {
    super(settings, viewer, tables);
  }

  override compileStepRows(joinStep: JoinStep, source: Table | undefined, target: Table): Rows {
    const changes = this.history.changes.get(target.model.metadata.tablePath);
    if (!changes) return super.compileStepRows(joinStep, source, target);

    let rows: Rows;
    let isSnapshot: Condition;
    if (changes.snapshots.length > 0) {
      rows = compileRowsAndSnapshots(target, changes.snapshots);
      isSnapshot = toBoolean(namedValue(target.alias, IS_SNAPSHOT_COLUMN));
    } else {
      rows = compileTableRows(this, target);
      isSnapshot = NEVER;
    }
    const isUnchanged = negate(compileIsAmong(target, changes.written));
    const isEarlierState = whereAny([isSnapshot, isUnchanged]);

    if (joinStep.leadsToOwner) {
      const isNewOwner = compileIsAmong(target, changes.created);
      return narrowRows(rows, whereAny([isEarlierState, isNewOwner]));
    }

    if (!source) return narrowRows(rows, isEarlierState);
    const newSources = this.history.createdInTransaction.get(source.model.metadata.tablePath);
    if (!newSources) return narrowRows(rows, isEarlierState);

    const isSourceNew = compileIsAmong(source, [newSources]);
    const isCurrentChildOfNewRow = whereAll([isSourceNew, negate(isSnapshot)]);
    const isEarlierChildOfOldRow = whereAll([negate(isSourceNew), isEarlierState]);
    return narrowRows(rows, whereAny([isCurrentChildOfNewRow, isEarlierChildOfOldRow]));
  }
}

/** Compiles the union of a table's rows and the snapshots, with a column that tells them apart. */
function compileRowsAndSnapshots({ model, alias }: Table, snapshots: readonly string[]): Rows {
  const { expressions } = getDialect(model);
  const item = computed([], () =>
    expressions.rowsAndSnapshots(model, snapshots, IS_SNAPSHOT_COLUMN, alias),
  );
  return createRows([{ kind: "computed", alias, item }], ALWAYS);
}

/** Compiles the condition that a row is in any of the sets. */
export function compileIsAmong(table: Table, sets: readonly KeyedRows[]): Condition {
  const { expressions } = getDialect(table.model);
  const conditions = sets.map(({ columns, keys }) => {
    const values = columns.map((column) => compileStoredValue(table, column));
    return computed(values, (...printed) => expressions.isAmong(printed, columns, keys));
  });
  return whereAny(conditions);
}
