import { isFilter } from "../../access/verdicts";
import type { Dialect } from "../../dialect/dialect";
import { suggest } from "../../errors/schema-error";
import type { Slot } from "../../sql/recording";
import { checkText, InvalidValue } from "../../sql/values/value-checks";
import type { Computed, Condition, Value } from "../../tree/expression";
import { whereAll } from "../../tree/nodes";
import type { CompilerSettings } from "../compilation";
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
  settings: CompilerSettings,
  value: Value,
  attribute: Comparable,
  operators: Slot,
  position: Position,
  family: OperatorFamily = getOperatorFamily(attribute),
): Condition {
  const { dialect, filters } = settings;
  const entries = getFilterEntries(position, operators, "an object of operators");
  const isText = family === "String" || (attribute.isId && attribute.type.kind === "text");
  const ignoreCase = isText && entries.get("ignoreCase")?.decide((flag) => flag === true) === true;

  const conditions: Condition[] = [];
  for (const [name, given] of entries) {
    const at = descend(position, name);
    const operand = given.map((it) => requireOperand(at, it));
    if (name === "ignoreCase" && (family === "String" || family === "ID")) continue;

    const operator = findOperator(filters, family, attribute, name, at);
    const kind = operator.operand ?? "value";
    if (kind === "path") {
      conditions.push(compilePath(settings, value, operator, operand, at));
      continue;
    }
    const checked = operand.map((it) =>
      encodeAt(at, () => checkOperand(dialect, kind, attribute, it, at)),
    );
    const use = { value: checked, attribute, ignoreCase, dialect, argument: findArgument(at) };
    conditions.push(operator.compile(value, use));
  }
  return whereAll(conditions);
}

/** The entries of a filter object. Any other value is refused, as not being what is `expected`. */
export function getFilterEntries(
  position: Position,
  filter: Slot,
  expected: string,
): Map<string, Slot> {
  const keys = filter.decide((value) => Object.keys(requireFilter(position, value, expected)));
  return new Map(keys.map((key) => [key, (filter as Slot<Record<string, unknown>>).get(key)]));
}

function requireFilter(position: Position, value: unknown, expected: string): object {
  if (isFilter(value)) return value;
  const problem = `must be ${expected}, not ${describeValue(value)}`;
  throw createFilterError(position, value === null ? `${problem}. ${NULL_HINT}` : problem);
}

function describeValue(value: unknown): string {
  if (value === null || value === undefined) return String(value);
  if (Array.isArray(value)) return "a list";
  return `a ${typeof value}`;
}

function requireOperand(position: Position, value: unknown): unknown {
  if (value !== null && value !== undefined) return value;
  throw createFilterError(position, `must not be ${value}. ${NULL_HINT}`);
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
  dialect: Dialect,
  kind: Exclude<Operator["operand"], "path" | undefined>,
  attribute: Comparable,
  operand: unknown,
  position: Position,
): unknown {
  const { filterSource } = position.origin;
  const isFromClient = filterSource === "client" || filterSource === "argument";
  const encode = (value: unknown): unknown => {
    requireOperand(position, value);
    return encodeOperand(
      dialect,
      attribute,
      isFromClient ? parseClientValue(attribute, value) : value,
    );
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
  settings: CompilerSettings,
  value: Value,
  operator: Operator,
  operand: Slot,
  at: Position,
): Condition {
  const { dialect } = settings;
  const parts = operand.map((it) => {
    const path = requireFilter(at, it, "an object with keys and operators");
    const { keys, ...operators } = path as Record<string, unknown>;
    const checked = encodeAt(descend(at, "keys"), () => encodeOperand(dialect, PATH_KEYS, keys));
    return { keys: checked, operators };
  });

  const use = { attribute: JSON_VALUE, ignoreCase: false, dialect, argument: findArgument(at) };
  const inner = operator.compile(value, { ...use, value: parts.get("keys") }) as Computed;
  return compileComparison(settings, inner, JSON_VALUE, parts.get("operators"), at, "JSONPath");
}
