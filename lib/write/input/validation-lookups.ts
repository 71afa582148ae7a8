import {
  type ExistsQuestion,
  getColumnNames,
  selectTaken,
  selectUnknown,
  type UniqueQuestion,
  type UniqueTarget,
} from "../../query/statements/rule-statements";
import { StatementCompiler } from "../../query/statements/statement-compiler";
import type { Session } from "../../read/operation";
import { render } from "../../sql/fragment";
import { rethrowLookupError } from "../../sql/write-errors";
import { groupBy } from "../../util/collections";
import type { RuleQuery } from "../../validation/lookups";
import type { ValidationOptions } from "../../validation/messages";
import type { AcceptedInputs, Validation } from "../../validation/validate-input";
import type { UniqueChanges } from "./unique-changes";

type ChangesOf = (target: UniqueTarget) => UniqueChanges;

const NO_CHANGES: UniqueChanges = { released: [], moved: [] };

/** What validating needs of a request. Lookups run on the session's route, so inside its transaction if it has one. */
export function createValidation(
  session: Session & { readonly accepted?: AcceptedInputs },
  changesOf: ChangesOf = () => NO_CHANGES,
): Validation {
  const { runtime, viewer } = session.operation;
  return {
    graph: runtime.graph,
    context: viewer.context,
    options: runtime.validation as ValidationOptions | undefined,
    lookups: { answer: (questions) => answer(session, questions, changesOf) },
    accepted: session.accepted,
  };
}

async function answer(
  session: Session,
  questions: readonly RuleQuery[],
  changesOf: ChangesOf,
): Promise<boolean[]> {
  const { runtime, viewer } = session.operation;
  const groups = groupBy(questions, (it) =>
    it.kind === "unique" ? uniqueId(it.target) : it.target,
  );
  const failed = new Set<RuleQuery>();
  for (const asked of groups.values()) {
    const first = asked[0]!;
    const { released, moved } = first.kind === "unique" ? changesOf(first.target) : NO_CHANGES;
    const group = [...moved, ...asked];
    const statement = await viewer.settle(() => {
      const compilation = new StatementCompiler(viewer, runtime.filters);
      return first.kind === "unique"
        ? selectTaken(compilation, group as UniqueQuestion[], released)
        : selectUnknown(compilation, group as ExistsQuestion[]);
    });
    const rows = await runtime.database
      .select(render(statement), session.connectionTarget, session.operation.databaseSettings)
      .catch(rethrowLookupError);
    for (const [position] of rows) {
      failed.add(group[Number(position) - 1]!);
    }
  }
  return questions.map((question) => !failed.has(question));
}

/** Subtypes share a table, and so must share the statement that finds duplicates among their inputs. */
function uniqueId({ model, columns, identity }: UniqueTarget): string {
  return JSON.stringify([
    model.metadata.tablePath,
    getColumnNames(columns),
    getColumnNames(identity),
  ]);
}
