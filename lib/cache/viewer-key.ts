import { evaluateRule } from "../access/verdicts";
import type { Model, RowRule } from "../model/model";
import { compileForRequest } from "../query/statements/statement-compiler";
import { compileVerdict } from "../query/visibility";
import type { Operation } from "../read/operation";
import { render } from "../sql/fragment";
import { bindSlots } from "../sql/recording";
import type { MaybePromise } from "../util/maybe-promise";
import { computeFingerprint } from "./fingerprint";
import { OpaqueValueError } from "./value-kinds";

/**
 * Computes the part of a cache key that identifies the user, under every guard. It covers the whole
 * user object, so a change of roles also changes the key.
 */
export function computeUserKey({ viewer, runtime }: Operation): MaybePromise<string> {
  return viewer.once(computeUserKey, async () => {
    const guards = [undefined, ...runtime.access.guards.keys()];
    // A guard may throw for a request that was meant for another guard.
    const results = await Promise.allSettled(guards.map(async (guard) => viewer.getUser(guard)));
    const keys = results.map((result) =>
      result.status === "fulfilled" ? computeUserFingerprint(result.value) : "failed",
    );
    return keys.join();
  });
}

/**
 * Computes the part of a cache key that identifies which rows the viewer may see. For example, it
 * differs between the guests of two tenants.
 */
export function computeVisibilityKey(operation: Operation): MaybePromise<string> {
  const { viewer } = operation;
  return viewer.once(computeVisibilityKey, async () => {
    const conditions = await viewer.runWithRules(() => getRuleKeyParts(operation));
    return computeFingerprint(conditions);
  });
}

/** If the whole user cannot be hashed, its id and its primitive properties are. */
function computeUserFingerprint(user: unknown): string {
  const id = (user as { id?: unknown } | null)?.id;
  try {
    return computeFingerprint([id, user]);
  } catch (error) {
    if (!(error instanceof OpaqueValueError)) throw error;
    if (id === undefined || id === null) throw error;
    const primitiveEntries = Object.entries(user as object).filter(
      ([, value]) => !["object", "function", "symbol"].includes(typeof value),
    );
    return computeFingerprint([id, primitiveEntries]);
  }
}

function getRuleKeyParts(operation: Operation): unknown[] {
  const conditions: unknown[] = [];
  for (const model of operation.runtime.graph.models) {
    for (const rule of model.rules) conditions.push(getRuleKeyPart(operation, model, rule));
  }
  return conditions;
}

/** The key uses the SQL and not the filter, because a raw filter hides its values in a closure. */
function getRuleKeyPart({ viewer, runtime }: Operation, model: Model, rule: RowRule): unknown {
  try {
    const request = { viewer, input: evaluateRule(viewer, rule) };
    const compiled = compileForRequest(runtime.compiler, request, (compiler, verdict) => {
      const origin = { filterSource: "rule", label: model.name } as const;
      const condition = compileVerdict(compiler, compiler.createTable(model), verdict, origin);
      return render(compiler.settings.dialect.reads.expression(condition));
    });
    const { text, values } = bindSlots(compiled.result, compiled.values);
    return [text, values];
  } catch {
    // The field may not read this model at all. If it does, it fails there with the same error.
    return "failed";
  }
}
