import fc from "fast-check";
import type { Rank, Scalar } from "./scalars";
import type { Input } from "./shape";

interface Operator {
  operand: (scalar: Scalar) => fc.Arbitrary<unknown>;
  /** Never called for NULL, which matches no operator here. */
  holds: (value: unknown, operand: unknown, scalar: Scalar) => boolean;
  /** The name of the operator that matches exactly the other rows. */
  complement?: string;
}

const anyValue = (scalar: Scalar) => fc.constantFrom(...scalar.values);
const same = (left: unknown, right: unknown) => JSON.stringify(left) === JSON.stringify(right);

function rank(scalar: Scalar, value: unknown): Rank {
  if (!scalar.rank) throw new Error("An order operator was used on a type with no order.");
  return scalar.rank(value);
}

function comparing(holds: (value: Rank, operand: Rank) => boolean): Operator {
  return { operand: anyValue, holds: (value, operand, scalar) => holds(rank(scalar, value), rank(scalar, operand)) };
}

function onText(complement: string, operands: string[], holds: (value: string, operand: string) => boolean): Operator {
  return {
    complement,
    operand: () => fc.constantFrom(...operands),
    holds: (value, operand) => holds(value as string, operand as string),
  };
}

function onLists(holds: (value: unknown[], operand: unknown[]) => boolean): Operator {
  return { operand: anyValue, holds: (value, operand) => holds(value as unknown[], operand as unknown[]) };
}

function isLike(value: string, pattern: string) {
  const source = pattern.replace(/\\?./gu, (token) => {
    if (token === "%") return ".*";
    if (token === "_") return ".";
    return `\\u{${token.codePointAt(token.startsWith("\\") ? 1 : 0)?.toString(16)}}`;
  });
  return new RegExp(`^${source}$`, "u").test(value);
}

const fragments = ["", "a", "A", "b", "B", "_", "%", "\\", "a_", "'", "本"];
const patterns = ["", "%", "_", "a%", "A_", "%B", "a_b", "a\\_b", "%\\%", "c\\\\d"];

const equal: Operator = { operand: anyValue, holds: same, complement: "notEqual" };

const equality: Record<string, Operator> = {
  equal,
  in: {
    complement: "notIn",
    operand: (scalar) => fc.array(anyValue(scalar), { maxLength: 4 }),
    holds: (value, operand) => (operand as unknown[]).includes(value),
  },
};

const order: Record<string, Operator> = {
  ...equality,
  lessThan: comparing((value, operand) => value < operand),
  lessThanOrEqual: comparing((value, operand) => value <= operand),
  greaterThan: comparing((value, operand) => value > operand),
  greaterThanOrEqual: comparing((value, operand) => value >= operand),
  between: {
    complement: "notBetween",
    operand: (scalar) =>
      fc
        .tuple(anyValue(scalar), anyValue(scalar))
        .map(([a, b]) => (rank(scalar, a) <= rank(scalar, b) ? { min: a, max: b } : { min: b, max: a })),
    holds: (value, operand, scalar) => {
      const { min, max } = operand as Input;
      return rank(scalar, min) <= rank(scalar, value) && rank(scalar, value) <= rank(scalar, max);
    },
  },
};

const families: Record<Scalar["operators"], Record<string, Operator>> = {
  none: {},
  equality,
  order,
  text: {
    ...order,
    like: onText("notLike", patterns, isLike),
    contains: onText("notContains", fragments, (value, operand) => value.includes(operand)),
    startsWith: onText("notStartsWith", fragments, (value, operand) => value.startsWith(operand)),
    endsWith: onText("notEndsWith", fragments, (value, operand) => value.endsWith(operand)),
  },
  list: {
    equal,
    contains: onLists((value, operand) => operand.every((item) => value.includes(item))),
    containedIn: onLists((value, operand) => value.every((item) => operand.includes(item))),
    overlaps: onLists((value, operand) => value.some((item) => operand.includes(item))),
  },
  json: {
    contains: {
      operand: anyValue,
      holds: (value, operand) =>
        Object.entries(operand as Input).every(([key, item]) => (value as Input)[key] === item),
    },
    hasKey: { operand: () => fc.constantFrom("a", "b", "c"), holds: (value, key) => String(key) in (value as Input) },
  },
};

const arbitraryPath = fc
  .tuple(
    fc.constantFrom(["a"], ["b"], ["a", "b"]),
    fc.constantFrom<Input>({ equal: 1 }, { equal: "1" }, { notEqual: true }, { greaterThan: 0 }, { isNull: true }),
  )
  .map(([keys, condition]) => ({ path: { keys, ...condition } }));

/** Unlike the other operators, a path may match NULL, under which every value is missing. */
function holdsAtPath(document: unknown, { keys, equal, notEqual, greaterThan }: Input): boolean {
  const value = (keys as string[]).reduce((inner, key) => (inner as Input | null)?.[key] ?? null, document);
  if (equal !== undefined) return value === equal;
  if (notEqual !== undefined) return value !== notEqual;
  return greaterThan === undefined ? value === null : typeof value === "number" && value > Number(greaterThan);
}

/** One or two operators side by side, such as `{ lessThan: 3, notIn: [1] }`. */
export function arbitraryCondition(scalar: Scalar): fc.Arbitrary<Input> {
  const operators = Object.entries(families[scalar.operators]).flatMap(([name, { operand, complement }]) =>
    (complement ? [name, complement] : [name]).map((key) => fc.record<Input>({ [key]: operand(scalar) })),
  );
  const operator = fc.oneof(
    ...operators,
    ...(scalar.operators === "json" ? [arbitraryPath] : []),
    fc.record<Input>({ isNull: fc.boolean() }),
  );
  const modifier = fc.constantFrom<Input>(
    {},
    ...(scalar.operators === "text" ? [{ ignoreCase: true }, { ignoreCase: false }] : []),
  );
  return fc
    .tuple(operator, fc.oneof({ weight: 4, arbitrary: fc.constant({}) }, operator), modifier)
    .map((parts) => Object.assign({}, ...parts) as Input);
}

/** Lowers every string inside a value. Under the collation "C" only ASCII letters have a case. */
function lowered(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value), (_key, item: unknown) =>
    typeof item === "string" ? item.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : item,
  );
}

export function satisfies(scalar: Scalar, value: unknown, { ignoreCase, ...condition }: Input): boolean {
  const fold = ignoreCase ? lowered : (item: unknown) => item;
  return Object.entries(condition).every(([name, operand]) => {
    if (name === "isNull") return (value === null) === operand;
    if (name === "path") return holdsAtPath(value, operand as Input);
    const found = Object.entries(families[scalar.operators]).find(([key, { complement }]) =>
      [key, complement].includes(name),
    );
    if (!found) throw new Error(`The evaluator has no operator "${name}".`);
    const [positiveName, operator] = found;
    const holds = value !== null && operator.holds(fold(value), fold(operand), scalar);
    return name === positiveName ? holds : !holds;
  });
}
