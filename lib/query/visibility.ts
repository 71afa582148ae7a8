import { evaluateRule, evaluateScope, type PlainVerdict } from "../access/verdicts";
import type { ScopeRecord } from "../metadata/query-records";
import { type Model, type ReadRule, type RowRule, withSubtypes } from "../model/model";
import type { Slot } from "../sql/recording";
import type { Condition } from "../tree/expression";
import { ALWAYS, negate, NEVER, whereAll, whereAny, whereNotNull, whereNull } from "../tree/nodes";
import {
  type Compilation,
  compileHasConstant,
  compileStoredValue,
  type FilterOrigin,
  type FilterSource,
  type Table,
} from "./compilation";

/** Whether a read includes soft-deleted rows, returns only those, or leaves them out. */
export type Trashed = "WITH" | "ONLY" | "WITHOUT";

/**
 * Compiles the visibility condition: which rows of a table the viewer may see, according to
 * policies, global scopes and soft deletes. Nothing else applies these, so every statement that
 * touches a model's rows needs this condition for each use of the table.
 */
export function compileVisibility(
  compilation: Compilation,
  table: Table,
  filterSource: FilterSource,
  trashed: Trashed = "WITHOUT",
): Condition {
  const { model } = table;
  const conditions = [compileRowRules(compilation, table, model.rules, filterSource)];
  if (model.parent) conditions.push(compileIsOfType(table, model));

  if (model.deletedAt && trashed !== "WITH") {
    const deletedAt = compileStoredValue(table, model.deletedAt);
    if (trashed === "ONLY") conditions.push(whereNotNull(deletedAt));
    else conditions.push(whereNull(deletedAt));
  }

  // A row of a subtype must also pass the rules that the subtype adds to those it inherits.
  for (const subtype of model.children.flatMap(withSubtypes)) {
    const ownRules = subtype.rules.slice(subtype.parent?.rules.length);
    const subtypeTable = { ...table, model: subtype };
    const isAllowed = compileRowRules(compilation, subtypeTable, ownRules, filterSource);
    if (isAllowed === ALWAYS) continue;
    const isOtherType = negate(compileIsOfType(table, subtype));
    conditions.push(whereAny([isOtherType, isAllowed]));
  }
  return whereAll(conditions);
}

/** Compiles the condition under which the viewer may read a property that has these rules. */
export function compileReadRules(
  compilation: Compilation,
  table: Table,
  rules: readonly ReadRule[],
  filterSource: FilterSource,
): Condition {
  if (rules.length === 0 || filterSource === "rule") return ALWAYS;
  const conditions = rules.map((rule) => {
    const ruleTable = rule.kind === "read" ? { ...table, model: rule.model } : table;
    return compileRule(compilation, ruleTable, rule);
  });
  return whereAll(conditions);
}

/** Compiles the condition that a row passes all of these named scopes. */
export function compileScopes(
  compilation: Compilation,
  table: Table,
  scopes: readonly ScopeRecord[],
  filterSource: FilterSource,
): Condition {
  const conditions = scopes.map((scope) => {
    const origin: FilterOrigin = {
      filterSource: filterSource === "rule" ? "rule" : "server",
      label: `The scope "${scope.name}"`,
    };
    const verdict = compilation.viewer.map((viewer) => evaluateScope(viewer, scope));
    return compileWithCycleCheck(compilation, table, scope, () =>
      compileVerdict(compilation, table, verdict, origin),
    );
  });
  return whereAll(conditions);
}

/** Compiles a verdict, which is a boolean or a filter, to a condition. */
export function compileVerdict(
  compilation: Compilation,
  table: Table,
  verdict: Slot<PlainVerdict>,
  origin: FilterOrigin,
): Condition {
  const answer = verdict.decide((value) => (typeof value === "boolean" ? value : "filter"));
  if (answer !== "filter") return answer ? ALWAYS : NEVER;
  return compilation.compileFilter(table, verdict, origin);
}

function compileRowRules(
  compilation: Compilation,
  table: Table,
  rules: readonly RowRule[],
  filterSource: FilterSource,
): Condition {
  if (rules.length === 0) return ALWAYS;
  const applicable = rules.filter((rule) => isApplicable(compilation, rule, filterSource));
  return whereAll(applicable.map((rule) => compileRule(compilation, table, rule)));
}

/**
 * Inside a rule's filter, the policies and guards of related rows do not apply. Their global scopes
 * do, except for a scope that is already being compiled, which would form a cycle.
 */
function isApplicable(
  compilation: Compilation,
  rule: RowRule,
  filterSource: FilterSource,
): boolean {
  if (filterSource !== "rule") return true;
  if (rule.kind !== "scope") return false;
  return !compilation.activeRules.some((active) => active.rule === rule);
}

function compileRule(compilation: Compilation, table: Table, rule: RowRule | ReadRule): Condition {
  const verdict = compilation.viewer.map((viewer) => evaluateRule(viewer, rule));
  const origin: FilterOrigin = { filterSource: "rule", label: getRuleLabel(rule) };
  return compileWithCycleCheck(compilation, table, rule, () =>
    compileVerdict(compilation, table, verdict, origin),
  );
}

function getRuleLabel(rule: RowRule | ReadRule): string {
  if (rule.kind === "policy") return `${rule.policy.name}.view`;
  if (rule.kind === "guard") return "";
  return rule.coordinate;
}

/** Runs `compile` with the rule on the stack of active rules. Throws if it is there already. */
function compileWithCycleCheck(
  { activeRules }: Compilation,
  { model }: Table,
  rule: object,
  compile: () => Condition,
): Condition {
  const cycleStart = activeRules.findIndex((active) => active.rule === rule);
  if (cycleStart >= 0) {
    const names = activeRules.slice(cycleStart).map((active) => active.model.name);
    const cycle = [...names, model.name].join(" -> ");
    throw new Error(
      `Rules defer to each other in a circle: ${cycle}. Replace one can: "view" with a filter.`,
    );
  }
  activeRules.push({ rule, model });
  try {
    return compile();
  } finally {
    activeRules.pop();
  }
}

/** Compiles the condition that a row of a shared table is of the model or one of its subtypes. */
function compileIsOfType(table: Table, model: Model): Condition {
  const values = withSubtypes(model).map(({ metadata }) => String(metadata.discriminatorValue));
  return compileHasConstant(table, model.discriminator!, values);
}
