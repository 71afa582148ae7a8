import type { Class } from "../metadata/annotations";
import type { ScopeRecord } from "../metadata/query-records";
import { type Callback, RawFilter } from "../metadata/where";
import type { Model, ReadRule, RowRule } from "../model/model";
import { isPlainObject } from "../util/collections";
import { andThen, type MaybePromise } from "../util/maybe-promise";
import type { Viewer } from "./viewer";

/** A rule, evaluated: all rows, none, or those that match a filter. */
export type PlainVerdict = boolean | object;

export function isFilter(value: unknown): value is object {
  return value instanceof RawFilter || isPlainObject(value);
}

/** Only `true` or a filter allows: `user && user.id`, or an entity returned by mistake, does not. */
export function toVerdict(answer: unknown): PlainVerdict {
  return answer === true || (isFilter(answer) && answer);
}

/** A scope has no reason to answer with anything else, so a stray value is a mistake to report. */
export function toScopeVerdict(answer: unknown, coordinate: string): PlainVerdict {
  if (typeof answer === "boolean" || isFilter(answer)) return answer;
  throw new TypeError(
    `${coordinate} gave ${String(answer)}. It must give a filter, or true for every row.`,
  );
}

/** To be called under `Viewer.settle`, like the other synchronous functions here. */
export function evaluateRule(viewer: Viewer, rule: RowRule | ReadRule): PlainVerdict {
  const key = rule.kind === "policy" ? rule.policy : rule.kind === "read" ? rule.record : rule;
  return viewer.now(key, () => evaluate(viewer, rule), false);
}

function evaluate(viewer: Viewer, rule: RowRule | ReadRule): MaybePromise<PlainVerdict> {
  switch (rule.kind) {
    case "guard":
      return andThen(viewer.user(rule.guard), (user) => user !== null);
    case "policy":
      return andThen(askPolicy(viewer, rule.policy, "view", []), (verdict) => verdict ?? false);
    case "read":
      return andThen(viewer.user(), (user) =>
        andThen(rule.record.read!(user, viewer.context), toVerdict),
      );
    case "scope":
      return andThen(callScope(rule.filter, [viewer.context]), (answer) =>
        toScopeVerdict(answer, rule.coordinate),
      );
  }
}

export function evaluateScope(viewer: Viewer, scope: ScopeRecord): PlainVerdict {
  return viewer.now(scope, () => applyScope(viewer, scope, undefined), false);
}

export function applyScope(
  viewer: Viewer,
  { name, filter }: ScopeRecord,
  value: unknown,
): MaybePromise<PlainVerdict> {
  return andThen(callScope(filter, [value, viewer.context]), (answer) =>
    toScopeVerdict(answer, `The scope "${name}"`),
  );
}

function callScope(filter: unknown, parameters: readonly unknown[]): unknown {
  return typeof filter === "function" ? (filter as Callback)(...parameters) : filter;
}

/** Calls `ability(user, ...subjects, context, ...trailing)`. A policy that lacks the ability gives no verdict. */
function askPolicy(
  viewer: Viewer,
  policy: Class,
  ability: string,
  subjects: readonly unknown[],
  trailing: readonly unknown[] = [],
): MaybePromise<PlainVerdict | undefined> {
  return andThen(viewer.user(), (user) =>
    andThen(viewer.getInstance(policy), (instance) => {
      const method = (instance as Record<string, unknown>)[ability];
      if (typeof method !== "function" || ability in Object.prototype) return undefined;
      return andThen(
        (method as Callback).call(instance, user, ...subjects, viewer.context, ...trailing),
        toVerdict,
      );
    }),
  );
}

/**
 * Asks each of a model's policies that has the ability. All of the verdicts must allow. `update` also gets the input,
 * after the context, unless further subjects have taken that place.
 */
export async function evaluateAbility(
  viewer: Viewer,
  model: Model,
  ability: string,
  subjects: readonly unknown[],
  input: object = {},
): Promise<PlainVerdict[]> {
  const trailing = ability === "update" && subjects.length === 1 ? [input] : [];
  const answers = await Promise.all(
    model.policies.map(async (policy) => askPolicy(viewer, policy, ability, subjects, trailing)),
  );
  const verdicts = answers.filter((verdict) => verdict !== undefined);
  if (verdicts.length > 0) return verdicts;
  throw new Error(
    `${model.target.name} has no policy with the ability "${ability}". Add it with @Can(Policy).`,
  );
}
