/** A keyword or name, or one of the marks `.`, `,`, `(` and `)`. Unquoted names are in lower case, as PostgreSQL has them. */
export interface Token {
  readonly text: string;
  readonly kind: "bare" | "quoted" | "mark";
}

const TOKEN = new RegExp(
  [
    String.raw`--[^\n]*`,
    String.raw`(?<comment>/\*)`,
    String.raw`(?<string>[eE]?')`,
    String.raw`(?<dollar>\$(?:[\p{L}_][\p{L}\p{N}_]*)?\$)`,
    String.raw`"(?<quoted>(?:[^"]|"")*)"`,
    String.raw`(?<bare>[\p{L}_][\p{L}\p{N}_$]*)`,
    String.raw`(?<mark>[.,();])`,
  ].join("|"),
  "gu",
);

/** The words of each statement in a text, without its comments, strings, numbers and operators. */
export function tokenize(text: string): Token[][] {
  const statements: Token[][] = [[]];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const { comment, string, dollar, quoted, bare, mark } = match.groups!;
    const words = statements.at(-1)!;
    if (comment) TOKEN.lastIndex = endOfComment(text, TOKEN.lastIndex);
    else if (string) TOKEN.lastIndex = endOfString(text, TOKEN.lastIndex, string.length > 1);
    else if (dollar) TOKEN.lastIndex = endOf(text, dollar, TOKEN.lastIndex);
    else if (quoted !== undefined) {
      words.push({ kind: "quoted", text: quoted.replaceAll('""', '"') });
    } else if (bare) {
      words.push({
        kind: "bare",
        text: bare.replace(/[A-Z]+/g, (letters) => letters.toLowerCase()),
      });
    } else if (mark === ";") statements.push([]);
    else if (mark) words.push({ kind: "mark", text: mark });
  }
  return statements.filter((words) => words.length > 0);
}

/** The keyword or mark at a place. A quoted name is neither, whatever it spells. */
export function getKeyword(words: readonly Token[], index: number): string {
  const word = words[index];
  return word && word.kind !== "quoted" ? word.text : "";
}

/** PostgreSQL keeps the first 63 bytes of a name. */
export function truncateName(name: string): string {
  if (Buffer.byteLength(name) <= 63) return name;
  return Buffer.from(name)
    .toString("utf8", 0, 63)
    .replace(/\uFFFD$/, "");
}

function endOf(text: string, closing: string, from: number): number {
  const index = text.indexOf(closing, from);
  return index < 0 ? text.length : index + closing.length;
}

function endOfString(text: string, from: number, hasEscapes: boolean): number {
  for (let index = from; index < text.length; index++) {
    if (hasEscapes && text[index] === "\\") index++;
    else if (text[index] === "'" && text[++index] !== "'") return index;
  }
  return text.length;
}

/** Block comments nest. */
function endOfComment(text: string, from: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = from;
  for (let depth = 1, match = marks.exec(text); match; match = marks.exec(text)) {
    depth += match[0] === "/*" ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return text.length;
}
