import { upperFirst } from "../model/names";

/** ASCII replacements for the Latin letters that Unicode normalization does not decompose. */
const TRANSLITERATIONS: Readonly<Record<string, string>> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  đ: "d",
  ł: "l",
  þ: "th",
};

/** Windows reserves these file names for devices. */
const WINDOWS_DEVICE_NAME = /^(con|prn|aux|nul|com\d|lpt\d)$/;

/**
 * Splits any text into lower-case ASCII words. A letter that has no Latin equivalent becomes a word
 * with its code point, such as `u540d`.
 */
export function splitWords(text: string): string[] {
  const withoutAccents = text.normalize("NFKD").replace(/\p{Mark}/gu, "");
  // `blogPost` becomes `blog Post`, and `HTMLPage` becomes `HTML Page`.
  const spaced = withoutAccents
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .replace(/([A-Z])([A-Z][a-z]{2})/g, "$1 $2");
  const ascii = spaced.toLowerCase().replace(/(?![a-z])\p{Letter}/gu, transliterate);
  return ascii.split(/[^a-z\d]+/).filter((word) => word !== "");
}

/** Joins words as in `BlogPost`. */
export function toPascalCase(words: readonly string[]): string {
  return words.map(upperFirst).join("");
}

/** Joins words as in `blogPost`, to form a valid identifier. */
export function toCamelCase(words: readonly string[]): string {
  const [first = "", ...rest] = words;
  return escapeLeadingDigit(first) + toPascalCase(rest);
}

/** Puts an underscore before a name that starts with a digit, which an identifier cannot. */
export function escapeLeadingDigit(name: string): string {
  return /^\d/.test(name) ? `_${name}` : name;
}

/** Returns the name of the file for a class, without an extension. */
export function toFileName(className: string): string {
  const name = splitWords(className).join("-");
  return WINDOWS_DEVICE_NAME.test(name) ? `${name}-entity` : name;
}

function transliterate(letter: string): string {
  return TRANSLITERATIONS[letter] ?? ` u${letter.codePointAt(0)!.toString(16)} `;
}
