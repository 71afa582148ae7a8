import type { Class } from "../metadata/annotations";
import type { ScopeRecord } from "../metadata/query-records";
import { type Callback, RawFilter } from "../metadata/where";
import type { Model, ReadRule, RowRule } from "../model/model";
import { isPlainObject } from "../util/collections";
import { andThen, type MaybePromise } from "../util/maybe-promise";
import type { Viewer } from "./viewer";

/** The result of a rule: `true` allows all rows, `false` none, and a filter those that match. */
export type PlainVerdict = boolean | object;

/** Whether a value is a filter: a plain object, or the result of `raw`. */
export function isFilter(value: unknown): value is object {
  return value instanceof RawFilter || isPlainObject(value);
}

/**
 * Converts the result of a policy or read rule to a verdict. Only `true` or a filter allows. Other
 * truthy values deny, such as the result of `user && user.id` or an entity returned by mistake.
 */
function toVerdict(result: unknown): PlainVerdict {
  if (result === true || isFilter(result)) return result;
  return false;
}

/**
 * Converts the result of a scope to a verdict. A scope has no reason to return anything but a
 * boolean or a filter, so any other value throws.
 */
export function toScopeVerdict(result: unknown, coordinate: string): PlainVerdict {
  if (typeof result === "boolean" || isFilter(result)) return result;
  throw new TypeError(
    `${coordinate} gave ${String(result)}. It must give a filter, or true for every row.`,
  );
}

/**
 * Evaluates a rule, once per viewer. The rule may be async, so call this in `Viewer.runWithRules`.
 */
export function evaluateRule(viewer: Viewer, rule: RowRule | ReadRule): PlainVerdict {
  return viewer.onceSync(getRuleKey(rule), () => runRule(viewer, rule), false);
}

/** Evaluates a named scope without a value, once per viewer. Call this in `Viewer.runWithRules`. */
export function evaluateScope(viewer: Viewer, scope: ScopeRecord): PlainVerdict {
  return viewer.onceSync(scope, () => applyScope(viewer, scope, undefined), false);
}

/** Evaluates a named scope for a value. The result is not memoized. */
export function applyScope(
  viewer: Viewer,
  { name, filter }: ScopeRecord,
  value: unknown,
): MaybePromise<PlainVerdict> {
  return andThen(callScope(filter, [value, viewer.context]), (result) =>
    toScopeVerdict(result, `The scope "${name}"`),
  );
}

/**
 * Returns the verdict of each of a model's policies that has the ability. All of them must allow.
 * `update` also gets the input, after the context, but only if there is exactly one subject.
 */
export async function evaluateAbility(
  viewer: Viewer,
  model: Model,
  ability: string,
  subjects: readonly unknown[],
  input: object = {},
): Promise<PlainVerdict[]> {
  const takesInput = ability === "update" && subjects.length === 1;
  const trailing = takesInput ? [input] : [];
  const results = await Promise.all(
    model.policies.map(async (policy) => callPolicy(viewer, policy, ability, subjects, trailing)),
  );
  const verdicts = results.filter((verdict) => verdict !== undefined);
  if (verdicts.length > 0) return verdicts;
  throw new Error(
    `${model.target.name} has no policy with the ability "${ability}". Add it with @Can(Policy).`,
  );
}

/** The key under which a rule's verdict is memoized. Rules with the same policy share one. */
function getRuleKey(rule: RowRule | ReadRule): unknown {
  if (rule.kind === "policy") return rule.policy;
  if (rule.kind === "read") return rule.record;
  return rule;
}

function runRule(viewer: Viewer, rule: RowRule | ReadRule): MaybePromise<PlainVerdict> {
  switch (rule.kind) {
    case "guard":
      return andThen(viewer.getUser(rule.guard), (user) => user !== null);
    case "policy":
      return andThen(callPolicy(viewer, rule.policy, "view", []), (verdict) => verdict ?? false);
    case "read":
      return andThen(viewer.getUser(), (user) => {
        const result = rule.record.read!(user, viewer.context);
        return andThen(result, toVerdict);
      });
    case "scope":
      return andThen(callScope(rule.filter, [viewer.context]), (result) =>
        toScopeVerdict(result, rule.coordinate),
      );
  }
}

/** A scope is either a constant filter or a function that returns one. */
function callScope(filter: unknown, parameters: readonly unknown[]): unknown {
  if (typeof filter !== "function") return filter;
  return (filter as Callback)(...parameters);
}

/**
 * Calls the policy's method `ability(user, ...subjects, context, ...trailing)`. Returns `undefined`
 * if the policy lacks the ability.
 */
function callPolicy(
  viewer: Viewer,
  policy: Class,
  ability: string,
  subjects: readonly unknown[],
  trailing: readonly unknown[] = [],
): MaybePromise<PlainVerdict | undefined> {
  return andThen(viewer.getUser(), (user) =>
    andThen(viewer.getInstance(policy), (instance) => {
      const method = (instance as Record<string, Callback | undefined>)[ability];
      if (typeof method !== "function" || ability in Object.prototype) return undefined;
      const result = method.call(instance, user, ...subjects, viewer.context, ...trailing);
      return andThen(result, toVerdict);
    }),
  );
}
