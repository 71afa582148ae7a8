import pluralize from "pluralize";

export function upperFirst(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** `Post` gives `post`, and `HTTPLog` gives `httpLog`. */
export function lowerFirst(name: string): string {
  return name.replace(/^[A-Z]+?(?=[A-Z][a-z]{2}|[^A-Z]|$)/, (head) => head.toLowerCase());
}

/** A word that is its own plural gets `List`, so that `news` and `newsList` can both exist. */
export function toPlural(name: string): string {
  const [, head = "", last = name] = /^(.*?)([A-Z]?[a-z]+)$/.exec(name) ?? [];
  const plural = /[a-z]$/.test(name) ? head + pluralize(last) : `${name}s`;
  return plural === name ? `${name}List` : plural;
}

/** A legal enum value for any label: `in-review` and `inReview` give `IN_REVIEW`, `2fa` gives `_2FA`. */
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
  return /^\d/.test(words) ? `_${words}` : words || "EMPTY";
}

export function isGraphqlName(name: string): boolean {
  return /^(?!__)[A-Za-z_]\w*$/.test(name);
}
