import type { Viewer } from "../access/viewer";
import { quoteIdentifier, quoteTableName } from "../dialect/postgres/quoting";
import type { Column, Container, JoinStep, Model } from "../model/model";
import { type Sql, trusted } from "../sql/fragment";
import type { FilterSettings } from "./operators/operator";
import type { UnwrittenRow } from "./rows/unwritten-row";

/** One use of a model's table in a statement. */
export interface Table {
  readonly model: Model;
  readonly alias: string;
  /** Set if the alias refers to the known values of rows that are not written yet. */
  readonly unwritten?: UnwrittenRow | undefined;
}

/** A set of rows, given as the FROM and WHERE clauses of a query that selects them. */
export interface RowSet {
  readonly from: Sql;
  readonly where: Sql;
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

/** The state of compiling one statement for one viewer. */
export interface Compilation {
  readonly viewer: Viewer;
  readonly settings: FilterSettings;
  /** The models whose tables the statement reads. */
  readonly reads: Set<Model>;
  /**
   * Whether the statement contains the app's own SQL, from `raw` or a `@VirtualColumn`. That SQL
   * may read tables that are not in `reads`.
   */
  hasRawSql: boolean;
  /** The stack of rules that are being compiled, the outermost first. */
  readonly activeRules: { readonly rule: object; readonly model: Model }[];
  createAlias(): string;
  /** Returns the model's table under a new alias. */
  createTable(model: Model): Table;
  /** Compiles the candidate rows of a join step, before keys and access rules filter them. */
  compileStepRows(joinStep: JoinStep, source: Table | undefined, target: Table): RowSet;
  /**
   * Calls the filter compiler. Rules are filters, and rules apply to filters, so the two modules
   * need each other. This method avoids the import cycle.
   */
  compileFilter(table: Table, where: unknown, origin: FilterOrigin, container?: Container): Sql;
}

/** Returns the path of each table that the statement reads, without duplicates. */
export function getReadTablePaths({ reads }: Compilation): string[] {
  const paths = [...reads].map((model) => model.metadata.tablePath);
  return [...new Set(paths)];
}

/** Compiles the table as an item of FROM, and records that the statement reads it. */
export function compileTableSource(compilation: Compilation, { model, alias }: Table): Sql {
  compilation.reads.add(model);
  return trusted(`${quoteTableName(model)} ${alias}`);
}

/** Compiles a column's stored value. Read rules do not apply: `compileAttribute` adds those. */
export function compileStoredValue({ alias, unwritten }: Table, column: Column): Sql {
  const { metadata } = column;
  unwritten?.noteColumn(column);
  if (metadata.isVirtualProperty && metadata.query) return trusted(`(${metadata.query(alias)})`);
  return trusted(`${alias}.${quoteIdentifier(metadata.databaseName)}`);
}
