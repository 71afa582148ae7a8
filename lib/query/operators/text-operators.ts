import type { OperatorNames } from "../../metadata/where";
import { findColumnFacts } from "../../dialect/postgres/catalog/column-facts";
import { type Sql, sql } from "../../sql/fragment";
import type { OperandDetails, Operator, OperatorSet } from "./operator";
import { negate } from "./operator-builders";

const like: Operator = {
  description:
    "Matches the pattern, where `%` is any text, `_` any character, and `\\` escapes them.",
  operand: "pattern",
  sql: (column, _, details) => compileLike(column, String(details.value), details),
};
const contains = defineTextMatch("Contains the text.", (text) => `%${text}%`);
const startsWith = defineTextMatch("Starts with the text.", (text) => `${text}%`);
const endsWith = defineTextMatch("Ends with the text.", (text) => `%${text}`);

/** The operators that `String` has beyond those of every ordered scalar. */
export const TEXT_OPERATORS: OperatorSet<OperatorNames["text"]> = {
  like,
  notLike: negate(like, "The opposite of `like`, which includes null."),
  contains,
  notContains: negate(contains, "The opposite of `contains`, which includes null."),
  startsWith,
  notStartsWith: negate(startsWith, "The opposite of `startsWith`, which includes null."),
  endsWith,
  notEndsWith: negate(endsWith, "The opposite of `endsWith`, which includes null."),
};

/** An operator that looks for literal text. `toPattern` gets it with its wildcards escaped. */
function defineTextMatch(description: string, toPattern: (text: string) => string): Operator {
  return {
    description,
    operand: "text",
    sql(column, _, details) {
      const escaped = String(details.value).replace(/[\\%_]/g, "\\$&");
      return compileLike(column, toPattern(escaped), details);
    },
  };
}

/** Matches a pattern. Like `citext`, a collation that ignores case does so here too. */
function compileLike(column: Sql, pattern: string, details: OperandDetails): Sql {
  const { attribute, ignoreCase } = details;
  const text = attribute.type.kind === "text" ? column : sql`(${column})::text`;
  const collation = attribute.column && findColumnFacts(attribute.column.metadata)?.collation;
  if (!collation) return matchPattern(text, pattern, { ignoreCase });

  const needsFolding = ignoreCase && !collation.ignoresCase;
  if (collation.supportsLike && !needsFolding) {
    return matchPattern(text, pattern, { ignoreCase: false });
  }
  // Only ICU has nondeterministic collations, so its root collation exists. The database's default
  // collation may know the cases of ASCII letters alone.
  const deterministic = sql`(${text}) COLLATE pg_catalog."und-x-icu"`;
  return matchPattern(deterministic, pattern, { ignoreCase: ignoreCase || collation.ignoresCase });
}

function matchPattern(text: Sql, pattern: string, { ignoreCase }: { ignoreCase: boolean }): Sql {
  return ignoreCase ? sql`${text} ILIKE ${pattern}` : sql`${text} LIKE ${pattern}`;
}
