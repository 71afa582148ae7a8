import { isPromise } from "../../util/maybe-promise";
import { type BoundRule, type CheckedValue, hasRule } from "../input-schema/input-schema";
import type { RuleQueries, RuleQuery } from "../lookups";
import type { Violation } from "../messages";

/** One value, the rules that apply to it, and the violations that have been found so far. */
export interface RuleRun {
  readonly check: CheckedValue;
  readonly rules: readonly BoundRule[];
  readonly violations: Violation[];
}

interface PendingQuery {
  readonly run: RuleRun;
  readonly rule: BoundRule;
  readonly query: RuleQuery;
}

/** Runs a value's rules in order, except the database rules, and adds to `run.violations`. */
export async function runRules(run: RuleRun): Promise<void> {
  const { check, rules, violations } = run;
  for (const rule of rules) {
    if (!rule.test.passes) continue;
    const pending = rule.test.passes(check);
    const result = isPromise(pending) ? await pending : pending;
    if (result !== true) addViolation(run, rule, result);

    if (violations.length === 0) continue;
    // If a value is missing or prohibited, messages about its format would be irrelevant.
    if (rule.test.isPresence || hasRule(check.field, "bail")) return;
  }
}

/**
 * Runs the database rules of all values in one batch, and adds to each run's `violations`. Only
 * values that have passed all other checks are looked up.
 */
export async function runDatabaseRules(
  runs: readonly RuleRun[],
  lookups: RuleQueries,
): Promise<void> {
  const pending: PendingQuery[] = [];
  for (const run of runs) {
    if (run.violations.length > 0) continue;
    for (const rule of run.rules) {
      const query = rule.test.buildQuery?.(run.check);
      if (query) pending.push({ run, rule, query });
    }
  }
  if (pending.length === 0) return;

  const passed = await lookups.answer(pending.map(({ query }) => query));
  for (const [index, { run, rule }] of pending.entries()) {
    if (!passed[index]) addViolation(run, rule);
  }
}

/** `result` is what the rule returned. If it is text, it replaces the rule's default message. */
function addViolation({ check, violations }: RuleRun, rule: BoundRule, result?: unknown): void {
  violations.push({
    rule: rule.name,
    parameters: rule.parameters,
    path: check.path,
    attribute: check.field.attribute,
    message: getMessage(rule, check, result),
    placeholders: rule.test.placeholders,
    messages: rule.messages,
  });
}

function getMessage(rule: BoundRule, check: CheckedValue, result: unknown): string {
  if (typeof result === "string" && result !== "") return result;
  const { message } = rule.test;
  return typeof message === "string" ? message : message(check);
}
