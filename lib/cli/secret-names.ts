import { VALUE_KINDS, type ValueKind } from "../metadata/value-kinds";
import { splitWords } from "./identifiers";

const SECRET_WORDS = [
  ...[
    "\\w*password\\w*",
    "passwd",
    "pwd",
    "pw",
    "pass(phrase|code|hash)",
    "(hashed|encrypted) pass",
    "pass hash",
  ],
  ...[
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
  ],
  "(api|private|access|secret|encryption|signing|session|auth|license|master) ?key",
  "(recovery|backup|reset|verification|confirmation|security) ?code",
  "(credit ?card|card|social security) ?number",
];
const SECRET = new RegExp(`(^| )(${SECRET_WORDS.join("|")})s?\\d*( |$)`);

/** `token_count` and `password_changed_at` tell of a secret without holding it. */
const ABOUT_A_SECRET = / (at|on|id|count|type|length|limit|name|expires|expiry|ttl|used|attempts)$/;

/** Whether a column's name suggests a value that no client should read. */
export function isSecret(name: string, kind: ValueKind): boolean {
  const { category } = VALUE_KINDS[kind];
  if (category === "choice" || category === "temporal") return false;
  const words = splitWords(name).join(" ");
  const isQuantity = category === "number" && /(tokens|salt)$/.test(words);
  return SECRET.test(words) && !ABOUT_A_SECRET.test(words) && !isQuantity;
}
