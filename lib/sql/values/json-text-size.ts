const CONTAINER_BYTES = 56;
const SEPARATOR_BYTES = 16;

const OPEN_BRACE = 0x7b;
const OPEN_BRACKET = 0x5b;
const COMMA = 0x2c;
const COLON = 0x3a;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;

/**
 * Roughly the bytes that JSON, or an array in PostgreSQL's notation, takes beyond its text once it
 * is parsed. That can be twenty times the text, so it must be known beforehand. Any other text
 * gives 0.
 */
export function estimateJsonOverhead(text: string): number {
  const first = text.charCodeAt(0);
  if (first !== OPEN_BRACE && first !== OPEN_BRACKET) return 0;
  let bytes = 0;
  let isInString = false;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code === BACKSLASH) index++;
    else if (code === QUOTE) isInString = !isInString;
    else if (isInString) continue;
    else if (code === OPEN_BRACE || code === OPEN_BRACKET) bytes += CONTAINER_BYTES;
    else if (code === COMMA || code === COLON) bytes += SEPARATOR_BYTES;
  }
  return bytes;
}
