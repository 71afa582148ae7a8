import type { RowValues } from "../dialect/driver";
import type { TableStatement } from "../query/statements/finish-select";
import type { CompileWork } from "../query/statements/statement-compiler";
import { bindSlots } from "../sql/recording";
import { getStatements } from "./execute/kept-statements";
import { sendStatement } from "./execute/send-statement";
import type { Session } from "./operation";

/**
 * Runs one statement, for a field that returns computed values and so has no plan. The statement
 * passes the session's interceptors, such as the cache's, and each of its rows counts towards
 * `maxNodes`.
 *
 * `compile` must get its rows from `compileVisibleFieldRows`, or no policy applies. Its result is
 * kept for `owner`, so all that differs between requests must come from the slot of `input`.
 */
export async function readStatement<Input>(
  session: Session,
  owner: object,
  input: Input,
  compile: CompileWork<Input, TableStatement>,
): Promise<readonly RowValues[]> {
  const { operation } = session;
  const { statements, values } = await operation.viewer.runWithRules(() =>
    getStatements(owner, operation, input, (compilation, slot) => [compile(compilation, slot)]),
  );
  const { statement, tablePaths } = statements[0]!;
  const options = { tablePaths, isBounded: false };
  const rows = await sendStatement(session, bindSlots(statement, values), options);
  operation.countNodes(rows.length);
  return rows;
}
