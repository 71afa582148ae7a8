import { badArgumentError } from "../../errors/field-error";
import type { QuerySpec } from "../../model/query-spec";
import { decodeKeyCursor, encodeCursor } from "../../query/paging/cursor";
import { selectCursorRow } from "../../query/paging/cursor-row";
import { isQueryBuilder } from "../../query/rows/builder-rows";
import type { FieldInput } from "../../query/rows/field-rows";
import { StatementCompiler } from "../../query/statements/statement-compiler";
import type { Session } from "../operation";
import { sendStatement } from "./send-statement";

/** Replaces each cursor that holds only a key with one that holds the present sort values of that row. */
export async function expandKeyCursors(
  session: Session,
  spec: QuerySpec,
  input: FieldInput,
): Promise<FieldInput> {
  const { builder } = input;
  if (!isQueryBuilder(builder) || spec.pagination?.type !== "connection") return input;
  const { viewer, runtime } = session.operation;
  const args = { ...input.args };
  for (const argument of ["after", "before"]) {
    const given = args[argument];
    const cursor =
      typeof given === "string" && decodeKeyCursor(given, spec.model.primary.length, argument);
    if (!cursor) continue;
    const { statement, tablePaths } = await viewer.settle(() =>
      selectCursorRow(
        new StatementCompiler(viewer, runtime.filters),
        spec,
        builder,
        cursor.key,
        argument,
      ),
    );
    const [values] = await sendStatement(session, statement, tablePaths);
    if (!values) {
      throw badArgumentError(
        argument,
        "is the cursor of a row that is gone. Start again without it",
      );
    }
    args[argument] = encodeCursor({ ordering: cursor.ordering, holdsOnlyKey: false }, [
      ...values,
      ...cursor.key,
    ]);
  }
  return { ...input, args };
}
