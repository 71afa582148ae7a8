import type { ExistsQuestion, UniqueQuestion } from "../query/statements/rule-statements";

/** What one `unique` or `exists` rule needs to look up in the database for one value. */
export type RuleQuery = UniqueQuestion | ExistsQuestion;

/** Runs the queries of rules. A higher layer implements it, as this one has no database access. */
export interface RuleQueries {
  /** Returns, for each query, whether its rule passes. Queries on one target share a statement. */
  answer(queries: readonly RuleQuery[]): Promise<boolean[]>;
}
