import { suggest } from "../../errors/schema-error";
import type { RuleName } from "../../metadata/rule-names";
import type { Rule, RulesRecord } from "../../metadata/validation-records";
import { DATABASE_RULES } from "../rules/database-rules";
import { DATE_RULES } from "../rules/date-rules";
import { FILE_RULES } from "../rules/file-rules";
import { NUMBER_RULES } from "../rules/number-rules";
import {
  type RuleContext,
  type RuleFactory,
  RuleMistake,
  RuleParameterReader,
} from "../rules/parameters";
import { PRESENCE_RULES } from "../rules/presence-rules";
import { SIZE_RULES } from "../rules/size-rules";
import { TEXT_RULES } from "../rules/text-rules";
import { VALUE_RULES } from "../rules/value-rules";
import type { BoundRule, RuleTest } from "./input-schema";

/** To add a rule, give its name a line in `metadata/rule-names.ts`, and its factory one in a file of `rules/`. */
const BUILT_IN: Readonly<Record<RuleName, RuleFactory>> = {
  ...PRESENCE_RULES,
  ...SIZE_RULES,
  ...NUMBER_RULES,
  ...TEXT_RULES,
  ...VALUE_RULES,
  ...DATE_RULES,
  ...FILE_RULES,
  ...DATABASE_RULES,
};

/** The default message where nothing is known of a rule. */
export const NOT_VALID = "The :attribute is not valid.";

/** Readies one rule for the place where it stands, or throws `RuleMistake`. */
export function bindRule(rule: Rule, record: RulesRecord, surroundings: RuleContext): BoundRule {
  const bound = typeof rule === "string" ? bindBuiltIn(rule, surroundings) : bindCustom(rule);
  const { isForList = false, isPresence = false } = bound.test;
  return {
    ...bound,
    isForList: record.isForList || isForList || isPresence,
    messages: record.options.messages,
  };
}

type Bound = Omit<BoundRule, "isForList" | "messages">;

function bindBuiltIn(text: string, surroundings: RuleContext): Bound {
  const colon = text.indexOf(":");
  const name = colon < 0 ? text : text.slice(0, colon);
  if (!Object.hasOwn(BUILT_IN, name)) {
    const fix = name.includes("|")
      ? "Give each rule as an argument of its own."
      : suggest(name, Object.keys(BUILT_IN));
    throw new RuleMistake(`does not exist. ${fix}`);
  }
  const parameters = new RuleParameterReader(
    colon < 0 ? undefined : text.slice(colon + 1),
    surroundings,
  );
  const test = BUILT_IN[name as RuleName](parameters);
  parameters.assertAllRead();
  return { name, parameters: parameters.all, test, siblings: parameters.siblings };
}

function bindCustom(rule: Exclude<Rule, string>): Bound {
  const custom = typeof rule === "function" ? { name: rule.name || "custom", passes: rule } : rule;
  if (typeof (custom as Partial<typeof custom> | undefined)?.passes !== "function") {
    throw new RuleMistake(
      "is neither a rule's name, a function nor made by defineRule. Put { messages } last.",
    );
  }
  const test: RuleTest = {
    message: custom.message ?? NOT_VALID,
    isPresence: custom.implicit,
    passes: ({ value, path, context, subject }) =>
      custom.passes(value, { context, input: subject.values, stored: subject.stored, path }),
  };
  return { name: custom.name, parameters: [], test, siblings: [] };
}
