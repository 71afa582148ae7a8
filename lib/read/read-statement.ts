import type { RowValues } from "../dialect/driver";
import { type Compilation, getReadTablePaths } from "../query/compilation";
import type { Statement } from "../sql/fragment";
import { sendStatement } from "./execute/send-statement";
import type { Session } from "./operation";

/**
 * Compiles and runs one statement, for a field that returns computed values and so has no plan.
 * The statement passes the session's interceptors, such as the cache's, and each of its rows counts
 * towards `maxNodes`.
 *
 * `compile` must get its rows from `compileVisibleFieldRows`, or no policy applies. It runs again
 * after each asynchronous rule that it meets, so it must have no side effects.
 */
export async function readStatement(
  session: Session,
  compile: (compilation: Compilation) => Statement,
): Promise<readonly RowValues[]> {
  const { operation } = session;
  const { statement, compiler } = await operation.compile((compiler) => ({
    compiler,
    statement: compile(compiler),
  }));
  const tablePaths = (): string[] => getReadTablePaths(compiler);
  const rows = await sendStatement(session, statement, { tablePaths, isBounded: false });
  operation.countNodes(rows.length);
  return rows;
}
