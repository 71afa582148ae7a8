import { evaluateRule, evaluateScope, type PlainVerdict } from "../access/verdicts";
import type { ScopeRecord } from "../metadata/query-records";
import { type Model, type ReadRule, type RowRule, withSubtypes } from "../model/model";
import { and, constant, FALSE, join, not, or, type Sql, sql, TRUE } from "../sql/fragment";
import {
  type Compilation,
  compileStoredValue,
  type FilterOrigin,
  type FilterSource,
  type Table,
} from "./compilation";

export type Trashed = "WITH" | "ONLY" | "WITHOUT";

/**
 * The one door: which rows of a table this viewer may see. Every statement that touches a model's rows has this in its
 * conditions, wherever the table stands in it.
 */
export function compileVisibility(
  compilation: Compilation,
  table: Table,
  filterSource: FilterSource,
  trashed: Trashed = "WITHOUT",
): Sql {
  const { model } = table;
  const { deletedAt } = model;
  const conditions = [ruleConditions(compilation, table, model.rules, filterSource)];
  if (model.parent) conditions.push(isOfType(table, model));
  if (deletedAt && trashed !== "WITH") {
    const deleted = compileStoredValue(table, deletedAt);
    conditions.push(trashed === "ONLY" ? sql`${deleted} IS NOT NULL` : sql`${deleted} IS NULL`);
  }
  for (const subtype of model.children.flatMap(withSubtypes)) {
    const ownRules = subtype.rules.slice(subtype.parent?.rules.length);
    const allowed = ruleConditions(
      compilation,
      { ...table, model: subtype },
      ownRules,
      filterSource,
    );
    if (allowed !== TRUE) conditions.push(or([not(isOfType(table, subtype)), allowed]));
  }
  return and(conditions);
}

/** Where this viewer may read a property that has these rules. */
export function compileReadRules(
  compilation: Compilation,
  table: Table,
  rules: readonly ReadRule[],
  filterSource: FilterSource,
): Sql {
  if (rules.length === 0 || filterSource === "rule") return TRUE;
  return and(
    rules.map((rule) =>
      ruleCondition(
        compilation,
        rule.kind === "read" ? { ...table, model: rule.model } : table,
        rule,
      ),
    ),
  );
}

/** The value where `readable` holds, and elsewhere NULL. */
export function maskValue(value: Sql, readable: Sql): Sql {
  return readable === TRUE ? value : sql`CASE WHEN ${readable} THEN ${value} END`;
}

export function compileScopes(
  compilation: Compilation,
  table: Table,
  scopes: readonly ScopeRecord[],
  filterSource: FilterSource,
): Sql {
  return and(
    scopes.map((scope) => {
      const origin: FilterOrigin = {
        filterSource: filterSource === "rule" ? filterSource : "server",
        label: `The scope "${scope.name}"`,
      };
      const verdict = evaluateScope(compilation.viewer, scope);
      return withinRule(compilation, table, scope, () =>
        compileVerdict(compilation, table, verdict, origin),
      );
    }),
  );
}

export function compileVerdict(
  compilation: Compilation,
  table: Table,
  verdict: PlainVerdict,
  origin: FilterOrigin,
): Sql {
  if (typeof verdict === "boolean") return verdict ? TRUE : FALSE;
  return compilation.compileFilter(table, verdict, origin);
}

function ruleConditions(
  compilation: Compilation,
  table: Table,
  rules: readonly RowRule[],
  filterSource: FilterSource,
): Sql {
  if (rules.length === 0) return TRUE;
  // A rule's filter sees related rows regardless of their policy. Their global scopes hold, short of a circle.
  const applies = (rule: RowRule): boolean =>
    filterSource !== "rule" ||
    (rule.kind === "scope" && !compilation.activeRules.some((active) => active.rule === rule));
  return and(rules.filter(applies).map((rule) => ruleCondition(compilation, table, rule)));
}

function ruleCondition(compilation: Compilation, table: Table, rule: RowRule | ReadRule): Sql {
  const verdict = evaluateRule(compilation.viewer, rule);
  const source =
    rule.kind === "policy"
      ? `${rule.policy.name}.view`
      : rule.kind === "guard"
        ? ""
        : rule.coordinate;
  return withinRule(compilation, table, rule, () =>
    compileVerdict(compilation, table, verdict, { filterSource: "rule", label: source }),
  );
}

function withinRule(
  compilation: Compilation,
  { model }: Table,
  rule: object,
  compile: () => Sql,
): Sql {
  const { activeRules } = compilation;
  const start = activeRules.findIndex((active) => active.rule === rule);
  if (start >= 0) {
    const names = [...activeRules.slice(start), { model }]
      .map((active) => active.model.name)
      .join(" -> ");
    throw new Error(
      `Rules defer to each other in a circle: ${names}. Replace one can: "view" with a filter.`,
    );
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
  const values = withSubtypes(model).map(({ metadata }) =>
    constant(String(metadata.discriminatorValue)),
  );
  return sql`${compileStoredValue(table, model.discriminator!)} IN (${join(values)})`;
}
