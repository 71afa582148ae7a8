import { evaluateRule, type PlainVerdict } from "../../access/verdicts";
import type { ScopeRecord } from "../../metadata/query-records";
import type { Model, RowRule } from "../../model/model";
import { getItemSlots, type Slot } from "../../sql/recording";
import type { Condition } from "../../tree/expression";
import { whereAll } from "../../tree/nodes";
import type { Compilation, FilterOrigin, Table } from "../compilation";
import { compileScopes, compileVerdict } from "../visibility";

/** Compiles a condition on a table's rows from a value of the request. */
export type ConditionBuilder<T> = (
  compilation: Compilation,
  table: Table,
  value: Slot<T>,
) => Condition;

/** A condition on a field's rows that comes from something other than the field's arguments. */
export interface ExtraCondition {
  readonly build: ConditionBuilder<never>;
  readonly value: unknown;
}

/** A verdict, and where it came from. */
interface OwnVerdict extends FilterOrigin {
  readonly verdict: PlainVerdict;
}

/**
 * Creates an extra condition. Requests share a statement only if they have the same `build`, so it
 * must be a function that exists once, and gets all that differs between requests from `value`.
 */
export function createExtraCondition<T>(build: ConditionBuilder<T>, value: T): ExtraCondition {
  return { build, value };
}

/** Converts a verdict to an extra condition. */
export function toExtraCondition(verdict: PlainVerdict, origin: FilterOrigin): ExtraCondition {
  return createExtraCondition(compileOwnVerdict, { ...origin, verdict });
}

/** Returns a model's global scopes as extra conditions. Pass a row's subtype, if that is known. */
export function getGlobalScopes(model: Model): ExtraCondition[] {
  const scopes = model.rules.filter((rule) => rule.kind === "scope");
  return scopes.map((rule) => createExtraCondition(compileGlobalScope, rule));
}

/** Creates the extra condition that a row passes all of these named scopes. */
export function withScopes(scopes: readonly ScopeRecord[]): ExtraCondition {
  return createExtraCondition(compileNamedScopes, scopes);
}

/** Compiles one extra condition. */
export function compileExtraCondition(
  compilation: Compilation,
  table: Table,
  condition: Slot<ExtraCondition>,
): Condition {
  const build = condition.decide((it) => it.build);
  return build(compilation, table, condition.get("value") as Slot<never>);
}

/** Compiles the condition that a row meets all of these. */
export function compileExtraConditions(
  compilation: Compilation,
  table: Table,
  conditions: Slot<readonly ExtraCondition[]>,
): Condition {
  return whereAll(
    getItemSlots(conditions).map((it) => compileExtraCondition(compilation, table, it)),
  );
}

function compileOwnVerdict(
  compilation: Compilation,
  table: Table,
  own: Slot<OwnVerdict>,
): Condition {
  const origin: FilterOrigin = {
    filterSource: own.decide((it) => it.filterSource),
    label: own.decide((it) => it.label),
    argument: own.decide((it) => it.argument),
  };
  return compileVerdict(compilation, table, own.get("verdict"), origin);
}

function compileGlobalScope(
  compilation: Compilation,
  table: Table,
  scope: Slot<Extract<RowRule, { kind: "scope" }>>,
): Condition {
  const rule = scope.pin();
  const verdict = compilation.viewer.map((viewer) => evaluateRule(viewer, rule));
  return compileVerdict(compilation, table, verdict, {
    filterSource: "rule",
    label: rule.coordinate,
  });
}

function compileNamedScopes(
  compilation: Compilation,
  table: Table,
  scopes: Slot<readonly ScopeRecord[]>,
): Condition {
  return compileScopes(compilation, table, scopes.pin(), "server");
}
