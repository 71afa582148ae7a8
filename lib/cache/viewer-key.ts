import { evaluateRule } from "../access/verdicts";
import type { Model, RowRule } from "../model/model";
import { StatementCompiler } from "../query/statements/statement-compiler";
import { compileVerdict } from "../query/visibility";
import type { Operation } from "../read/operation";
import { render } from "../sql/fragment";
import type { MaybePromise } from "../util/maybe-promise";
import { computeFingerprint } from "./fingerprint";
import { OpaqueValue } from "./value-kinds";

/** Tells users apart, under every guard. A user whose roles have changed is another. */
export function computeUserKey({ viewer, runtime }: Operation): MaybePromise<string> {
  return viewer.once(computeUserKey, async () => {
    const guards = [undefined, ...runtime.access.guards.keys()];
    // A guard may refuse a request that it was not meant for by throwing.
    const users = await Promise.allSettled(guards.map(async (guard) => viewer.user(guard)));
    return users.map((it) => (it.status === "fulfilled" ? identify(it.value) : "failed")).join();
  });
}

function identify(user: unknown): string {
  const id = (user as { id?: unknown } | null)?.id;
  try {
    return computeFingerprint([id, user]);
  } catch (error) {
    if (!(error instanceof OpaqueValue) || id === undefined || id === null) throw error;
    const plain = Object.entries(user as object).filter(
      ([, value]) => !["object", "function", "symbol"].includes(typeof value),
    );
    return computeFingerprint([id, plain]);
  }
}

/** Tells apart viewers who may see different rows, as two guests of different tenants do. */
export function computeVisibilityKey(operation: Operation): MaybePromise<string> {
  const { viewer, runtime } = operation;
  const conditions = (): unknown[] =>
    runtime.graph.models.flatMap((model) =>
      model.rules.map((rule) => conditionOf(operation, model, rule)),
    );
  return viewer.once(computeVisibilityKey, async () =>
    computeFingerprint(await viewer.settle(conditions)),
  );
}

/** The compiled form, since the values of a raw filter are hidden in its function. */
function conditionOf({ viewer, runtime }: Operation, model: Model, rule: RowRule): unknown {
  try {
    const compiler = new StatementCompiler(viewer, runtime.filters);
    const origin = { filterSource: "rule", label: model.name } as const;
    const { text, values } = render(
      compileVerdict(compiler, compiler.createTable(model), evaluateRule(viewer, rule), origin),
    );
    return [text, values];
  } catch {
    // The field may have nothing to do with this model. If it has, it meets the same error.
    return "failed";
  }
}
