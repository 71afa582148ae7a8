import type { Column, JoinStep } from "../../model/model";
import { FALSE, type Sql, sql, TRUE, trusted } from "../../sql/fragment";

/** What is known of some rows before they are written. Columns go by their names in the database. */
export interface RowKnowledge {
  readonly knownColumns: readonly string[];
  /** Whether the transaction creates the row, so that the write may yet give it children. */
  readonly isNew: boolean;
  /** For a new row, the paths of the tables in which it gets children, if all of them are known. */
  readonly childTables: readonly string[] | undefined;
  /** The foreign keys that lead to an owner which the transaction creates. */
  readonly keysToNewOwners: readonly (readonly string[])[];
  /** For a new row, the keys by which children may point to it. */
  readonly keysOfChildren: readonly (readonly string[])[];
}

/** What one condition has met while it was compiled. */
interface Violations {
  readonly columns: Column[];
  /** The keys of steps that are certain to reach no row, whatever these hold. */
  readonly idleKeys: Column[];
  isUnknown: boolean;
  hasRawSql: boolean;
}

const UNKNOWN = trusted("NULL::boolean");

/**
 * Stands for a row that is not written yet, while a filter on it is compiled. A condition that depends on what is not
 * known becomes NULL, so the filter is FALSE only where it is certain to fail.
 */
export class UnwrittenRow {
  /** The columns that the compiled conditions name. One that is not known decides nothing, and may be NULL. */
  readonly usedColumns = new Map<string, Column>();

  private current: Violations | undefined;

  constructor(private readonly knowledge: RowKnowledge) {}

  /** Compiles one condition to TRUE, FALSE or NULL. */
  judge(compile: () => Sql): Sql {
    // A read rule inside a condition is part of that condition.
    if (this.current) return sql`(${compile()}) IS TRUE`;
    const current: Violations = { columns: [], idleKeys: [], isUnknown: false, hasRawSql: false };
    this.current = current;
    try {
      const condition = compile();
      const harmless = [...this.knowledge.knownColumns, ...current.idleKeys.map(nameOf)];
      if (
        current.isUnknown ||
        current.columns.some((column) => !harmless.includes(nameOf(column)))
      ) {
        return UNKNOWN;
      }
      if (current.hasRawSql && this.mayReachNewRows(current.columns)) return UNKNOWN;
      for (const column of current.columns) this.usedColumns.set(nameOf(column), column);
      return sql`(${condition}) IS TRUE`;
    } finally {
      this.current = undefined;
    }
  }

  noteColumn(column: Column): void {
    this.current!.columns.push(column);
  }

  /** Gives the condition on the rows that the step reaches. */
  noteStep({ leadsToOwner, from, target: { metadata } }: JoinStep): Sql {
    const { isNew, childTables, keysToNewOwners } = this.knowledge;
    const mayHaveChildren =
      !childTables || childTables.includes(metadata.tablePath) || metadata.tableType === "view";
    if (!leadsToOwner && isNew && !mayHaveChildren) {
      this.current!.idleKeys.push(...from);
      return FALSE;
    }
    if (leadsToOwner ? hasWholeKey(from, keysToNewOwners) : isNew) this.current!.isUnknown = true;
    return TRUE;
  }

  noteRawSql(): void {
    this.current!.hasRawSql = true;
  }

  /** Raw SQL does not say which steps it takes, so any key among its columns counts as one. */
  private mayReachNewRows(columns: readonly Column[]): boolean {
    const { keysToNewOwners, keysOfChildren } = this.knowledge;
    return hasWholeKey(columns, [...keysToNewOwners, ...keysOfChildren]);
  }
}

function hasWholeKey(columns: readonly Column[], keys: readonly (readonly string[])[]): boolean {
  const names = columns.map(nameOf);
  return keys.some((key) => key.every((name) => names.includes(name)));
}

function nameOf({ metadata }: Column): string {
  return metadata.databaseName;
}
