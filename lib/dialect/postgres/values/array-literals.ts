/**
 * The parts of an array's text: a brace, a quoted item or a bare item. What lies between them is
 * the delimiter.
 */
const PARTS = /[{}]|"[^"\\]*(?:\\.[^"\\]*)*"|[^{},]+/gs;
const PARTS_OF_BOXES = /[{}]|[^{};]+/g;

/**
 * Reads an array as PostgreSQL prints it, with a nested list for each further dimension. Lower
 * bounds are dropped.
 */
export function parseArrayLiteral(
  text: string,
  storedAs: string | undefined,
  parseItem: (text: string) => unknown,
): unknown[] {
  const withoutBounds = text.slice(text.indexOf("{"));
  const pattern = storedAs === "box" ? PARTS_OF_BOXES : PARTS;
  const parts = withoutBounds.match(pattern) ?? [];
  const outermost: unknown[][] = [];
  const open: unknown[][] = [outermost];
  for (const part of parts) {
    const list = open.at(-1)!;
    if (part === "{") {
      const inner: unknown[] = [];
      list.push(inner);
      open.push(inner);
    } else if (part === "}") {
      open.pop();
    } else if (part === "NULL") {
      list.push(null);
    } else if (part.startsWith('"')) {
      list.push(parseItem(removeEscapes(part.slice(1, -1))));
    } else {
      list.push(parseItem(part));
    }
  }
  return outermost[0]!;
}

/** Whether a text starts as an array does, with its bounds or without. */
export function isArrayLiteral(text: string): boolean {
  return /^(?:\[[-\d:[\]]+=)?\{/.test(text);
}

/** Whether an array's text has arrays as its items. */
export function hasSeveralDimensions(text: string): boolean {
  return /^(?:\[[-\d:[\]]+=)?\{\{/.test(text);
}

/** Quotes an item of an array, or a key or value of an hstore. */
export function quoteItem(text: string | null): string {
  return text === null ? "NULL" : `"${text.replace(/["\\]/g, "\\$&")}"`;
}

/** The reverse of `quoteItem`, for the text between the quotes. */
export function removeEscapes(text: string): string {
  return text.replace(/\\(.)/gs, "$1");
}

/**
 * The text of an array of boxes. The driver puts commas between all items, but boxes are set apart
 * by semicolons.
 */
export function formatBoxArray(boxes: readonly (string | null)[]): string {
  return `{${boxes.map(quoteItem).join(";")}}`;
}
