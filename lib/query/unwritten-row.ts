import type { Column, Hop } from "../model/model";
import { type Sql, sql, trusted } from "../sql/fragment";

/** What is known of some rows before they are written. Columns go by their names in the database. */
export interface RowKnowledge {
  readonly knownColumns: readonly string[];
  /** Whether the transaction creates the row, so that the write may yet give it children. */
  readonly isNew: boolean;
  /** The foreign keys that lead to an owner which the transaction creates. */
  readonly keysToNewOwners: readonly (readonly string[])[];
  /** For a new row, the keys by which children may point to it. */
  readonly keysOfChildren: readonly (readonly string[])[];
}

const UNKNOWN = trusted("NULL::boolean");

/**
 * Stands for a row that is not written yet, while a filter on it is compiled. A condition that depends on what is not
 * known becomes NULL, so the filter is FALSE only where it is certain to fail.
 */
export class UnwrittenRow {
  /** The known columns that the compiled conditions read. */
  readonly usedColumns = new Map<string, Column>();

  /** What the condition that is being compiled has met so far. */
  private current: { readonly columns: Column[]; isUnknown: boolean; hasRawSql: boolean } | undefined;

  constructor(private readonly knowledge: RowKnowledge) {}

  /** Compiles one condition to TRUE, FALSE or NULL. */
  judge(compile: () => Sql): Sql {
    // A read rule inside a condition is part of that condition.
    if (this.current) return sql`(${compile()}) IS TRUE`;
    const current = { columns: [] as Column[], isUnknown: false, hasRawSql: false };
    this.current = current;
    try {
      const condition = compile();
      if (current.isUnknown) return UNKNOWN;
      if (current.hasRawSql && this.mayReachNewRows(current.columns)) return UNKNOWN;
      for (const column of current.columns) this.usedColumns.set(nameOf(column), column);
      return sql`(${condition}) IS TRUE`;
    } finally {
      this.current = undefined;
    }
  }

  noteColumn(column: Column): void {
    this.current!.columns.push(column);
    if (!this.knowledge.knownColumns.includes(nameOf(column))) this.current!.isUnknown = true;
  }

  noteStep({ leadsToOwner, from }: Hop): void {
    const { isNew, keysToNewOwners } = this.knowledge;
    if (leadsToOwner ? hasWholeKey(from, keysToNewOwners) : isNew) this.current!.isUnknown = true;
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
