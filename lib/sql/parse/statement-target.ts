const TOKEN = /E'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|\/\*[^]*?\*\/|\$\d+|\w+|[()]/g;

/** The rows that an UPDATE or DELETE is about to change, as the parts of a SELECT. */
export interface StatementTarget {
  readonly where: string;
  readonly values: readonly unknown[];
}

/** Reads the condition of a statement that TypeORM's query builder wrote. It gives nothing for any other form. */
export function parseStatementTarget(
  text: string,
  parameters: readonly unknown[],
): StatementTarget | undefined {
  const keywords = new Map<string, number>();
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    depth += Number(token === "(") - Number(token === ")");
    if (depth === 0 && /^[A-Z]+$/.test(token) && !keywords.has(token)) keywords.set(token, index);
  }
  const [verb] = keywords.keys();
  const joins = verb === "UPDATE" ? "FROM" : "USING";
  const start = keywords.get("WHERE");
  if (
    (verb !== "UPDATE" && verb !== "DELETE") ||
    (keywords.get(joins) ?? Infinity) < (start ?? text.length)
  ) {
    return undefined;
  }
  if (start === undefined) return { where: "TRUE", values: [] };

  // The database refuses a parameter that the text does not use, so those of SET must go.
  const values: unknown[] = [];
  const renumber = (token: string): string =>
    token.startsWith("$") ? `$${values.push(parameters[Number(token.slice(1)) - 1])}` : token;
  return {
    where: text.slice(start + "WHERE".length, keywords.get("RETURNING")).replace(TOKEN, renumber),
    values,
  };
}
