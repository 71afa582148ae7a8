import { type PlainVerdict, ruleVerdict, scopeVerdict } from "../access/verdicts";
import type { ScopeRecord } from "../metadata/query-records";
import { family, type Model, type ReadRule, type RowRule } from "../model/model";
import { and, constant, FALSE, join, not, or, type Sql, sql, TRUE } from "../sql/fragment";
import { type Compilation, type Origin, storedValue, type Table, type Trust } from "./compilation";

export type Trashed = "WITH" | "ONLY" | "WITHOUT";

/**
 * The one door: which rows of a table this viewer may see. Every statement that touches a model's rows has this in its
 * conditions, wherever the table stands in it.
 */
export function visibleRows(compilation: Compilation, table: Table, trust: Trust, trashed: Trashed = "WITHOUT"): Sql {
  const { model } = table;
  const { deletedAt } = model;
  const conditions = [ruleConditions(compilation, table, model.rules, trust)];
  if (model.parent) conditions.push(isOfType(table, model));
  if (deletedAt && trashed !== "WITH") {
    const deleted = storedValue(table, deletedAt);
    conditions.push(trashed === "ONLY" ? sql`${deleted} IS NOT NULL` : sql`${deleted} IS NULL`);
  }
  for (const subtype of model.children.flatMap(family)) {
    const ownRules = subtype.rules.slice(subtype.parent?.rules.length);
    const allowed = ruleConditions(compilation, { ...table, model: subtype }, ownRules, trust);
    if (allowed !== TRUE) conditions.push(or([not(isOfType(table, subtype)), allowed]));
  }
  return and(conditions);
}

/** Where this viewer may read a property that has these rules. */
export function readableRows(compilation: Compilation, table: Table, rules: readonly ReadRule[], trust: Trust): Sql {
  if (rules.length === 0 || trust === "rule") return TRUE;
  return and(
    rules.map((rule) =>
      ruleCondition(compilation, rule.kind === "read" ? { ...table, model: rule.model } : table, rule),
    ),
  );
}

/** The value where `readable` holds, and elsewhere NULL. */
export function masked(value: Sql, readable: Sql): Sql {
  return readable === TRUE ? value : sql`CASE WHEN ${readable} THEN ${value} END`;
}

export function scopedRows(compilation: Compilation, table: Table, scopes: readonly ScopeRecord[], trust: Trust): Sql {
  return and(
    scopes.map((scope) => {
      const origin: Origin = { trust: trust === "rule" ? trust : "server", source: `The scope "${scope.name}"` };
      const verdict = scopeVerdict(compilation.viewer, scope);
      return withinRule(compilation, table, scope, () => verdictCondition(compilation, table, verdict, origin));
    }),
  );
}

export function verdictCondition(compilation: Compilation, table: Table, verdict: PlainVerdict, origin: Origin): Sql {
  if (typeof verdict === "boolean") return verdict ? TRUE : FALSE;
  return compilation.filter(table, verdict, origin);
}

function ruleConditions(compilation: Compilation, table: Table, rules: readonly RowRule[], trust: Trust): Sql {
  if (rules.length === 0) return TRUE;
  // A rule's filter sees related rows regardless of their policy. Their global scopes hold, short of a circle.
  const applies = (rule: RowRule): boolean =>
    trust !== "rule" || (rule.kind === "scope" && !compilation.activeRules.some((active) => active.rule === rule));
  return and(rules.filter(applies).map((rule) => ruleCondition(compilation, table, rule)));
}

function ruleCondition(compilation: Compilation, table: Table, rule: RowRule | ReadRule): Sql {
  const verdict = ruleVerdict(compilation.viewer, rule);
  const source = rule.kind === "policy" ? `${rule.policy.name}.view` : rule.kind === "guard" ? "" : rule.coordinate;
  return withinRule(compilation, table, rule, () =>
    verdictCondition(compilation, table, verdict, { trust: "rule", source }),
  );
}

function withinRule(compilation: Compilation, { model }: Table, rule: object, compile: () => Sql): Sql {
  const { activeRules } = compilation;
  const start = activeRules.findIndex((active) => active.rule === rule);
  if (start >= 0) {
    const names = [...activeRules.slice(start), { model }].map((active) => active.model.name).join(" -> ");
    throw new Error(`Rules defer to each other in a circle: ${names}. Replace one can: "view" with a filter.`);
  }
  activeRules.push({ rule, model });
  try {
    return compile();
  } finally {
    activeRules.pop();
  }
}

/** Whether a row of a shared table belongs to the model or one of its subtypes. */
function isOfType(table: Table, model: Model): Sql {
  const values = family(model).map(({ metadata }) => constant(String(metadata.discriminatorValue)));
  return sql`${storedValue(table, model.discriminator!)} IN (${join(values)})`;
}
