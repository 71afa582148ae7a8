import { type Problems, suggest } from "../../errors/schema-error";
import { isGraphqlName } from "../../model/names";
import { sql } from "../../sql/fragment";
import type { Condition } from "../../tree/expression";
import { compileAppSql, Placeholder } from "../app-sql";
import { BUILT_IN_OPERATORS, OPT_IN_OPERATORS } from "./built-in-operators";
import type { FilterSettings, Operator, OperatorDefinition, OperatorFamily } from "./operator";

/**
 * Per scalar: an operator adds or replaces, `false` removes, and `true` turns on an opt-in
 * built-in.
 */
export type OperatorChanges = {
  readonly [Family in Exclude<OperatorFamily, "JSONPath" | "Opaque">]?: Readonly<
    Record<string, OperatorDefinition | boolean>
  >;
};

/** Stands for the value that a custom operator tests. */
const COLUMN = new Placeholder(undefined);

/** Applies the option `filters.operators` to the built-in operators, and reports its mistakes. */
export function resolveOperators(
  changes: OperatorChanges,
  problems: Problems,
): FilterSettings["operators"] {
  const families = Object.keys(BUILT_IN_OPERATORS) as OperatorFamily[];
  const resolved = {} as Record<OperatorFamily, Map<string, Operator>>;
  for (const family of families) {
    resolved[family] = new Map(Object.entries(BUILT_IN_OPERATORS[family]));
  }

  for (const [key, familyChanges] of Object.entries(changes)) {
    const family = families.find((known) => known === key);
    if (!family) {
      problems.add(
        `filters.operators.${key}`,
        `there is no such scalar. ${suggest(key, families)}`,
      );
      continue;
    }
    for (const [name, change] of Object.entries(familyChanges)) {
      const problem = applyChange(resolved[family], family, name, change);
      if (problem) problems.add(`filters.operators.${family}.${name}`, problem);
    }
  }
  return resolved;
}

/** Changes one operator of a family, or says why it cannot. */
function applyChange(
  operators: Map<string, Operator>,
  family: OperatorFamily,
  name: string,
  change: OperatorDefinition | boolean,
): string | undefined {
  if (!isGraphqlName(name) || name === "ignoreCase") {
    return "an operator cannot have this name. Choose another.";
  }
  const optIn = OPT_IN_OPERATORS[family] ?? {};
  const builtIn = operators.get(name) ?? optIn[name];
  const operator = typeof change === "object" ? toOperator(change) : builtIn;
  if (!operator) {
    const names = [...operators.keys(), ...Object.keys(optIn)];
    return `there is no such operator. ${suggest(name, names)}`;
  }
  if (change === false) operators.delete(name);
  else operators.set(name, operator);
  return undefined;
}

function toOperator(definition: OperatorDefinition): Operator {
  return {
    description: definition.description,
    operand: definition.operand,
    compile(value, use): Condition {
      const fragment = use.value.map((operand) => sql`${definition.sql(COLUMN, sql`${operand}`)}`);
      return compileAppSql(fragment, () => value, use.argument);
    },
  };
}
