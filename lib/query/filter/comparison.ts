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
  parseClientValue,
  type Position,
} from "./operand";

const NULL_HINT = "To match nulls, use isNull; to drop the condition, leave it out";

const JSON_VALUE: Comparable = {
  type: { kind: "json" },
  column: undefined,
  isId: false,
  node: undefined,
};
const PATH_KEYS: Comparable = { ...JSON_VALUE, type: { kind: "text", list: true } };

/** Compiles the operators on one value, such as `{ greaterThan: 1, lessThan: 9 }`. */
export function compileComparison(
  settings: FilterSettings,
  value: Sql,
  attribute: Comparable,
  operators: unknown,
  position: Position,
  family: OperatorFamily = getOperatorFamily(attribute),
): Sql {
  const entries = getFilterEntries(position, operators, "an object of operators");
  const isText = family === "String" || (attribute.isId && attribute.type.kind === "text");
  const ignoreCase = isText && (operators as { ignoreCase?: unknown }).ignoreCase === true;
  const conditions: Sql[] = [];
  for (const [name, operand] of entries) {
    const at = descend(position, name);
    if (operand === null || operand === undefined) throw nullOperandError(at, operand);
    if (name === "ignoreCase" && (family === "String" || family === "ID")) continue;

    const operator = findOperator(settings, family, attribute, name, at);
    let condition: Sql;
    if (operator.operand === "path") {
      condition = compilePath(settings, value, operator, operand, at);
    } else {
      const kind = operator.operand ?? "value";
      const checked = encodeAt(at, () => checkOperand(kind, attribute, operand, at));
      const details = { value: checked, attribute, ignoreCase };
      condition = sql`(${operator.sql(value, sql`${checked}`, details)})`;
    }
    conditions.push(fromArgument(condition, findArgument(at)));
  }
  return and(conditions);
}

/** The entries of a filter object. Any other value is refused, as not being what is `expected`. */
export function getFilterEntries(
  position: Position,
  value: unknown,
  expected: string,
): [string, unknown][] {
  if (isFilter(value)) return Object.entries(value);
  const problem = `must be ${expected}, not ${describeValue(value)}`;
  throw createFilterError(position, value === null ? `${problem}. ${NULL_HINT}` : problem);
}

function describeValue(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return "a list";
  return `a ${typeof value}`;
}

function nullOperandError(position: Position, value: null | undefined): Error {
  return createFilterError(position, `must not be ${value}. ${NULL_HINT}`);
}

function findOperator(
  settings: FilterSettings,
  family: OperatorFamily,
  attribute: Comparable,
  name: string,
  position: Position,
): Operator {
  const known = settings.operators[family];
  // Server code may use the operators of the key's own type, such as `contains` on a text.
  const plain = family === "ID" ? getOperatorFamily({ ...attribute, isId: false }) : family;
  const operator =
    known.get(name) ?? settings.operators[plain].get(name) ?? findBuiltInOperator(plain, name);
  if (operator) return operator;
  throw createFilterError(
    position,
    `is not an operator for ${family}. ${suggest(name, known.keys())}`,
  );
}

/** Checks what a filter gives an operator, and gives the value that is to be bound. */
function checkOperand(
  kind: Exclude<Operator["operand"], "path" | undefined>,
  attribute: Comparable,
  operand: unknown,
  position: Position,
): unknown {
  const { filterSource } = position.origin;
  const isFromClient = filterSource === "client" || filterSource === "argument";
  const encode = (value: unknown): unknown => {
    if (value === null || value === undefined) throw nullOperandError(position, value);
    return encodeOperand(attribute, isFromClient ? parseClientValue(attribute, value) : value);
  };
  switch (kind) {
    case "list":
      if (!Array.isArray(operand)) throw new InvalidValue("must be a list");
      return Array.from(operand, encode);
    case "range": {
      const { min, max } = operand as { min?: unknown; max?: unknown };
      return [encode(min), encode(max)];
    }
    case "boolean":
      if (typeof operand !== "boolean") throw new InvalidValue("must be true or false");
      return operand;
    case "pattern":
      return checkPattern(checkText(operand));
    case "text":
      return checkText(operand);
    default:
      // A new kind of operand fails to compile here until it has a case.
      kind satisfies "value";
      return encode(operand);
  }
}

/** The database would report a lone backslash only when a row's text matches up to there. */
function checkPattern(pattern: string): string {
  if (pattern.replaceAll("\\\\", "").endsWith("\\")) {
    throw new InvalidValue("must not end in a lone backslash");
  }
  return pattern;
}

/** Compiles `{ keys: [...], equal: 1 }`: the operators apply to the JSON value at the keys. */
function compilePath(
  settings: FilterSettings,
  value: Sql,
  operator: Operator,
  operand: unknown,
  at: Position,
): Sql {
  const entries = getFilterEntries(at, operand, "an object with keys and operators");
  const { keys, ...operators } = Object.fromEntries(entries);
  const checked = encodeAt(descend(at, "keys"), () => encodeOperand(PATH_KEYS, keys));
  const details = { value: checked, attribute: JSON_VALUE, ignoreCase: false };
  const inner = operator.sql(value, sql`${checked}`, details) as Sql;
  return compileComparison(settings, inner, JSON_VALUE, operators, at, "JSONPath");
}
