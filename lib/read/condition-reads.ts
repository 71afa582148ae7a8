import type { Model } from "../model/model";
import type { Compilation } from "../query/compilation";
import type { ExtraCondition } from "../query/rows/field-rows";
import { StatementCompiler } from "../query/statements/statement-compiler";
import type { MaybePromise } from "../util/maybe-promise";
import type { Operation } from "./operation";

/** What conditions on a model's rows would read for this request, besides those rows. It sends no statement. */
export function findReads(
  { viewer, runtime }: Operation,
  model: Model,
  conditions: readonly ExtraCondition[],
): MaybePromise<Pick<Compilation, "reads" | "hasRawSql">> {
  return viewer.settle(() => {
    const compiler = new StatementCompiler(viewer, runtime.filters);
    const table = compiler.createTable(model);
    for (const narrow of conditions) narrow(compiler, table);
    return compiler;
  });
}
