import {
  type CheckedValue,
  getConfirmationName,
  type InputSlot,
} from "../input-schema/input-schema";
import { getOwnValue, getResultingValue, isAmong, toComparableText } from "../values";
import { formatAlternatives, listFieldNames, type RuleFactory, RuleMistake } from "./parameters";

function membership(message: string, shouldBeAmong: boolean): RuleFactory {
  return (parameters) => {
    const choices = parameters.rest("the values");
    return {
      message,
      placeholders: { values: formatAlternatives(choices) },
      passes: ({ value, field }) =>
        [value].flat().every((it) => isAmong(it, field, choices) === shouldBeAmong),
    };
  };
}

function equalsSibling({ value, field, subject }: CheckedValue, sibling: InputSlot): boolean {
  return (
    toComparableText(value, field) ===
    toComparableText(getResultingValue(subject, sibling), sibling)
  );
}

/** `lines.2.sku` and `lines.5.sku` are the same place in one list, and `tags.0` and `tags.1` are too. */
function placeInList(path: string): string {
  const steps = path.split(".");
  const index = steps.findLastIndex((step) => /^\d/.test(step));
  return index < 0 ? path : steps.with(index, "*").join(".");
}

/** The rules on what a value is, and on what it equals. */
export const VALUE_RULES = {
  string: () => ({
    message: "The :attribute is not text.",
    passes: ({ value }) => typeof value === "string",
  }),
  boolean: () => ({
    message: "The :attribute is neither true nor false.",
    passes: ({ value }) => ([true, false, 0, 1, "0", "1"] as unknown[]).includes(value),
  }),
  array: () => ({
    isForList: true,
    message: "The :attribute is not a list.",
    passes: ({ value }) => Array.isArray(value),
  }),
  in: membership("The :attribute has to be :values.", true),
  not_in: membership("The :attribute cannot have this value.", false),
  in_array: (parameters) => {
    const sibling = parameters.sibling();
    // Each item of one long list may be looked up in another.
    const known = new WeakMap<object, ReadonlySet<string>>();
    return {
      message: "The :attribute is not among the :other.",
      placeholders: { other: listFieldNames([sibling]) },
      passes({ value, field, subject }): boolean {
        if (!known.has(subject)) {
          const items = [getResultingValue(subject, sibling)].flat();
          known.set(subject, new Set(items.map((it) => toComparableText(it, sibling))));
        }
        return known.get(subject)!.has(toComparableText(value, field));
      },
    };
  },
  contains: (parameters) => {
    const wanted = parameters.rest("the values");
    return {
      isForList: true,
      message: "The :attribute must include :values.",
      placeholders: { values: formatAlternatives(wanted, "and") },
      passes: ({ value, field }) =>
        Array.isArray(value) &&
        wanted.every((it) => value.some((item) => isAmong(item, field, [it]))),
    };
  },
  distinct: (parameters) => {
    const ignoresCase = parameters.flag("ignore_case");
    return {
      message: "The :attribute cannot have the same value twice.",
      passes(check): boolean {
        const { value, field, path } = check;
        const print = (it: unknown): string =>
          ignoresCase ? toComparableText(it, field).toLowerCase() : toComparableText(it, field);
        if (Array.isArray(value)) return new Set(value.map(print)).size === value.length;
        return check.isFirst(`${placeInList(path)} ${print(value)}`);
      },
    };
  },
  same: (parameters) => {
    const sibling = parameters.sibling();
    return {
      isForList: sibling.isList,
      message: "The :attribute has to equal the :other.",
      placeholders: { other: listFieldNames([sibling]) },
      passes: (check) => equalsSibling(check, sibling),
    };
  },
  different: (parameters) => {
    const siblings = parameters.restAsSiblings();
    return {
      isForList: siblings.every(({ isList }) => isList),
      message: "The :attribute cannot equal the :other.",
      placeholders: { other: listFieldNames(siblings) },
      passes: (check) => !siblings.some((sibling) => equalsSibling(check, sibling)),
    };
  },
  confirmed: ({ surroundings: { slot, slots } }) => {
    const property = getConfirmationName(slot.property);
    // Only the inputs of models are generated, so only they can be given a field.
    if (!slot.member && !slots.some((it) => it.property === property)) {
      throw new RuleMistake(`compares with "${property}". Declare that beside it.`);
    }
    return {
      isForList: true,
      message: "The :attribute and its confirmation differ.",
      passes: ({ value, field, subject }) =>
        toComparableText(value, field) ===
        toComparableText(getOwnValue(subject.values, property), field),
    };
  },
} satisfies Record<string, RuleFactory>;
