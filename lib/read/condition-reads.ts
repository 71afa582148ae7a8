import type { Model } from "../model/model";
import type { Compilation } from "../query/compilation";
import type { ExtraCondition } from "../query/rows/field-rows";
import type { MaybePromise } from "../util/maybe-promise";
import type { Operation } from "./operation";

/**
 * Finds what conditions on a model's rows read for this request, besides those rows. It only
 * compiles the conditions, and sends no statement.
 */
export function findConditionReads(
  operation: Operation,
  model: Model,
  conditions: readonly ExtraCondition[],
): MaybePromise<Pick<Compilation, "reads" | "hasRawSql">> {
  return operation.compile((compiler) => {
    const table = compiler.createTable(model);
    for (const compileCondition of conditions) compileCondition(compiler, table);
    return compiler;
  });
}
