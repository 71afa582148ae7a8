import type { Token } from "../../../sql/parse/sql-tokens";

const MAX_NAME_BYTES = 63;

/** Of a block comment or a string, this matches only the opening delimiter. */
const TOKEN = new RegExp(
  [
    String.raw`--[^\n]*`,
    String.raw`(?<commentStart>/\*)`,
    String.raw`(?<stringStart>[eE]?')`,
    String.raw`(?<dollarQuote>\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$)`,
    String.raw`"(?<quoted>(?:[^"]|"")*)"`,
    String.raw`(?<bare>[\p{L}_][\p{L}\p{N}_$]*)`,
    String.raw`(?<mark>[.,();])`,
  ].join("|"),
  "gu",
);

/**
 * Splits SQL text into statements, and each statement into tokens. Comments, strings, numbers and
 * operators are skipped.
 */
export function tokenize(text: string): Token[][] {
  const statements: Token[][] = [[]];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const { commentStart, stringStart, dollarQuote, quoted, bare, mark } = match.groups!;
    const tokens = statements.at(-1)!;
    if (commentStart) {
      TOKEN.lastIndex = skipBlockComment(text, TOKEN.lastIndex);
    } else if (stringStart) {
      TOKEN.lastIndex = skipString(text, stringStart, TOKEN.lastIndex);
    } else if (dollarQuote) {
      TOKEN.lastIndex = skipDollarQuotedString(text, dollarQuote, TOKEN.lastIndex);
    } else if (quoted !== undefined) {
      tokens.push({ kind: "quoted", text: quoted.replaceAll('""', '"') });
    } else if (bare) {
      tokens.push({ kind: "bare", text: toAsciiLowerCase(bare) });
    } else if (mark === ";") {
      statements.push([]);
    } else if (mark) {
      tokens.push({ kind: "mark", text: mark });
    }
  }
  return statements.filter((tokens) => tokens.length > 0);
}

/** Shortens a name to its first 63 bytes, as PostgreSQL does. */
export function truncateName(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const truncated = Buffer.from(name).toString("utf8", 0, MAX_NAME_BYTES);
  // A character that was cut in two decodes as U+FFFD.
  return truncated.replace(/\uFFFD$/, "");
}

function toAsciiLowerCase(word: string): string {
  return word.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

// Each function below starts after an opening delimiter, and returns the index after the closing
// one.

function skipDollarQuotedString(text: string, delimiter: string, start: number): number {
  const index = text.indexOf(delimiter, start);
  if (index < 0) return text.length;
  return index + delimiter.length;
}

function skipString(text: string, opening: string, start: number): number {
  // Only a string that opens with E' has backslash escapes.
  const hasEscapes = opening.length > 1;
  for (let index = start; index < text.length; index++) {
    if (hasEscapes && text[index] === "\\") {
      index++;
    } else if (text[index] === "'") {
      index++;
      const isDoubledQuote = text[index] === "'";
      if (!isDoubledQuote) return index;
    }
  }
  return text.length;
}

function skipBlockComment(text: string, start: number): number {
  const delimiters = /\/\*|\*\//g;
  delimiters.lastIndex = start;
  // Block comments can be nested.
  let depth = 1;
  for (let match = delimiters.exec(text); match; match = delimiters.exec(text)) {
    if (match[0] === "/*") depth++;
    else depth--;
    if (depth === 0) return delimiters.lastIndex;
  }
  return text.length;
}
