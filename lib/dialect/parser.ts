import type { Token } from "../sql/parse/sql-tokens";
import type { Effect } from "../sql/parse/statement-effects";
import type { StatementTarget } from "../sql/parse/statement-target";
import type { TableWrite } from "../sql/parse/written-tables";

/** Reads SQL that the app or TypeORM wrote, as far as the cache and subscriptions need it. */
export interface StatementParser {
  /**
   * Splits SQL text into statements, and each statement into tokens. Comments, strings, numbers and
   * operators are skipped.
   */
  tokenize(text: string): Token[][];
  /** Returns a name as the catalog has it, which may be shorter than it was written. */
  normalizeName(name: string): string;
  /** Finds the writes that appear among a statement's tokens. */
  findWrites(tokens: readonly Token[]): TableWrite[];
  /** Whether a statement in a function's body runs SQL that it builds at run time. */
  runsDynamicSql(tokens: readonly Token[]): boolean;
  /** Returns the effects of the statements in a text, in order. */
  parseEffects(text: string): readonly Effect[];
  /** Returns the tables that a text writes if it has an upsert, and otherwise none. */
  findUpsertedTables(text: string): TableWrite["table"][];
  /**
   * Extracts the condition of an UPDATE or DELETE that TypeORM's query builder wrote. Returns
   * `undefined` for any other statement, and for one that joins other tables.
   */
  parseTarget(text: string, parameters: readonly unknown[]): StatementTarget | undefined;
}
