import type { Reads } from "../../reads";
import { printAggregate } from "./print-aggregate";
import { printFailingRows, printMatchingKeys, printTakenKeys } from "./print-checks";
import { printDistinctKeys } from "./print-distinct-keys";
import { printExpression } from "./print-expression";
import { printSelect } from "./print-select";

/** The statements that read from PostgreSQL. */
export const POSTGRES_READS: Reads = {
  select: printSelect,
  expression: printExpression,
  aggregate: printAggregate,
  distinctKeys: printDistinctKeys,
  matchingKeys: printMatchingKeys,
  takenKeys: printTakenKeys,
  failingRows: printFailingRows,
};
