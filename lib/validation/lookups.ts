import type { ExistsQuestion, UniqueQuestion } from "../query/statements/rule-statements";

export type RuleQuery = UniqueQuestion | ExistsQuestion;

/** Answers rules' questions from the database, which this floor cannot reach. */
export interface RuleQueries {
  /** For each question, whether its rule passes. Those about one target share a statement. */
  answer(questions: readonly RuleQuery[]): Promise<boolean[]>;
}
