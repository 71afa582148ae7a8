import { suggest } from "../../errors/schema-error";
import type { RuleName } from "../../metadata/rule-names";
import type { Rule, RulesRecord } from "../../metadata/validation-records";
import { DATABASE_RULES } from "../rules/database-rules";
import { DATE_RULES } from "../rules/date-rules";
import { FILE_RULES } from "../rules/file-rules";
import { NUMBER_RULES } from "../rules/number-rules";
import {
  InvalidRuleError,
  type RuleContext,
  type RuleFactory,
  RuleParameterReader,
} from "../rules/parameters";
import { PRESENCE_RULES } from "../rules/presence-rules";
import { SIZE_RULES } from "../rules/size-rules";
import { TEXT_RULES } from "../rules/text-rules";
import { VALUE_RULES } from "../rules/value-rules";
import type { BoundRule, RuleTest } from "./input-schema";

/** A bound rule without the parts that depend on its decorator. */
type ParsedRule = Omit<BoundRule, "isForList" | "messages">;

/** A rule that `defineRule` returns. */
type RuleObject = Extract<Rule, { passes: unknown }>;

/** A new rule needs its name in `metadata/rule-names.ts`, and its factory in `rules/`. */
const BUILT_IN_RULES: Readonly<Record<RuleName, RuleFactory>> = {
  ...PRESENCE_RULES,
  ...SIZE_RULES,
  ...NUMBER_RULES,
  ...TEXT_RULES,
  ...VALUE_RULES,
  ...DATE_RULES,
  ...FILE_RULES,
  ...DATABASE_RULES,
};

/** The message of a custom rule or a validator that has none of its own. */
export const FALLBACK_MESSAGE = "The :attribute is not valid.";

/**
 * Prepares one rule of a decorator for the field that the decorator is on. Throws an
 * `InvalidRuleError` if the rule is written wrongly.
 */
export function bindRule(rule: Rule, record: RulesRecord, context: RuleContext): BoundRule {
  const parsed = typeof rule === "string" ? parseBuiltInRule(rule, context) : parseCustomRule(rule);
  const { isForList = false, isPresence = false } = parsed.test;
  return {
    ...parsed,
    isForList: record.isForList || isForList || isPresence,
    messages: record.options.messages,
  };
}

/** Parses text such as `"required"` or `"between:1,10"`. */
function parseBuiltInRule(text: string, context: RuleContext): ParsedRule {
  const colon = text.indexOf(":");
  const name = colon < 0 ? text : text.slice(0, colon);
  const parameterText = colon < 0 ? undefined : text.slice(colon + 1);
  if (!Object.hasOwn(BUILT_IN_RULES, name)) throw unknownRuleError(name);

  const createTest = BUILT_IN_RULES[name as RuleName];
  const parameters = new RuleParameterReader(parameterText, context);
  const test = createTest(parameters);
  parameters.assertAllRead();
  return { name, parameters: parameters.all, test, siblings: parameters.siblings };
}

function unknownRuleError(name: string): InvalidRuleError {
  if (name.includes("|")) {
    return new InvalidRuleError("does not exist. Give each rule as an argument of its own.");
  }
  return new InvalidRuleError(`does not exist. ${suggest(name, Object.keys(BUILT_IN_RULES))}`);
}

function parseCustomRule(rule: Exclude<Rule, string>): ParsedRule {
  const custom = toRuleObject(rule);
  const test: RuleTest = {
    message: custom.message ?? FALLBACK_MESSAGE,
    isPresence: custom.implicit,
    passes: ({ value, path, context, object }) =>
      custom.passes(value, { context, input: object.values, stored: object.stored, path }),
  };
  return { name: custom.name, parameters: [], test, siblings: [] };
}

function toRuleObject(rule: Exclude<Rule, string> | undefined): RuleObject {
  if (typeof rule === "function") return { name: rule.name || "custom", passes: rule };
  if (typeof rule?.passes === "function") return rule;
  throw new InvalidRuleError(
    "is neither a rule's name, a function nor made by defineRule. Put { messages } last.",
  );
}
