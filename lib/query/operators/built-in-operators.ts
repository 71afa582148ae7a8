import { type Problems, suggest } from "../../errors/schema-error";
import { isGraphqlName } from "../../model/names";
import { and, not, type Sql, sql, trusted } from "../../sql/fragment";
import type {
  FilterSettings,
  OperandDetails,
  Operator,
  OperatorDefinition,
  OperatorFamily,
} from "./operator";
import {
  asVisibleList,
  compareWithMillisecond,
  compileLike,
  compileListEquality,
  compileOpaqueEquality,
  compileTimeMembership,
} from "./typed-comparisons";

type Operators = Readonly<Record<string, Operator>>;

function negated(description: string, operator: Operator): Operator {
  return { ...operator, description, sql: (...parts) => not(operator.sql(...parts) as Sql) };
}

function folded(value: Sql, { ignoreCase }: OperandDetails): Sql {
  return ignoreCase ? sql`lower(${value}::text)` : value;
}

function infix(description: string, symbol: string, operand?: Operator["operand"]): Operator {
  const text = trusted(symbol);
  return {
    description,
    operand,
    sql: (column, value, it) => sql`${folded(column, it)} ${text} ${folded(value, it)}`,
  };
}

const nullness: Operators = {
  isNull: {
    description: "Whether the value is null.",
    operand: "boolean",
    sql: (column, _, { value }) => (value ? sql`${column} IS NULL` : sql`${column} IS NOT NULL`),
  },
};

function equalityOf(equal: Operator): Operators {
  return { equal, notEqual: negated("Differs from the value, or is null.", equal), ...nullness };
}

function membershipOf(write: Operator["sql"]): Operators {
  const within: Operator = {
    description: "Equals one of the values.",
    operand: "list",
    sql: write,
  };
  return { in: within, notIn: negated("Equals none of the values, or is null.", within) };
}

function rangeOf(atLeast: Operator, atMost: Operator): Operators {
  const between: Operator = {
    description: "Lies from min to max, both included.",
    operand: "range",
    sql: (column, _, details) => {
      const bounds = (details.value as unknown[]).map(
        (value, index) =>
          (index === 0 ? atLeast : atMost).sql(column, sql`${value}`, { ...details, value }) as Sql,
      );
      return and(bounds);
    },
  };
  return { between, notBetween: negated("Lies outside min to max, or is null.", between) };
}

const equal = infix("Equals the value.", "=");

const equality: Operators = {
  ...equalityOf(equal),
  ...membershipOf((column, list, details) =>
    details.ignoreCase
      ? sql`${folded(column, details)} IN (SELECT lower(item) FROM unnest(${list}::text[]) item)`
      : sql`${column} = ANY(${list})`,
  ),
};

const comparisons = {
  lessThan: infix("Is less than the value.", "<"),
  lessThanOrEqual: infix("Is at most the value.", "<="),
  greaterThan: infix("Is greater than the value.", ">"),
  greaterThanOrEqual: infix("Is at least the value.", ">="),
};

const ordered: Operators = {
  ...equality,
  ...comparisons,
  ...rangeOf(comparisons.greaterThanOrEqual, comparisons.lessThanOrEqual),
};

const notAfter: Operator = {
  ...comparisons.lessThanOrEqual,
  sql: (column, _, { value }) => compareWithMillisecond(column, "<=", value),
};

const instants: Operators = {
  ...ordered,
  ...equalityOf({
    ...equal,
    sql: (column, value, it) => sql`${column} >= ${value} AND ${notAfter.sql(column, value, it)}`,
  }),
  ...membershipOf(compileTimeMembership),
  lessThanOrEqual: notAfter,
  greaterThan: {
    ...comparisons.greaterThan,
    sql: (column, _, { value }) => compareWithMillisecond(column, ">", value),
  },
  ...rangeOf(comparisons.greaterThanOrEqual, notAfter),
};

function likeOf(
  name: string,
  description: string,
  toPattern?: (literal: string) => string,
): Operators {
  const operator: Operator = {
    description,
    operand: toPattern ? "text" : "pattern",
    sql: (column, _, details) => {
      const text = String(details.value);
      const pattern = toPattern ? toPattern(text.replace(/[\\%_]/g, "\\$&")) : text;
      return compileLike(column, pattern, details);
    },
  };
  const opposite = negated(`The opposite of \`${name}\`, which includes null.`, operator);
  return { [name]: operator, [`not${name[0]!.toUpperCase()}${name.slice(1)}`]: opposite };
}

const strings: Operators = {
  ...ordered,
  ...likeOf(
    "like",
    "Matches the pattern, where `%` is any text, `_` any character, and `\\` escapes them.",
  ),
  ...likeOf("contains", "Contains the text.", (literal) => `%${literal}%`),
  ...likeOf("startsWith", "Starts with the text.", (literal) => `${literal}%`),
  ...likeOf("endsWith", "Ends with the text.", (literal) => `%${literal}`),
};

