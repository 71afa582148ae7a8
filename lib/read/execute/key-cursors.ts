import { badArgumentError } from "../../errors/field-error";
import type { QuerySpec } from "../../model/query-spec";
import { decodeKeyCursor, encodeCursor } from "../../query/paging/cursor";
import { selectCursorRow } from "../../query/paging/cursor-row";
import { isQueryBuilder } from "../../query/rows/builder-rows";
import type { FieldInput } from "../../query/rows/field-rows";
import { bindSlots } from "../../sql/recording";
import type { Session } from "../operation";
import { sendStatement } from "./send-statement";

/**
 * Replaces each cursor that contains only a row's key with one that also has the row's current sort
 * values. This applies only to connections whose rows come from a query builder.
 */
export async function expandKeyCursors(
  session: Session,
  spec: QuerySpec,
  input: FieldInput,
): Promise<FieldInput> {
  const { builder } = input;
  if (!isQueryBuilder(builder) || spec.pagination?.type !== "connection") return input;

  const args = { ...input.args };
  for (const argument of ["after", "before"]) {
    const encoded = args[argument];
    if (typeof encoded !== "string") continue;
    const cursor = decodeKeyCursor(encoded, spec.model.primary.length, argument);
    if (!cursor) continue;

    const cursorRow = { builder, key: cursor.key, argument };
    const { result, values } = await session.operation.compile(cursorRow, (compiler, slot) =>
      selectCursorRow(compiler, spec, slot),
    );
    const [sortValues] = await sendStatement(session, bindSlots(result.statement, values), {
      tablePaths: result.tablePaths,
      isBounded: true,
    });
    if (!sortValues) {
      throw badArgumentError(
        argument,
        "is the cursor of a row that is gone. Start again without it",
      );
    }

    const format = { ordering: cursor.ordering, hasOnlyPrimaryKey: false };
    args[argument] = encodeCursor(format, [...sortValues, ...cursor.key]);
  }
  return { ...input, args };
}
