import pluralize from "pluralize";

/** Converts the first character to upper case: `post` gives `Post`. */
export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/**
 * Converts the leading capital or acronym to lower case: `Post` gives `post`, and `HTTPLog` gives
 * `httpLog`.
 */
export function lowerFirst(name: string): string {
  return name.replace(/^[A-Z]+?(?=[A-Z][a-z]{2}|[^A-Z]|$)/, (head) => head.toLowerCase());
}

/**
 * Pluralizes the last word of a name. A word that is its own plural gets the suffix `List`, so that
 * `news` and `newsList` can both exist.
 */
export function toPlural(name: string): string {
  const [, head = "", lastWord = name] = /^(.*?)([A-Z]?[a-z]+)$/.exec(name) ?? [];
  const endsInLowerCase = /[a-z]$/.test(name);
  const plural = endsInLowerCase ? head + pluralize(lastWord) : `${name}s`;
  return plural === name ? `${name}List` : plural;
}

/**
 * Converts any label to a legal enum value: `in-review` and `inReview` give `IN_REVIEW`, and `2fa`
 * gives `_2FA`.
 */
export function toConstantCase(label: string): string {
  const words = label
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "")
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/[^\0-\x7f]/gu, (character) => `_U${character.codePointAt(0)!.toString(16)}_`)
    .replace(/^-(?=\d)/, "MINUS_")
    .replace(/[^A-Za-z\d]+/g, "_")
    .replace(/^_|_$/g, "")
    .toUpperCase();
  if (words === "") return "EMPTY";
  return /^\d/.test(words) ? `_${words}` : words;
}

/** Whether a name is legal in GraphQL, and not reserved for introspection. */
export function isGraphqlName(name: string): boolean {
  return /^(?!__)[A-Za-z_]\w*$/.test(name);
}
