import type { Model } from "../model/model";
import type { Compilation } from "../query/compilation";
import type { Narrowing } from "../query/rows/field-rows";
import { StatementCompiler } from "../query/statements/statement-compiler";
import type { MaybePromise } from "../util/maybe-promise";
import type { Operation } from "./operation";

/** What conditions on a model's rows would read for this request, besides those rows. It sends no statement. */
export function findReads(
  { viewer, runtime }: Operation,
  model: Model,
  conditions: readonly Narrowing[],
): MaybePromise<Pick<Compilation, "reads" | "hasRawSql">> {
  return viewer.settle(() => {
    const compiler = new StatementCompiler(viewer, runtime.filters);
    const table = compiler.table(model);
    for (const narrow of conditions) narrow(compiler, table);
    return compiler;
  });
}
