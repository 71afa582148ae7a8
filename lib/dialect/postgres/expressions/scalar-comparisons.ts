import { type Sql, sql, trusted } from "../../../sql/fragment";
import type { Slot } from "../../../sql/recording";
import type { ComparisonSymbol } from "../../../tree/expression";
import type { BitwiseOperation, Operand } from "../../operators";
import { findColumnFacts } from "../catalog/column-facts";
import { compareInstant, isInstantIn } from "./instant-comparisons";

const BITWISE_SYMBOLS: Readonly<Record<BitwiseOperation, string>> = {
  AND: "&",
  OR: "|",
  XOR: "#",
  "left shift": "<<",
  "right shift": ">>",
};

/** Compares two scalars. */
export function compareScalars(column: Sql, symbol: ComparisonSymbol, operand: Operand): Sql {
  const { value, attribute, ignoreCase } = operand;
  if (attribute.type.kind === "datetime") return compareInstant(column, symbol, value);
  if (!ignoreCase) return sql`${column} ${trusted(symbol)} ${value}`;
  return sql`lower(${column}::text) ${trusted(symbol)} lower(${value}::text)`;
}

/** Whether a scalar equals an item of a list. */
export function isScalarIn(column: Sql, operand: Operand): Sql {
  const { value: list, attribute, ignoreCase } = operand;
  if (attribute.type.kind === "datetime") return isInstantIn(column, operand);
  if (!ignoreCase) return sql`${column} = ANY(${list})`;
  return sql`lower(${column}::text) IN (SELECT lower(item) FROM unnest(${list}::text[]) item)`;
}

/** Whether the result of a bitwise operation is not zero. */
export function testBits(column: Sql, operation: BitwiseOperation, { value }: Operand): Sql {
  return sql`(${column} ${trusted(BITWISE_SYMBOLS[operation])} ${value}) <> 0`;
}

/** Matches a pattern. Like `citext`, a collation that ignores case does so here too. */
export function matchesPattern(
  column: Sql,
  { value: pattern, attribute, ignoreCase }: Operand,
): Sql {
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

function matchPattern(text: Sql, pattern: Slot, { ignoreCase }: { ignoreCase: boolean }): Sql {
  return ignoreCase ? sql`${text} ILIKE ${pattern}` : sql`${text} LIKE ${pattern}`;
}
