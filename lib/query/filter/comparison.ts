import { isFilter } from "../../access/verdicts";
import { suggest } from "../../errors/schema-error";
import { and, fromArgument, type Sql, sql } from "../../sql/fragment";
import { checkText, InvalidValue } from "../../sql/values/value-checks";
import { findBuiltInOperator } from "../operators/built-in-operators";
import {
  type FilterSettings,
  getOperatorFamily,
  type Operator,
  type OperatorFamily,
} from "../operators/operator";
import {
  type Comparable,
  createFilterError,
  descend,
  encodeAt,
  encodeOperand,
  findArgument,
  fromClient,
  type Position,
} from "./operand";

/** The entries of a filter object. */
export function getFilterEntries(
  position: Position,
  value: unknown,
  expected: string,
): [string, unknown][] {
  if (isFilter(value)) return Object.entries(value);
  const hint =
    value === null ? " To match nulls, use isNull; to drop the condition, leave it out" : "";
  throw createFilterError(
    position,
    `must be ${expected}, not ${describe(value)}${hint && "."}${hint}`,
  );
}

function describe(value: unknown): string {
  return value === null || value === undefined
    ? String(value)
    : Array.isArray(value)
      ? "a list"
      : `a ${typeof value}`;
}

/** Compiles `{ greaterThan: 1, lessThan: 9 }` for one value. */
export function compileComparison(
  settings: FilterSettings,
  value: Sql,
  attribute: Comparable,
  operators: unknown,
  position: Position,
  family: OperatorFamily = getOperatorFamily(attribute),
): Sql {
  const entries = getFilterEntries(position, operators, "an object of operators");
  const ignoreCase =
    family === "String" && (operators as { ignoreCase?: unknown }).ignoreCase === true;
  const conditions: Sql[] = [];
  for (const [name, operand] of entries) {
    const at = descend(position, name);
    if (operand === null || operand === undefined) throw absent(at, operand);
    if (name === "ignoreCase" && (family === "String" || family === "ID")) continue;
    const operator = findOperator(settings, family, attribute, name, at);
    let condition: Sql;
    if (operator.operand === "path") {
      condition = compilePath(settings, value, operator, operand, at);
    } else {
      const checked = encodeAt(at, () => checkOperand(operator, attribute, operand, at));
      const details = {
        value: checked,
        attribute,
        ignoreCase: ignoreCase || isTextId(attribute, operators),
      };
      condition = sql`(${operator.sql(value, sql`${checked}`, details)})`;
    }
    conditions.push(fromArgument(condition, findArgument(at)));
  }
  return and(conditions);
}

function isTextId({ isId, type }: Comparable, operators: unknown): boolean {
  return (
    isId && type.kind === "text" && (operators as { ignoreCase?: unknown }).ignoreCase === true
  );
}

function absent(position: Position, value: null | undefined): Error {
  return createFilterError(
    position,
    `must not be ${value}. To match nulls, use isNull; to drop the condition, leave it out`,
  );
}

function findOperator(
  settings: FilterSettings,
  family: OperatorFamily,
  attribute: Comparable,
  name: string,
  position: Position,
): Operator {
  const known = settings.operators[family];
  // To server code, a key is still a text or a number.
  const plain = family === "ID" ? getOperatorFamily({ ...attribute, isId: false }) : family;
  const operator =
    known.get(name) ?? settings.operators[plain].get(name) ?? findBuiltInOperator(plain, name);
  if (operator) return operator;
  throw createFilterError(
    position,
    `is not an operator for ${family}. ${suggest(name, known.keys())}`,
  );
}

function checkOperand(
  operator: Operator,
  attribute: Comparable,
  operand: unknown,
  position: Position,
): unknown {
  const isFromClient =
    position.origin.filterSource === "client" || position.origin.filterSource === "argument";
  const one = (value: unknown): unknown => {
    if (value === null || value === undefined) throw absent(position, value);
    return encodeOperand(attribute, isFromClient ? fromClient(attribute, value) : value);
  };
  switch (operator.operand ?? "value") {
    case "list":
      if (!Array.isArray(operand)) throw new InvalidValue("must be a list");
      return Array.from(operand, one);
    case "range":
      return [one((operand as { min?: unknown }).min), one((operand as { max?: unknown }).max)];
    case "boolean":
      if (typeof operand !== "boolean") throw new InvalidValue("must be true or false");
      return operand;
    case "pattern":
      return checkPattern(checkText(operand));
    case "text":
      return checkText(operand);
    default:
      return one(operand);
  }
}

/** The database would complain of this only when a row's text gets as far as the backslash. */
function checkPattern(pattern: string): string {
  if (pattern.replaceAll("\\\\", "").endsWith("\\")) {
    throw new InvalidValue("must not end in a lone backslash");
  }
  return pattern;
}

const JSON_VALUE: Comparable = {
  type: { kind: "json" },
  column: undefined,
  isId: false,
  node: undefined,
};
const KEYS: Comparable = { ...JSON_VALUE, type: { kind: "text", list: true } };

function compilePath(
  settings: FilterSettings,
  value: Sql,
  operator: Operator,
  operand: unknown,
  at: Position,
): Sql {
  const { keys, ...operators } = Object.fromEntries(
    getFilterEntries(at, operand, "an object with keys and operators"),
  );
  const checked = encodeAt(descend(at, "keys"), () => encodeOperand(KEYS, keys));
  const inner = operator.sql(value, sql`${checked}`, {
    value: checked,
    attribute: JSON_VALUE,
    ignoreCase: false,
  }) as Sql;
  return compileComparison(settings, inner, JSON_VALUE, operators, at, "JSONPath");
}
