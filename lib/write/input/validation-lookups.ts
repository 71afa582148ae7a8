import {
  type ExistsQuestion,
  getColumnNames,
  selectMissingValues,
  selectTakenKeys,
  type UniqueQuestion,
  type UniqueTarget,
} from "../../query/statements/rule-statements";
import type { Session } from "../../read/operation";
import { bindSlots } from "../../sql/recording";
import { groupBy } from "../../util/collections";
import type { RuleQuery } from "../../validation/lookups";
import type { ValidationOptions } from "../../validation/messages";
import type { AcceptedInputs, Validation } from "../../validation/validate-input";
import { rethrowLookupError } from "../failure/write-failures";
import type { UniqueChanges } from "./unique-changes";

type UniqueChangeFinder = (target: UniqueTarget) => UniqueChanges;

const NO_CHANGES: UniqueChanges = { released: [], moved: [] };

/**
 * Creates the context that validation needs for a request. The rules' queries run on the session's
 * connection target, and so inside its transaction if it has one.
 */
export function createValidation(
  session: Session & { readonly accepted?: AcceptedInputs },
  findChanges: UniqueChangeFinder = () => NO_CHANGES,
): Validation {
  const { runtime, viewer } = session.operation;
  return {
    graph: runtime.graph,
    context: viewer.context,
    options: runtime.validation as ValidationOptions | undefined,
    lookups: { answer: (queries) => runRuleQueries(session, queries, findChanges) },
    accepted: session.accepted,
  };
}

/** Returns whether the rule of each query passes. Queries on one target share a statement. */
async function runRuleQueries(
  session: Session,
  queries: readonly RuleQuery[],
  findChanges: UniqueChangeFinder,
): Promise<boolean[]> {
  const failed = new Set<RuleQuery>();
  for (const group of groupBy(queries, getTargetId).values()) {
    const first = group[0]!;
    const { released, moved } = first.kind === "unique" ? findChanges(first.target) : NO_CHANGES;
    const batch = [...moved, ...group];

    const { result, values } = await session.operation.compile(undefined, (compiler) => {
      if (first.kind === "unique") {
        return selectTakenKeys(compiler, batch as UniqueQuestion[], released);
      }
      return selectMissingValues(compiler, batch as ExistsQuestion[]);
    });
    const failedPositions = await session.operation
      .select(bindSlots(result, values), session.connectionTarget)
      .catch((error: unknown) => rethrowLookupError(session, error));
    for (const [position] of failedPositions) failed.add(batch[Number(position) - 1]!);
  }
  return queries.map((query) => !failed.has(query));
}

/**
 * A `unique` target is identified by its table and columns, and not by its model. Subtypes share a
 * table, so they must share the statement that finds duplicates among their inputs.
 */
function getTargetId(query: RuleQuery): unknown {
  if (query.kind !== "unique") return query.target;
  const { model, columns, identity } = query.target;
  const { tablePath } = model.metadata;
  return JSON.stringify([tablePath, getColumnNames(columns), getColumnNames(identity)]);
}
