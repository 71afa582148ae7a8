import type { Model } from "../model/model";
import { compileExtraConditions, type ExtraCondition } from "../query/rows/extra-conditions";
import type { Operation } from "./operation";

/**
 * Finds what conditions on a model's rows read for this request, besides those rows. It only
 * compiles the conditions, and sends no statement.
 */
export async function findConditionReads(
  operation: Operation,
  model: Model,
  conditions: readonly ExtraCondition[],
): Promise<{ readonly reads: ReadonlySet<Model>; readonly hasRawSql: boolean }> {
  const { result: tables } = await operation.compile(conditions, (compiler, slot) => {
    compileExtraConditions(compiler, compiler.createTable(model), slot);
    return compiler.tables;
  });
  return { reads: new Set(tables.stored.values()), hasRawSql: tables.hasRawSql };
}
