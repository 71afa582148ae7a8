import { toList } from "../../util/collections";
import { isAmong, toComparableText } from "../compare-values";
import {
  type CheckedValue,
  getConfirmationName,
  type InputSlot,
  type RuleTest,
  type ValidatedObject,
} from "../input-schema/input-schema";
import { getOwnValue, getResultingValue } from "../values";
import {
  formatFieldNames,
  formatList,
  InvalidRuleError,
  type RuleFactory,
  type RuleParameterReader,
} from "./parameters";

const BOOLEAN_VALUES: readonly unknown[] = [true, false, 0, 1, "0", "1"];

/** The rules on the type of a value, and on which other values it equals. */
export const VALUE_RULES = {
  string: () => ({
    message: "The :attribute is not text.",
    passes: ({ value }) => typeof value === "string",
  }),
  boolean: () => ({
    message: "The :attribute is neither true nor false.",
    passes: ({ value }) => BOOLEAN_VALUES.includes(value),
  }),
  array: () => ({
    isForList: true,
    message: "The :attribute is not a list.",
    passes: ({ value }) => Array.isArray(value),
  }),
  in: createInTest,
  not_in: createNotInTest,
  in_array: createInArrayTest,
  contains: createContainsTest,
  distinct: createDistinctTest,
  same: createSameTest,
  different: createDifferentTest,
  confirmed: createConfirmedTest,
} satisfies Record<string, RuleFactory>;

function createInTest(parameters: RuleParameterReader): RuleTest {
  const choices = parameters.readRemaining("the values");
  return {
    message: "The :attribute has to be :values.",
    placeholders: { values: formatList(choices) },
    passes: ({ value, field }) => toList(value).every((item) => isAmong(item, field, choices)),
  };
}

function createNotInTest(parameters: RuleParameterReader): RuleTest {
  const choices = parameters.readRemaining("the values");
  return {
    message: "The :attribute cannot have this value.",
    placeholders: { values: formatList(choices) },
    passes: ({ value, field }) => !toList(value).some((item) => isAmong(item, field, choices)),
  };
}

function createInArrayTest(parameters: RuleParameterReader): RuleTest {
  const sibling = parameters.readSibling();
  // The sibling's items are indexed once per object, since each item of one long list may be
  // looked up in another long list.
  const choicesByObject = new WeakMap<ValidatedObject, ReadonlySet<string>>();
  return {
    message: "The :attribute is not among the :other.",
    placeholders: { other: formatFieldNames([sibling]) },
    passes({ value, field, object }): boolean {
      let choices = choicesByObject.get(object);
      if (!choices) {
        const items = toList(getResultingValue(object, sibling));
        choices = new Set(items.map((item) => toComparableText(item, sibling)));
        choicesByObject.set(object, choices);
      }
      return choices.has(toComparableText(value, field));
    },
  };
}

function createContainsTest(parameters: RuleParameterReader): RuleTest {
  const requiredItems = parameters.readRemaining("the values");
  return {
    isForList: true,
    message: "The :attribute must include :values.",
    placeholders: { values: formatList(requiredItems, "and") },
    passes({ value, field }): boolean {
      if (!Array.isArray(value)) return false;
      for (const required of requiredItems) {
        const isIncluded = value.some((item) => isAmong(item, field, [required]));
        if (!isIncluded) return false;
      }
      return true;
    },
  };
}

function createDistinctTest(parameters: RuleParameterReader): RuleTest {
  const ignoresCase = parameters.readFlag("ignore_case");
  const toText = (value: unknown, slot: InputSlot): string => {
    const text = toComparableText(value, slot);
    return ignoresCase ? text.toLowerCase() : text;
  };
  return {
    message: "The :attribute cannot have the same value twice.",
    passes({ value, field, path, seenKeys }): boolean {
      if (Array.isArray(value)) {
        const distinctItems = new Set(value.map((item) => toText(item, field)));
        return distinctItems.size === value.length;
      }
      const key = `${toWildcardPath(path)} ${toText(value, field)}`;
      if (seenKeys.has(key)) return false;
      seenKeys.add(key);
      return true;
    },
  };
}

/**
 * Replaces the last list index in a path with `*`. The values that `distinct` compares then have
 * the same path, such as `lines.2.sku` and `lines.5.sku`, or `tags.0` and `tags.1`.
 */
function toWildcardPath(path: string): string {
  const steps = path.split(".");
  const lastIndexStep = steps.findLastIndex((step) => /^\d/.test(step));
  if (lastIndexStep < 0) return path;
  return steps.with(lastIndexStep, "*").join(".");
}

function createSameTest(parameters: RuleParameterReader): RuleTest {
  const sibling = parameters.readSibling();
  return {
    isForList: sibling.isList,
    message: "The :attribute has to equal the :other.",
    placeholders: { other: formatFieldNames([sibling]) },
    passes: (check) => equalsSibling(check, sibling),
  };
}

function createDifferentTest(parameters: RuleParameterReader): RuleTest {
  const siblings = parameters.readRemainingSiblings();
  return {
    isForList: siblings.every((sibling) => sibling.isList),
    message: "The :attribute cannot equal the :other.",
    placeholders: { other: formatFieldNames(siblings) },
    passes: (check) => !siblings.some((sibling) => equalsSibling(check, sibling)),
  };
}

function equalsSibling({ value, field, object }: CheckedValue, sibling: InputSlot): boolean {
  const text = toComparableText(value, field);
  const other = getResultingValue(object, sibling);
  return text === toComparableText(other, sibling);
}

function createConfirmedTest(parameters: RuleParameterReader): RuleTest {
  const { slot, slots } = parameters.context;
  const confirmationProperty = getConfirmationName(slot.property);
  // Fresnel can add the confirmation field only to the inputs of models, which it generates.
  if (!slot.member && !slots.some((sibling) => sibling.property === confirmationProperty)) {
    throw new InvalidRuleError(`compares with "${confirmationProperty}". Declare that beside it.`);
  }
  return {
    isForList: true,
    message: "The :attribute and its confirmation differ.",
    passes({ value, field, object }): boolean {
      const confirmation = getOwnValue(object.values, confirmationProperty);
      return toComparableText(value, field) === toComparableText(confirmation, field);
    },
  };
}
