import type { StatementTarget } from "../../../sql/parse/statement-target";

/** Matches a string, a quoted name, a comment, a parameter, a word or a parenthesis. */
const TOKEN = /E'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|\/\*[^]*?\*\/|\$\d+|\w+|[()]/g;

const UPPER_CASE_WORD = /^[A-Z]+$/;

/**
 * Extracts the condition of an UPDATE or DELETE that TypeORM's query builder wrote. Returns
 * `undefined` for any other statement, and for one that joins other tables.
 */
export function parseStatementTarget(
  text: string,
  parameters: readonly unknown[],
): StatementTarget | undefined {
  const positions = findTopLevelKeywords(text);
  const [command] = positions.keys();
  if (command !== "UPDATE" && command !== "DELETE") return undefined;

  const wherePosition = positions.get("WHERE");
  const joinKeyword = command === "UPDATE" ? "FROM" : "USING";
  const joinPosition = positions.get(joinKeyword) ?? Infinity;
  const hasJoin = joinPosition < (wherePosition ?? text.length);
  if (hasJoin) return undefined;

  if (wherePosition === undefined) return { where: "TRUE", values: [] };
  const condition = text.slice(wherePosition + "WHERE".length, positions.get("RETURNING"));
  return renumberParameters(condition, parameters);
}

/** Returns the first position of each upper-case word outside parentheses, in the text's order. */
function findTopLevelKeywords(text: string): Map<string, number> {
  const positions = new Map<string, number>();
  let depth = 0;
  for (const match of text.matchAll(TOKEN)) {
    const token = match[0];
    if (token === "(") depth++;
    if (token === ")") depth--;
    const isTopLevelKeyword = depth === 0 && UPPER_CASE_WORD.test(token);
    if (isTopLevelKeyword && !positions.has(token)) positions.set(token, match.index);
  }
  return positions;
}

/**
 * Keeps only the parameters that the condition uses, and numbers them from `$1`. The database would
 * reject unused ones, such as those of SET.
 */
function renumberParameters(condition: string, parameters: readonly unknown[]): StatementTarget {
  const values: unknown[] = [];
  const where = condition.replace(TOKEN, (token) => {
    if (!token.startsWith("$")) return token;
    const oldNumber = Number(token.slice(1));
    values.push(parameters[oldNumber - 1]);
    return `$${values.length}`;
  });
  return { where, values };
}
