import type { Dialect } from "../../dialect/dialect";
import type { Column, JoinStep, Model } from "../../model/model";
import type { Condition } from "../../tree/expression";
import { ALWAYS, computed, NEVER, toBoolean } from "../../tree/nodes";

/** What is known about some rows before they are written. Columns have their database names. */
export interface RowKnowledge {
  readonly knownColumns: readonly string[];
  /** Whether the transaction creates the row, so that the write may still give it children. */
  readonly isNew: boolean;
  /** For a new row, the paths of the tables in which it gets children, if all of them are known. */
  readonly childTables: readonly string[] | undefined;
  /** The foreign keys that lead to an owner which the transaction creates. */
  readonly keysToNewOwners: readonly (readonly string[])[];
  /** For a new row, the keys by which children may point to it. */
  readonly keysOfChildren: readonly (readonly string[])[];
}

/** What one condition depends on. This is collected while the condition is compiled. */
interface Dependencies {
  readonly columns: Column[];
  /** The key columns of join steps that are certain to reach no row, whatever their values. */
  readonly irrelevantKeys: Column[];
  /** Whether a join step may reach rows that the transaction creates. */
  mayJoinNewRows: boolean;
  hasRawSql: boolean;
}

/**
 * Represents a row that is not written yet, while a filter on it is compiled. A condition that
 * depends on anything unknown becomes NULL, so the filter is FALSE only if it is certain to fail.
 */
export class UnwrittenRow {
  /**
   * The columns that the compiled conditions use, by name. Any of them that is not known has no
   * effect on the result, and may be given as NULL.
   */
  readonly usedColumns = new Map<string, Column>();

  /** The dependencies of the condition that is being compiled. */
  private current: Dependencies | undefined;

  constructor(
    private readonly knowledge: RowKnowledge,
    private readonly dialect: Dialect,
  ) {}

  /** Compiles one condition so that it is true or false, or NULL if its result cannot be known. */
  compileIfKnown(compile: () => Condition): Condition {
    // A read rule inside a condition is part of that condition.
    if (this.current) return toBoolean(compile());

    const dependencies: Dependencies = {
      columns: [],
      irrelevantKeys: [],
      mayJoinNewRows: false,
      hasRawSql: false,
    };
    this.current = dependencies;
    try {
      const condition = compile();
      if (this.isUnknown(dependencies)) return computed([], () => this.dialect.expressions.unknown);
      for (const column of dependencies.columns) this.usedColumns.set(getName(column), column);
      return toBoolean(condition);
    } finally {
      this.current = undefined;
    }
  }

  /** Records that the current condition reads a column of the row. */
  noteColumn(column: Column): void {
    this.current!.columns.push(column);
  }

  /**
   * Records that the current condition follows a join step from the row. Returns a condition on the
   * rows that the step reaches, which is FALSE if there can be none.
   */
  noteStep(joinStep: JoinStep): Condition {
    const { isNew, keysToNewOwners } = this.knowledge;
    if (joinStep.leadsToOwner) {
      if (includesAnyKey(joinStep.from, keysToNewOwners)) this.current!.mayJoinNewRows = true;
      return ALWAYS;
    }
    if (!isNew) return ALWAYS;
    if (this.mayGetChildren(joinStep.target)) {
      this.current!.mayJoinNewRows = true;
      return ALWAYS;
    }
    this.current!.irrelevantKeys.push(...joinStep.from);
    return NEVER;
  }

  /** Records that the current condition contains raw SQL. */
  noteRawSql(): void {
    this.current!.hasRawSql = true;
  }

  private isUnknown({ columns, irrelevantKeys, mayJoinNewRows, hasRawSql }: Dependencies): boolean {
    if (mayJoinNewRows) return true;

    const { knownColumns, keysToNewOwners, keysOfChildren } = this.knowledge;
    const usableColumns = [...knownColumns, ...irrelevantKeys.map(getName)];
    if (columns.some((column) => !usableColumns.includes(getName(column)))) return true;

    // The joins in raw SQL are not known, so any key among its columns counts as a join step.
    return hasRawSql && includesAnyKey(columns, [...keysToNewOwners, ...keysOfChildren]);
  }

  private mayGetChildren({ metadata }: Model): boolean {
    const { childTables } = this.knowledge;
    if (!childTables || metadata.tableType === "view") return true;
    return childTables.includes(metadata.tablePath);
  }
}

/** Whether the columns include all parts of at least one of the keys. */
function includesAnyKey(columns: readonly Column[], keys: readonly (readonly string[])[]): boolean {
  const names = columns.map(getName);
  return keys.some((key) => key.every((name) => names.includes(name)));
}

function getName({ metadata }: Column): string {
  return metadata.databaseName;
}
