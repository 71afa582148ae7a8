import { type ExactNumber, isMultiple, parseExactNumber, trimZeros } from "../exact-number";
import type { RuleTest } from "../input-schema/input-schema";
import { type RuleFactory, RuleMistake, type RuleParameterReader } from "./parameters";

function onNumber(test: (number: ExactNumber) => boolean): RuleTest["passes"] {
  return ({ value }) => {
    const number = parseExactNumber(value);
    return number !== undefined && test(number);
  };
}

function digits(phrase: string, min: number, max: number): RuleTest {
  return {
    message: `The :attribute must consist of ${phrase} digits.`,
    placeholders: { min: String(min), max: String(max), digits: String(min) },
    passes({ value }): boolean {
      const text =
        typeof value === "string" || typeof value === "number" || typeof value === "bigint"
          ? `${value}`
          : "";
      return text !== "" && !/\D/.test(text) && text.length >= min && text.length <= max;
    },
  };
}

function range(parameters: RuleParameterReader, isMaxOptional: boolean): [number, number] {
  const min = parameters.count();
  const max = isMaxOptional && parameters.next === undefined ? min : parameters.count();
  if (min > max) throw new RuleMistake("can never pass. Put the smaller number first.");
  return [min, max];
}

/** The rules on how a number is written. They take numbers, and text that spells one. */
export const NUMBER_RULES = {
  numeric: () => ({ message: "The :attribute is not a number.", passes: onNumber(() => true) }),
  integer: () => ({
    message: "The :attribute is not a whole number.",
    passes: onNumber((number) => trimZeros(number).scale === 0),
  }),
  decimal: (parameters) => {
    const [min, max] = range(parameters, true);
    return {
      message: `The :attribute needs ${min === max ? ":min" : "from :min to :max"} digits after the point.`,
      placeholders: { min: String(min), max: String(max) },
      passes({ value }): boolean {
        const scale = parseExactNumber(value)?.scale ?? NaN;
        // A Float has lost its trailing zeros by the time that it arrives.
        return scale <= max && (scale >= min || typeof value === "number");
      },
    };
  },
  multiple_of: (parameters) => {
    const step = parameters.number();
    return {
      message: "The :attribute must go in steps of :value.",
      placeholders: { value: step.text },
      passes: onNumber((number) => isMultiple(number, step)),
    };
  },
  digits: (parameters) => {
    const count = parameters.count();
    return digits(":digits", count, count);
  },
  digits_between: (parameters) => digits(":min to :max", ...range(parameters, false)),
  min_digits: (parameters) => digits("at least :min", parameters.count(), Infinity),
  max_digits: (parameters) => digits("at most :max", 0, parameters.count()),
} satisfies Record<string, RuleFactory>;
