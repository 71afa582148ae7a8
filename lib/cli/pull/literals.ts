/** The line length above which generated code is wrapped. */
export const MAX_LINE_LENGTH = 120;

/** The indentation of the line on which a wrapped literal starts. */
const INDENT = "  ";

/** Source text that `printLiteral` prints as it is, without quotes. */
export class RawCode {
  constructor(readonly text: string) {}
}

/**
 * Prints a value as a TypeScript literal, and leaves out properties that are null or `undefined`.
 * Text from the database must enter generated code only through this function, which escapes it.
 */
export function printLiteral(value: unknown): string {
  if (value instanceof RawCode) return value.text;
  if (Array.isArray(value)) return `[${value.map(printLiteral).join(", ")}]`;
  if (typeof value !== "object" || value === null) return escapeInvisible(JSON.stringify(value));
  const properties = printProperties(value);
  return properties.length === 0 ? "{}" : `{ ${properties.join(", ")} }`;
}

/**
 * Prints an array or an object between `before` and `after`, for a line that is indented by one
 * level. If it does not fit on that line, each item gets a line of its own.
 */
export function printWrapped(
  value: object,
  { before, after }: { readonly before: string; readonly after: string },
): string {
  const singleLine = before + printLiteral(value) + after;
  if (INDENT.length + singleLine.length <= MAX_LINE_LENGTH) return singleLine;

  if (Array.isArray(value)) return printLines(`${before}[`, value.map(printLiteral), `]${after}`);
  return printLines(`${before}{`, printProperties(value), `}${after}`);
}

/**
 * Escapes control characters, line separators and direction marks, which could mislead a terminal
 * or a reader.
 */
export function escapeInvisible(text: string): string {
  return text.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) => {
    const hex = character.charCodeAt(0).toString(16).padStart(4, "0");
    return `\\u${hex}`;
  });
}

function printProperties(object: object): string[] {
  const properties: string[] = [];
  for (const [key, value] of Object.entries(object)) {
    if (value !== null && value !== undefined) properties.push(`${key}: ${printLiteral(value)}`);
  }
  return properties;
}

function printLines(opening: string, items: readonly string[], closing: string): string {
  const itemLines = items.map((item) => `${INDENT}${INDENT}${item},`);
  return [opening, ...itemLines, INDENT + closing].join("\n");
}
