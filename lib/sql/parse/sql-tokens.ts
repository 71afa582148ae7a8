/**
 * A keyword, a name, or one of the punctuation marks `.`, `,`, `(` and `)`. Unquoted words are in
 * lower case.
 */
export interface Token {
  readonly text: string;
  readonly kind: "bare" | "quoted" | "mark";
}

/**
 * Returns the unquoted word or the punctuation mark at an index, and otherwise "". A quoted name is
 * never a keyword, whatever its text.
 */
export function getKeyword(tokens: readonly Token[], index: number): string {
  const token = tokens[index];
  if (!token || token.kind === "quoted") return "";
  return token.text;
}

/** Whether the keyword occurs anywhere among the tokens. */
export function hasKeyword(tokens: readonly Token[], keyword: string): boolean {
  return tokens.some((_token, index) => getKeyword(tokens, index) === keyword);
}
