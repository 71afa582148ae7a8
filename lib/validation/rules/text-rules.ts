import { isEmail, isIP, isMACAddress, isTimeZone, isURL } from "class-validator";
import { getErrorMessage } from "../../errors/schema-error";
import { isUuid } from "../../sql/values/value-checks";
import type { RuleTest } from "../input-schema/input-schema";
import {
  formatList,
  InvalidRuleError,
  type RuleFactory,
  type RuleParameterReader,
} from "./parameters";

type TextPredicate = (text: string) => boolean;

/** Whether a rule requires a match, or forbids one. */
type MatchMode = "require" | "forbid";

/** Patterns that each match one character that is not allowed. */
interface ForbiddenCharacters {
  readonly unicode: RegExp;
  /** Used if the rule has the parameter `ascii`. */
  readonly ascii: RegExp;
}

const DEFAULT_PROTOCOLS = ["http", "https"];
const MAX_URL_LENGTH = 2083;

/** The rules on the format of text. */
export const TEXT_RULES = {
  email: () => createFormatTest("an email address", 254, isEmail),
  url: createUrlTest,
  uuid: () => createFormatTest("a UUID", 36, isUuid),
  ulid: () => createFormatTest("a ULID", 26, isUlid),
  ip: () => createFormatTest("an IP address", 64, (text) => isIP(text)),
  ipv4: () => createFormatTest("an IPv4 address", 15, (text) => isIP(text, 4)),
  ipv6: () => createFormatTest("an IPv6 address", 64, (text) => isIP(text, 6)),
  mac_address: () => createFormatTest("a MAC address", 23, (text) => isMACAddress(text)),
  hex_color: () => createFormatTest("a color such as #1e90ff", 9, isHexColor),
  timezone: () => createFormatTest("a time zone such as Europe/Paris", 64, isNamedTimeZone),
  json: () => createTextTest("is not JSON", isJson),
  alpha: createAlphabetRule("letters", { unicode: /[^\p{L}\p{M}]/u, ascii: /[^A-Za-z]/ }),
  alpha_num: createAlphabetRule("letters and digits", {
    unicode: /[^\p{L}\p{M}\p{N}]/u,
    ascii: /[^A-Za-z\d]/,
  }),
  alpha_dash: createAlphabetRule("letters, digits, hyphens and underscores", {
    unicode: /[^\p{L}\p{M}\p{N}_-]/u,
    ascii: /[^\w-]/,
  }),
  ascii: () => createTextTest("can hold only ASCII characters", isAscii),
  lowercase: () => createTextTest("cannot hold capital letters", isLowerCase),
  uppercase: () => createTextTest("cannot hold small letters", isUpperCase),
  regex: createPatternRule("require"),
  not_regex: createPatternRule("forbid"),
  starts_with: createAffixRule("has to begin with", hasPrefix, "require"),
  ends_with: createAffixRule("has to end in", hasSuffix, "require"),
  doesnt_start_with: createAffixRule("cannot begin with", hasPrefix, "forbid"),
  doesnt_end_with: createAffixRule("cannot end in", hasSuffix, "forbid"),
} satisfies Record<string, RuleFactory>;

/** Creates a test that only text can pass. `phrase` follows the field's name in the message. */
function createTextTest(
  phrase: string,
  isValid: TextPredicate,
  placeholders?: RuleTest["placeholders"],
): RuleTest {
  return {
    message: `The :attribute ${phrase}.`,
    placeholders,
    passes: ({ value }) => typeof value === "string" && isValid(value),
  };
}

/**
 * The length is checked first, so that text longer than the format allows never reaches the
 * patterns in `isValid`, however slow they are.
 */
function createFormatTest(noun: string, maxLength: number, isValid: TextPredicate): RuleTest {
  return createTextTest(`is not ${noun}`, (text) => {
    if (text.length > maxLength || !text.isWellFormed()) return false;
    return isValid(text);
  });
}

function createUrlTest(parameters: RuleParameterReader): RuleTest {
  const protocols = parameters.hasNext() ? parameters.readRemaining("a scheme") : DEFAULT_PROTOCOLS;
  const options = {
    protocols,
    require_protocol: true,
    require_tld: false,
    allow_underscores: true,
  };
  const prefixes = formatList(protocols.map((protocol) => `${protocol}://`));
  return createFormatTest(`a URL that starts with ${prefixes}`, MAX_URL_LENGTH, (text) => {
    const hasScheme = /^[^:]+:\/\//.test(text);
    return hasScheme && isURL(text, options) && URL.canParse(text);
  });
}

/** The rule searches for one forbidden character, which takes one pass and no backtracking. */
function createAlphabetRule(allowed: string, forbidden: ForbiddenCharacters): RuleFactory {
  return (parameters) => {
    const pattern = parameters.readFlag("ascii") ? forbidden.ascii : forbidden.unicode;
    return createTextTest(`can hold only ${allowed}`, (text) => text !== "" && !pattern.test(text));
  };
}

function createPatternRule(mode: MatchMode): RuleFactory {
  return (parameters) => {
    const pattern = parsePattern(parameters.readWholeText("a pattern such as /^[a-z]+$/i"));
    return {
      message: "The :attribute does not have the expected form.",
      passes({ value }): boolean {
        if (typeof value !== "string" && typeof value !== "number") return false;
        const isMatch = pattern.test(String(value));
        return mode === "require" ? isMatch : !isMatch;
      },
    };
  };
}

/** Parses `/source/flags`, or a source without slashes. */
function parsePattern(text: string): RegExp {
  const literal = /^\/(.*)\/([a-z]*)$/s.exec(text);
  const source = literal?.[1] ?? text;
  const flags = literal?.[2] ?? "";
  try {
    // With the flags `g` and `y`, each test would start where the previous match ended.
    return new RegExp(source, flags.replaceAll(/[gy]/g, ""));
  } catch (error) {
    throw new InvalidRuleError(`is no JavaScript pattern (${getErrorMessage(error)}). Correct it.`);
  }
}

function createAffixRule(
  phrase: string,
  hasAffix: (text: string, affix: string) => boolean,
  mode: MatchMode,
): RuleFactory {
  return (parameters) => {
    const affixes = parameters.readRemaining("the text to look for");
    const isValid = (text: string): boolean => {
      const isMatch = affixes.some((affix) => hasAffix(text, affix));
      return mode === "require" ? isMatch : !isMatch;
    };
    return createTextTest(`${phrase} :values`, isValid, { values: formatList(affixes) });
  };
}

function hasPrefix(text: string, prefix: string): boolean {
  return text.startsWith(prefix);
}

function hasSuffix(text: string, suffix: string): boolean {
  return text.endsWith(suffix);
}

function isUlid(text: string): boolean {
  return /^[0-7][\dA-HJKMNP-TV-Z]{25}$/i.test(text);
}

function isHexColor(text: string): boolean {
  return /^#(?:[\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/i.test(text);
}

function isNamedTimeZone(text: string): boolean {
  return /^[a-z]/i.test(text) && isTimeZone(text);
}

function isAscii(text: string): boolean {
  return !/\P{ASCII}/u.test(text);
}

function isLowerCase(text: string): boolean {
  return text === text.toLowerCase();
}

function isUpperCase(text: string): boolean {
  return text === text.toUpperCase();
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
