import type { Viewer } from "../access/viewer";
import type { Column, Container, JoinStep, Model } from "../model/model";
import { quoteIdentifier, type Sql, trusted } from "../sql/fragment";
import type { FilterSettings } from "./operators/operator";
import type { UnwrittenRow } from "./rows/unwritten-row";

/** One use of a model's table in a statement. */
export interface Table {
  readonly model: Model;
  readonly alias: string;
  /** Set where the alias stands for the known values of rows that are not written yet. */
  readonly unwritten?: UnwrittenRow | undefined;
}

/** Some rows of a table: the FROM and WHERE of a query that has them. */
export interface RowSet {
  readonly from: Sql;
  readonly where: Sql;
}

/**
 * Who wrote a filter, which decides what it may name and see.
 *
 * - `client`: field names, and only what the user may read.
 * - `argument`: property names with a client's values, and only what the user may read.
 * - `server`: property names and stored values, and only what the user may read.
 * - `rule`: a policy, global scope or read rule. It sees past policies and read rules, or it could not define them.
 */
export type FilterSource = "client" | "argument" | "server" | "rule";

export interface FilterOrigin {
  readonly filterSource: FilterSource;
  /** The argument, or the piece of server code, that the filter came from. */
  readonly label: string;
  /** The client's argument that gave the values of a filter written on the server. */
  readonly argument?: string | undefined;
}

/** The state of compiling one statement for one viewer. */
export interface Compilation {
  readonly viewer: Viewer;
  readonly settings: FilterSettings;
  /** The models whose tables the statement reads. */
  readonly reads: Set<Model>;
  /** Whether it has SQL of the app's own, from `raw` or a `@VirtualColumn`, which may read further tables. */
  hasRawSql: boolean;
  /** The rules that are being compiled, the outermost first. */
  readonly activeRules: { readonly rule: object; readonly model: Model }[];
  createAlias(): string;
  /** The model's table under a fresh alias. */
  createTable(model: Model): Table;
  /** The rows that one step of a relation chooses from, before its keys and the rules narrow them. */
  compileStepRows(joinStep: JoinStep, source: Table | undefined, target: Table): RowSet;
  /** The filter compiler. Rules are filters and filters obey rules, so each reaches the other through here. */
  compileFilter(table: Table, where: unknown, origin: FilterOrigin, container?: Container): Sql;
}

export function quoteTableName({
  metadata: { schema, tableName },
}: Pick<Model, "metadata">): string {
  return schema
    ? `${quoteIdentifier(schema)}.${quoteIdentifier(tableName)}`
    : quoteIdentifier(tableName);
}

export function getReadTablePaths({ reads }: Compilation): string[] {
  return [...new Set([...reads].map(({ metadata }) => metadata.tablePath))];
}

/** The table as an item of FROM. */
export function compileTableSource(compilation: Compilation, { model, alias }: Table): Sql {
  compilation.reads.add(model);
  return trusted(`${quoteTableName(model)} ${alias}`);
}

/** A column's stored value, whoever may read it. */
export function compileStoredValue({ alias, unwritten }: Table, column: Column): Sql {
  const { metadata } = column;
  unwritten?.noteColumn(column);
  if (metadata.isVirtualProperty && metadata.query) return trusted(`(${metadata.query(alias)})`);
  return trusted(`${alias}.${quoteIdentifier(metadata.databaseName)}`);
}
