import { upperFirst } from "../model/names";

const LETTERS: Readonly<Record<string, string>> = {
  ß: "ss",
  æ: "ae",
  œ: "oe",
  ø: "o",
  đ: "d",
  ł: "l",
  þ: "th",
};

/** The words of any text, in lower-case ASCII. A letter with no Latin form becomes its code point, such as `u540d`. */
export function splitWords(text: string): string[] {
  return text
    .normalize("NFKD")
    .replace(/\p{Mark}/gu, "")
    .replace(/([a-z\d])([A-Z])/g, "$1 $2")
    .replace(/([A-Z])([A-Z][a-z]{2})/g, "$1 $2")
    .toLowerCase()
    .replace(
      /(?![a-z])\p{Letter}/gu,
      (letter) => LETTERS[letter] ?? ` u${letter.codePointAt(0)!.toString(16)} `,
    )
    .split(/[^a-z\d]+/)
    .filter((word) => word !== "");
}

export function toPascalCase(words: readonly string[]): string {
  return words.map(upperFirst).join("");
}

export function toCamelCase([first = "", ...rest]: readonly string[]): string {
  return (/^\d/.test(first) ? `_${first}` : first) + toPascalCase(rest);
}

/** The name of the file for a class, without its extension. */
export function toFileName(className: string): string {
  const name = splitWords(className).join("-");
  // Windows keeps these names for devices.
  return /^(con|prn|aux|nul|com\d|lpt\d)$/.test(name) ? `${name}-entity` : name;
}

const SCALARS =
  "ID Int Float String Boolean BigInt Decimal DateTime Date Time UUID Base64 JSON Upload".split(
    " ",
  );

const RESERVED = new Set([
  ...SCALARS.flatMap((name) =>
    ["", "Filter", "ListFilter", "Range"].map((suffix) => name + suffix),
  ),
  // GraphQL's own types, and the other ones that every schema may have.
  ..."Query Mutation Subscription Node PageInfo PaginatorInfo SimplePaginatorInfo".split(" "),
  ..."SortOrder Trashed RateLimit".split(" "),
  // What generated files import.
  ..."Model Paginate Find Hidden NotFilterable HasMany HasOne BelongsToMany Relation Entity ViewEntity".split(
    " ",
  ),
  ..."Column PrimaryColumn PrimaryGeneratedColumn CreateDateColumn UpdateDateColumn Index Unique".split(
    " ",
  ),
  ..."ManyToOne OneToOne JoinColumn DataSource BuildSchemaOptions Policy".split(" "),
  // What they, or the code that compilers add to them, take from the global scope.
  ..."Object Array Number Buffer Function Promise Reflect Symbol TypeError".split(" "),
]);

/** Whether a model of this name would clash with a type of the schema, or with a name that its own file uses. */
export function isReservedClassName(name: string): boolean {
  return RESERVED.has(name);
}
