import { VALUE_KINDS, type ValueKind } from "../metadata/value-kinds";
import { splitWords } from "./identifiers";

/** Patterns for the words of a name, which are in lower case and separated by spaces. */
const SECRET_PATTERNS = [
  "\\w*password\\w*",
  "passwd",
  "pwd",
  "pw",
  "pass(phrase|code|hash)",
  "(hashed|encrypted) pass",
  "pass hash",
  "\\w*secret",
  "\\w*token",
  "salt",
  "credential",
  "jwt",
  "[th]?otp",
  "ssn",
  "cvv",
  "cvc",
  "pin (code|hash)",
  "(api|private|access|secret|encryption|signing|session|auth|license|master) ?key",
  "(recovery|backup|reset|verification|confirmation|security) ?code",
  "(credit ?card|card|social security) ?number",
];

/** Matches any of the patterns as whole words, also in the plural or followed by digits. */
const SECRET_NAME = new RegExp(`(^| )(${SECRET_PATTERNS.join("|")})s?\\d*( |$)`);

/** Names such as `token_count` and `password_changed_at` describe a secret, but are not one. */
const METADATA_SUFFIX =
  / (at|on|id|count|type|length|limit|name|expires|expiry|ttl|used|attempts)$/;

/** In a numeric column, these words name a quantity. */
const QUANTITY_SUFFIX = /(tokens|salt)$/;

/** Whether a column's name suggests a value that no client should read. */
export function isSecret(name: string, kind: ValueKind): boolean {
  const { category } = VALUE_KINDS[kind];
  if (category === "choice" || category === "temporal") return false;

  const words = splitWords(name).join(" ");
  if (category === "number" && QUANTITY_SUFFIX.test(words)) return false;
  return SECRET_NAME.test(words) && !METADATA_SUFFIX.test(words);
}
