import type { OperatorNames } from "../../metadata/where";
import type { Condition } from "../../tree/expression";
import type { Operator, OperatorSet } from "./operator";
import { asComparison, defineOpposite } from "./operator-builders";

const like: Operator = {
  description:
    "Matches the pattern, where `%` is any text, `_` any character, and `\\` escapes them.",
  operand: "pattern",
  compile: asComparison("other", (dialect, value, pattern) => dialect.like(value, pattern)),
};
const contains = defineTextMatch("Contains the text.", (text) => `%${text}%`);
const startsWith = defineTextMatch("Starts with the text.", (text) => `${text}%`);
const endsWith = defineTextMatch("Ends with the text.", (text) => `%${text}`);

/** The operators that `String` has beyond those of every ordered scalar. */
export const TEXT_OPERATORS: OperatorSet<OperatorNames["text"]> = {
  like,
  notLike: defineOpposite(like, "The opposite of `like`, which includes null."),
  contains,
  notContains: defineOpposite(contains, "The opposite of `contains`, which includes null."),
  startsWith,
  notStartsWith: defineOpposite(startsWith, "The opposite of `startsWith`, which includes null."),
  endsWith,
  notEndsWith: defineOpposite(endsWith, "The opposite of `endsWith`, which includes null."),
};

/** An operator that looks for literal text. `toPattern` gets it with its wildcards escaped. */
function defineTextMatch(description: string, toPattern: (text: string) => string): Operator {
  return {
    description,
    operand: "text",
    compile(value, use): Condition {
      const pattern = use.value.map((text) => toPattern(escapeWildcards(text as string)));
      return like.compile(value, { ...use, value: pattern });
    },
  };
}

function escapeWildcards(text: string): string {
  return text.replace(/[\\%_]/g, "\\$&");
}