function onItems(description: string, symbol: string): Operator {
  const text = trusted(symbol);
  return {
    description,
    sql: (column, list, details) => sql`${asVisibleList(column, details)} ${text} ${list}`,
  };
}

const lists: Operators = {
  ...equalityOf({ ...equal, allowsNullItems: true, sql: compileListEquality }),
  contains: onItems("Has all of the items.", "@>"),
  containedIn: onItems("Has no other items.", "<@"),
  overlaps: onItems("Has at least one of the items.", "&&"),
};

/** A `json` column has no operators of its own, and the cast costs a `jsonb` column nothing. */
function onJson(operators: Operators): Operators {
  const entries = Object.entries(operators).map(([name, operator]): [string, Operator] => [
    name,
    { ...operator, sql: (column, ...rest) => operator.sql(sql`(${column})::jsonb`, ...rest) },
  ]);
  return Object.fromEntries(entries);
}

const documents: Operators = onJson({
  ...equalityOf(equal),
  contains: infix("Contains the JSON value, at its top level.", "@>"),
  hasKey: infix("Is an object with the key, or a list with the string.", "?", "text"),
});

/** jsonb orders values of different types too, which no client means by "greater". */
const jsonComparisons = Object.entries(comparisons).map(([name, operator]): [string, Operator] => [
  name,
  {
    description: `${operator.description} Values of another JSON type do not match.`,
    sql: (column, value, it) =>
      sql`jsonb_typeof(${column}) = jsonb_typeof(${value}) AND ${operator.sql(column, value, it)}`,
  },
]);

const path: Operator = {
  description: "Tests the value at a path of keys and list positions. A missing value is null.",
  operand: "path",
  sql: (column, keys) => sql`NULLIF((${column})::jsonb #> ${keys}, 'null')`,
};

function bitwise(name: string, symbol: string): Operator {
  const description = `The bitwise ${name} with the value is not zero.`;
  return { description, sql: (column, value) => sql`(${column} ${trusted(symbol)} ${value}) <> 0` };
}

const OPT_IN: Operators = {
  bitwiseAnd: bitwise("AND", "&"),
  bitwiseOr: bitwise("OR", "|"),
  bitwiseXor: bitwise("XOR", "#"),
  bitwiseLeftShift: bitwise("left shift", "<<"),
  bitwiseRightShift: bitwise("right shift", ">>"),
};

const BUILT_IN: Readonly<Record<OperatorFamily, Operators>> = {
  ID: ordered,
  Int: ordered,
  Float: ordered,
  BigInt: ordered,
  Decimal: ordered,
  Boolean: equality,
  String: strings,
  DateTime: instants,
  Date: ordered,
  Time: ordered,
  UUID: equality,
  Base64: equality,
  Enum: equality,
  List: lists,
  JSON: { ...documents, path },
  JSONPath: { ...documents, ...Object.fromEntries(jsonComparisons) },
  Opaque: equalityOf({ ...equal, sql: compileOpaqueEquality }),
};

/** Per scalar: an operator adds or replaces, `false` removes, and `true` turns on an opt-in built-in. */
export type OperatorChanges = {
  readonly [Family in Exclude<OperatorFamily, "JSONPath" | "Opaque">]?: Readonly<
    Record<string, OperatorDefinition | boolean>
  >;
};

export function resolveOperators(
  changes: OperatorChanges,
  problems: Problems,
): FilterSettings["operators"] {
  const families = Object.entries(BUILT_IN).map(
    ([family, all]) => [family, new Map(Object.entries(all))] as const,
  );
  const operators = Object.fromEntries(families) as Record<OperatorFamily, Map<string, Operator>>;
  for (const [family, entries] of Object.entries(changes)) {
    const known = Object.hasOwn(operators, family)
      ? operators[family as OperatorFamily]
      : undefined;
    if (!known) {
      problems.add(
        `filters.operators.${family}`,
        `there is no such scalar. ${suggest(family, Object.keys(operators))}`,
      );
    }
    const optIn = family === "Int" || family === "BigInt" ? OPT_IN : {};
    for (const [name, change] of known ? Object.entries(entries) : []) {
      const fail = (problem: string): undefined =>
        problems.add(`filters.operators.${family}.${name}`, problem);
      const operator = typeof change === "object" ? change : (known!.get(name) ?? optIn[name]);
      if (!isGraphqlName(name) || name === "ignoreCase") {
        fail("an operator cannot have this name. Choose another.");
      } else if (!operator) {
        fail(
          `there is no such operator. ${suggest(name, [...known!.keys(), ...Object.keys(optIn)])}`,
        );
      } else if (change === false) known!.delete(name);
      else known!.set(name, operator);
    }
  }
  return operators;
}

/** Server code keeps the built-in operators that the app has taken away from clients. */
export function findBuiltInOperator(family: OperatorFamily, name: string): Operator | undefined {
  return Object.hasOwn(BUILT_IN[family], name) ? BUILT_IN[family][name] : undefined;
}
