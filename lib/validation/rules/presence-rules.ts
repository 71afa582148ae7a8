import type { CheckedValue, RuleTest } from "../input-schema/input-schema";
import { getResultingValue, isAmong, isFilled } from "../values";
import {
  formatAlternatives,
  listFieldNames,
  type RuleFactory,
  type RuleParameterReader,
} from "./parameters";

/** When a rule applies, and the end of its sentence. */
interface Condition {
  readonly clause: string;
  readonly placeholders?: RuleTest["placeholders"];
  holds(check: CheckedValue): boolean;
}

type ReadCondition = (parameters: RuleParameterReader) => Condition;

const YES: readonly unknown[] = [true, 1, "1", "true", "yes", "on"];
const NO: readonly unknown[] = [false, 0, "0", "false", "no", "off"];

const always: ReadCondition = () => ({ clause: "", holds: () => true });

function siblingIs(word: "when" | "unless"): ReadCondition {
  return (parameters) => {
    const sibling = parameters.sibling();
    const choices = parameters.rest("a value for the sibling");
    return {
      clause: ` ${word} the :other is :values`,
      placeholders: { other: listFieldNames([sibling]), values: formatAlternatives(choices) },
      holds: ({ subject }) =>
        isAmong(getResultingValue(subject, sibling), sibling, choices) === (word === "when"),
    };
  };
}

function siblings(
  quantifier: "some" | "every",
  clause: string,
  test: (value: unknown) => boolean,
): ReadCondition {
  return (parameters) => {
    const slots = parameters.restAsSiblings();
    return {
      clause,
      placeholders: { other: listFieldNames(slots, quantifier === "some" ? "or" : "and") },
      holds: ({ subject }) => slots[quantifier]((slot) => test(getResultingValue(subject, slot))),
    };
  };
}

function demand(
  sentence: string,
  test: (value: unknown) => boolean,
): (read: ReadCondition) => RuleFactory {
  return (read) => (parameters) => {
    const condition = read(parameters);
    return {
      isPresence: true,
      message: `The :attribute ${sentence}${condition.clause}.`,
      placeholders: condition.placeholders,
      passes: (check) => !condition.holds(check) || test(check.value),
    };
  };
}

const isEmpty = (value: unknown): boolean => !isFilled(value);
const isYes = (value: unknown): boolean => YES.includes(value);
const isNo = (value: unknown): boolean => NO.includes(value);

const required = demand("is required", isFilled);
const prohibited = demand("has to stay empty", isEmpty);
const accepted = demand("has to be accepted", isYes);
const declined = demand("has to be declined", isNo);

/** These change how a field's other rules run, or nothing. */
const marker: RuleFactory = () => ({ message: "" });

/** The rules on whether there is a value. */
export const PRESENCE_RULES = {
  bail: marker,
  nullable: marker,
  sometimes: marker,
  required: required(always),
  required_if: required(siblingIs("when")),
  required_unless: required(siblingIs("unless")),
  required_if_accepted: required(siblings("some", " when the :other is accepted", isYes)),
  required_if_declined: required(siblings("some", " when the :other is declined", isNo)),
  required_with: required(siblings("some", " along with the :other", isFilled)),
  required_with_all: required(siblings("every", " along with the :other", isFilled)),
  required_without: required(siblings("some", " in the absence of the :other", isEmpty)),
  required_without_all: required(siblings("every", " in the absence of the :other", isEmpty)),
  filled: demand("cannot be empty", (value) => value === undefined || isFilled(value))(always),
  present: demand("has to be sent, even if empty", (value) => value !== undefined)(always),
  missing: demand("has to be left out", (value) => value === undefined)(always),
  prohibited: prohibited(always),
  prohibited_if: prohibited(siblingIs("when")),
  prohibited_unless: prohibited(siblingIs("unless")),
  prohibits: demand("cannot be combined", isEmpty)(siblings("some", " with the :other", isFilled)),
  accepted: accepted(always),
  accepted_if: accepted(siblingIs("when")),
  declined: declined(always),
  declined_if: declined(siblingIs("when")),
} satisfies Record<string, RuleFactory>;
