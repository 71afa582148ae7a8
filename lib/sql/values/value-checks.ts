/**
 * A value that does not fit its column. The message completes a sentence that starts with the
 * value's name.
 */
export class InvalidValue extends Error {}

const MAX_JSON_DEPTH = 100;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** Refuses a value, and says what was expected in its place. */
export function throwInvalid(expected: string): never {
  throw new InvalidValue(`must be ${expected}`);
}

/** The text of a string or a number, and no text for anything else. */
export function toText(value: unknown): string {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  return "";
}

/** Whether the text is a UUID with its hyphens. */
export function isUuid(text: string): boolean {
  return UUID.test(text);
}

/**
 * Checks a text, or a number that is given for one. PostgreSQL cannot store a NUL, and UTF-8 cannot
 * carry half of a surrogate pair.
 */
export function checkText(value: unknown): string {
  if (typeof value === "number" || typeof value === "bigint") return String(value);
  if (typeof value !== "string") return throwInvalid("text");
  if (value.includes("\0")) throw new InvalidValue("must not contain a NUL character");
  return value.isWellFormed() ? value : throwInvalid("well-formed Unicode text");
}

/** The text of a JSON value that PostgreSQL can store. */
export function formatJson(value: unknown): string {
  checkJson(value, 0);
  return JSON.stringify(value);
}

function checkJson(value: unknown, depth: number): void {
  if (depth > MAX_JSON_DEPTH) {
    throw new InvalidValue(`must not be nested more than ${MAX_JSON_DEPTH} levels deep`);
  }
  if (typeof value === "string") {
    checkText(value);
  } else if (typeof value === "number" && !Number.isFinite(value)) {
    throwInvalid("JSON with finite numbers");
  } else if (typeof value === "object" && value !== null) {
    for (const [key, item] of Object.entries(value)) {
      checkText(key);
      checkJson(item, depth + 1);
    }
  }
}
