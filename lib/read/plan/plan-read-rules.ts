import type { ReadRule } from "../../model/model";
import { compileReadRules } from "../../query/visibility";
import { REFUSED, WITHHELD } from "../execute/row";
import type { Reader } from "./plan";
import { selectValue } from "./plan-values";
import type { TableContext } from "./planner";

/**
 * Wraps a reader so that it runs only where the rules allow reading. Elsewhere the value is
 * `REFUSED` if a rule that denies it asks for an error, and otherwise `WITHHELD`.
 */
export function withReadRules(
  context: TableContext,
  rules: readonly ReadRule[],
  read: Reader,
): Reader {
  if (rules.length === 0) return read;

  const allRulesPosition = selectIsReadable(context, rules);
  const errorRules = rules.filter(deniesWithError);
  let errorRulesPosition: number | undefined;
  if (errorRules.length === rules.length) {
    errorRulesPosition = allRulesPosition;
  } else if (errorRules.length > 0) {
    errorRulesPosition = selectIsReadable(context, errorRules);
  }

  return (values, run, entity) => {
    if (values[allRulesPosition] === true) return read(values, run, entity);
    const isError = errorRulesPosition !== undefined && values[errorRulesPosition] !== true;
    return isError ? REFUSED : WITHHELD;
  };
}

function deniesWithError(rule: ReadRule): boolean {
  return rule.kind === "guard" || rule.record.denied === "error";
}

/** Selects a flag that is true where the rules allow reading, and returns its position. */
function selectIsReadable(context: TableContext, rules: readonly ReadRule[]): number {
  const id = rules.length === 1 ? rules[0] : rules;
  return selectValue(context, id, (binding) =>
    compileReadRules(binding, context.table, rules, "server"),
  );
}
