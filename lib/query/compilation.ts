import type { Viewer } from "../access/viewer";
import type { Dialect } from "../dialect/dialect";
import { getDialect } from "../dialect/get-dialect";
import type { Column, JoinStep, Model } from "../model/model";
import { join, sql } from "../sql/fragment";
import type { Slot } from "../sql/recording";
import type { ColumnReference, Condition, Rows } from "../tree/expression";
import { ALWAYS, createRows, namedValue } from "../tree/nodes";
import type { FilterSettings } from "./operators/operator";
import type { TableKnowledge } from "./rewrite/table-knowledge";
import type { UnwrittenRow } from "./rows/unwritten-row";

/** One use of a model's table in a statement. */
export interface Table {
  readonly model: Model;
  readonly alias: string;
  /** Set if the alias refers to the known values of rows that are not written yet. */
  readonly unwritten?: UnwrittenRow | undefined;
}

/**
 * Who wrote a filter. This decides which names it may use and which data it may read.
 *
 * - `client`: uses field names, and reads only what the user may read.
 * - `argument`: uses property names with a client's values, and reads only what the user may read.
 * - `server`: uses property names and stored values, and reads only what the user may read.
 * - `rule`: a policy, global scope or read rule. Policies and read rules do not apply to what it
 *   reads, since it is what defines them.
 */
export type FilterSource = "client" | "argument" | "server" | "rule";

/** Where a filter came from, for access rules and for error messages. */
export interface FilterOrigin {
  readonly filterSource: FilterSource;
  /** The argument, or the piece of server code, that the filter came from. */
  readonly label: string;
  /** For a filter written on the server, the client's argument that supplied its values. */
  readonly argument?: string | undefined;
}

/** What the statements of one schema are compiled with. */
export interface CompilerSettings {
  readonly dialect: Dialect;
  readonly filters: FilterSettings;
  readonly knowledge: TableKnowledge;
  readonly skippedRewrites: readonly string[];
}

/** The tables that one statement uses. */
export class StatementTables {
  /** The model of each alias that stands for a stored table. */
  readonly stored = new Map<string, Model>();
  /**
   * Whether the statement contains the app's own SQL, from `raw` or a `@VirtualColumn`. That SQL
   * may read other tables.
   */
  hasRawSql = false;

  private aliasCount = 0;

  createAlias(): string {
    return `s${++this.aliasCount}`;
  }

  /** Returns the path of each stored table, without duplicates. */
  getPaths(): string[] {
    const paths = [...this.stored.values()].map((model) => model.metadata.tablePath);
    return [...new Set(paths)];
  }
}

/** The state of describing one statement. */
export interface Compilation {
  readonly viewer: Slot<Viewer>;
  readonly settings: CompilerSettings;
  readonly tables: StatementTables;
  /** The stack of rules that are being compiled, the outermost first. */
  readonly activeRules: { readonly rule: object; readonly model: Model }[];
  /** Returns the model's table under a new alias. */
  createTable(model: Model): Table;
  /** Compiles the candidate rows of a join step, before keys and access rules filter them. */
  compileStepRows(joinStep: JoinStep, source: Table | undefined, target: Table): Rows;
  /**
   * Calls the filter compiler. Rules are filters, and rules apply to filters, so the two modules
   * need each other. This method avoids the import cycle.
   */
  compileFilter(table: Table, where: Slot, origin: FilterOrigin): Condition;
}

/** Compiles the stored rows of a table that meet a condition, and records that they are read. */
export function compileTableRows(
  { tables }: Compilation,
  { model, alias }: Table,
  where: Condition = ALWAYS,
): Rows {
  tables.stored.set(alias, model);
  return createRows([{ kind: "table", alias, model }], where);
}

/** Compiles a column's stored value. Read rules do not apply: `compileAttribute` adds those. */
export function compileStoredValue({ alias, unwritten }: Table, column: Column): ColumnReference {
  const { metadata, model } = column;
  unwritten?.noteColumn(column);
  if (metadata.isVirtualProperty && metadata.query) {
    return { kind: "column", alias, text: `(${metadata.query(alias)})`, column };
  }
  return namedValue(alias, getDialect(model).quote(metadata.databaseName), column);
}

/** Compiles the condition that a column has one of some texts from the model graph. */
export function compileHasConstant(
  table: Table,
  column: Column,
  texts: readonly string[],
): Condition {
  const { expressions } = getDialect(table.model);
  const constants = join(texts.map((text) => expressions.literal(text)));
  return {
    kind: "comparison",
    value: compileStoredValue(table, column),
    operator: texts.length === 1 ? "=" : "in",
    operand: undefined,
    print: (value) => sql`${value} IN (${constants})`,
  };
}
