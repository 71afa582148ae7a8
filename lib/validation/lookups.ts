import type { ExistsQuestion, UniqueQuestion } from "../query/statements/rule-statements";

export type Question = UniqueQuestion | ExistsQuestion;

/** Answers rules' questions from the database, which this floor cannot reach. */
export interface Lookups {
  /** For each question, whether its rule passes. Those about one target share a statement. */
  answer(questions: readonly Question[]): Promise<boolean[]>;
}
