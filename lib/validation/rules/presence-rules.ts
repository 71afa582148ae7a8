import { isAmong } from "../compare-values";
import type { RuleTest, ValidatedObject } from "../input-schema/input-schema";
import { getResultingValue, isFilled } from "../values";
import {
  formatFieldNames,
  formatList,
  type RuleFactory,
  type RuleParameterReader,
} from "./parameters";

type ValuePredicate = (value: unknown) => boolean;

/** What a rule requires of its field's value. */
interface Requirement {
  /** The part of the message that follows the field's name. */
  readonly phrase: string;
  readonly isMetBy: ValuePredicate;
}

/** When a requirement applies. */
interface Condition {
  /** The part of the message that follows the requirement's phrase. */
  readonly clause: string;
  readonly placeholders: RuleTest["placeholders"];
  isMetBy(object: ValidatedObject): boolean;
}

type ConditionReader = (parameters: RuleParameterReader) => Condition;

const ACCEPTED_VALUES: readonly unknown[] = [true, 1, "1", "true", "yes", "on"];
const DECLINED_VALUES: readonly unknown[] = [false, 0, "0", "false", "no", "off"];

const REQUIRED: Requirement = { phrase: "is required", isMetBy: isFilled };
const FILLED: Requirement = { phrase: "cannot be empty", isMetBy: isOmittedOrFilled };
const PRESENT: Requirement = { phrase: "has to be sent, even if empty", isMetBy: isSent };
const MISSING: Requirement = { phrase: "has to be left out", isMetBy: isOmitted };
const PROHIBITED: Requirement = { phrase: "has to stay empty", isMetBy: isEmpty };
const EXCLUSIVE: Requirement = { phrase: "cannot be combined", isMetBy: isEmpty };
const ACCEPTED: Requirement = { phrase: "has to be accepted", isMetBy: isAccepted };
const DECLINED: Requirement = { phrase: "has to be declined", isMetBy: isDeclined };

/** The rules on whether a field has a value. */
export const PRESENCE_RULES = {
  bail: createMarkerTest,
  nullable: createMarkerTest,
  sometimes: createMarkerTest,
  required: createRule(REQUIRED),
  required_if: createRule(REQUIRED, ifSiblingValue("when")),
  required_unless: createRule(REQUIRED, ifSiblingValue("unless")),
  required_if_accepted: createRule(REQUIRED, ifAny(isAccepted, "when the :other is accepted")),
  required_if_declined: createRule(REQUIRED, ifAny(isDeclined, "when the :other is declined")),
  required_with: createRule(REQUIRED, ifAny(isFilled, "along with the :other")),
  required_with_all: createRule(REQUIRED, ifAll(isFilled, "along with the :other")),
  required_without: createRule(REQUIRED, ifAny(isEmpty, "in the absence of the :other")),
  required_without_all: createRule(REQUIRED, ifAll(isEmpty, "in the absence of the :other")),
  filled: createRule(FILLED),
  present: createRule(PRESENT),
  missing: createRule(MISSING),
  prohibited: createRule(PROHIBITED),
  prohibited_if: createRule(PROHIBITED, ifSiblingValue("when")),
  prohibited_unless: createRule(PROHIBITED, ifSiblingValue("unless")),
  prohibits: createRule(EXCLUSIVE, ifAny(isFilled, "with the :other")),
  accepted: createRule(ACCEPTED),
  accepted_if: createRule(ACCEPTED, ifSiblingValue("when")),
  declined: createRule(DECLINED),
  declined_if: createRule(DECLINED, ifSiblingValue("when")),
} satisfies Record<string, RuleFactory>;

/** A marker checks nothing itself. At most, it changes how the field's other rules run. */
function createMarkerTest(): RuleTest {
  return { message: "" };
}

/** Without `readCondition`, the requirement always applies. */
function createRule(requirement: Requirement, readCondition?: ConditionReader): RuleFactory {
  return (parameters) => {
    const condition = readCondition?.(parameters);
    const clause = condition ? ` ${condition.clause}` : "";
    return {
      isPresence: true,
      message: `The :attribute ${requirement.phrase}${clause}.`,
      placeholders: condition?.placeholders,
      passes({ value, object }): boolean {
        if (condition && !condition.isMetBy(object)) return true;
        return requirement.isMetBy(value);
      },
    };
  };
}

/** The parameters are a sibling and some values. The rule applies when, or unless, it has one. */
function ifSiblingValue(conjunction: "when" | "unless"): ConditionReader {
  return (parameters) => {
    const sibling = parameters.readSibling();
    const choices = parameters.readRemaining("a value for the sibling");
    return {
      clause: `${conjunction} the :other is :values`,
      placeholders: { other: formatFieldNames([sibling]), values: formatList(choices) },
      isMetBy(object): boolean {
        const hasChoice = isAmong(getResultingValue(object, sibling), sibling, choices);
        return conjunction === "when" ? hasChoice : !hasChoice;
      },
    };
  };
}

/** The parameters are siblings. The rule applies if any of them matches the predicate. */
function ifAny(matches: ValuePredicate, clause: string): ConditionReader {
  return (parameters) => {
    const siblings = parameters.readRemainingSiblings();
    return {
      clause,
      placeholders: { other: formatFieldNames(siblings, "or") },
      isMetBy: (object) => siblings.some((sibling) => matches(getResultingValue(object, sibling))),
    };
  };
}

/** The parameters are siblings. The rule applies if all of them match the predicate. */
function ifAll(matches: ValuePredicate, clause: string): ConditionReader {
  return (parameters) => {
    const siblings = parameters.readRemainingSiblings();
    return {
      clause,
      placeholders: { other: formatFieldNames(siblings, "and") },
      isMetBy: (object) => siblings.every((sibling) => matches(getResultingValue(object, sibling))),
    };
  };
}

function isSent(value: unknown): boolean {
  return value !== undefined;
}

function isOmitted(value: unknown): boolean {
  return value === undefined;
}

function isOmittedOrFilled(value: unknown): boolean {
  return isOmitted(value) || isFilled(value);
}

function isEmpty(value: unknown): boolean {
  return !isFilled(value);
}

function isAccepted(value: unknown): boolean {
  return ACCEPTED_VALUES.includes(value);
}

function isDeclined(value: unknown): boolean {
  return DECLINED_VALUES.includes(value);
}
