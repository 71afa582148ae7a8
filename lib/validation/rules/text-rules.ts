import { isEmail, isIP, isMACAddress, isTimeZone, isURL } from "class-validator";
import { getErrorMessage } from "../../errors/schema-error";
import { isUuid } from "../../sql/values/value-checks";
import type { RuleTest } from "../input-schema/input-schema";
import { formatAlternatives, type RuleFactory, RuleMistake } from "./parameters";

function onText(
  sentence: string,
  test: (text: string) => boolean,
  placeholders?: RuleTest["placeholders"],
): RuleTest {
  return {
    message: `The :attribute ${sentence}.`,
    placeholders,
    passes: ({ value }) => typeof value === "string" && test(value),
  };
}

/** Text that is longer than the format allows never reaches a pattern, however that pattern is written. */
function format(noun: string, longest: number, test: (text: string) => boolean): RuleFactory {
  return () =>
    onText(`is not ${noun}`, (text) => text.length <= longest && text.isWellFormed() && test(text));
}

/** Looking for one stray character takes one pass, with nothing to backtrack over. */
function alphabet(allowed: string, stray: RegExp, strayInAscii: RegExp): RuleFactory {
  return (parameters) => {
    const pattern = parameters.flag("ascii") ? strayInAscii : stray;
    return onText(`can hold only ${allowed}`, (text) => text !== "" && !pattern.test(text));
  };
}

function pattern(shouldMatch: boolean): RuleFactory {
  return (parameters) => {
    const written = parameters.whole("a pattern such as /^[a-z]+$/i");
    const [, source = written, flags = ""] = /^\/(.*)\/([a-z]*)$/s.exec(written) ?? [];
    try {
      // With these two flags, a pattern remembers where its last match ended.
      const expression = new RegExp(source, flags.replaceAll(/[gy]/g, ""));
      return {
        message: "The :attribute does not have the expected form.",
        passes: ({ value }) =>
          (typeof value === "string" || typeof value === "number") &&
          expression.test(String(value)) === shouldMatch,
      };
    } catch (error) {
      throw new RuleMistake(`is no JavaScript pattern (${getErrorMessage(error)}). Correct it.`);
    }
  };
}

function affix(
  sentence: string,
  method: "startsWith" | "endsWith",
  shouldMatch: boolean,
): RuleFactory {
  return (parameters) => {
    const affixes = parameters.rest("the text to look for");
    const test = (text: string): boolean => affixes.some((it) => text[method](it)) === shouldMatch;
    return onText(`${sentence} :values`, test, { values: formatAlternatives(affixes) });
  };
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** The rules on the form of text. */
export const TEXT_RULES = {
  email: format("an email address", 254, isEmail),
  url: (parameters) => {
    const protocols =
      parameters.next === undefined ? ["http", "https"] : parameters.rest("a scheme");
    const options = {
      protocols,
      require_protocol: true,
      require_tld: false,
      allow_underscores: true,
    };
    const test = (text: string): boolean =>
      /^[^:]+:\/\//.test(text) && isURL(text, options) && URL.canParse(text);
    return format(
      `a URL that starts with ${formatAlternatives(protocols.map((it) => `${it}://`))}`,
      2083,
      test,
    )(parameters);
  },
  uuid: format("a UUID", 36, isUuid),
  ulid: format("a ULID", 26, (text) => /^[0-7][\dA-HJKMNP-TV-Z]{25}$/i.test(text)),
  ip: format("an IP address", 64, (text) => isIP(text)),
  ipv4: format("an IPv4 address", 15, (text) => isIP(text, 4)),
  ipv6: format("an IPv6 address", 64, (text) => isIP(text, 6)),
  mac_address: format("a MAC address", 23, (text) => isMACAddress(text)),
  hex_color: format("a color such as #1e90ff", 9, (text) =>
    /^#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/i.test(text),
  ),
  timezone: format(
    "a time zone such as Europe/Paris",
    64,
    (text) => /^[a-z]/i.test(text) && isTimeZone(text),
  ),
  json: () => onText("is not JSON", isJson),
  alpha: alphabet("letters", /[^\p{L}\p{M}]/u, /[^A-Za-z]/),
  alpha_num: alphabet("letters and digits", /[^\p{L}\p{M}\p{N}]/u, /[^A-Za-z\d]/),
  alpha_dash: alphabet(
    "letters, digits, hyphens and underscores",
    /[^\p{L}\p{M}\p{N}_-]/u,
    /[^\w-]/,
  ),
  ascii: () => onText("can hold only ASCII characters", (text) => !/\P{ASCII}/u.test(text)),
  lowercase: () => onText("cannot hold capital letters", (text) => text === text.toLowerCase()),
  uppercase: () => onText("cannot hold small letters", (text) => text === text.toUpperCase()),
  regex: pattern(true),
  not_regex: pattern(false),
  starts_with: affix("has to begin with", "startsWith", true),
  ends_with: affix("has to end in", "endsWith", true),
  doesnt_start_with: affix("cannot begin with", "startsWith", false),
  doesnt_end_with: affix("cannot end in", "endsWith", false),
} satisfies Record<string, RuleFactory>;
