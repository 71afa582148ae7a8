import { readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "../manifest";

/** A fenced example. `line` is that of its opening fence. */
export interface Block {
  readonly language: string;
  readonly code: string;
  readonly line: number;
}

export interface Page {
  /** From the repository's root. */
  readonly path: string;
  readonly blocks: readonly Block[];
  /** The page's lines, with those of examples blank. */
  readonly prose: readonly string[];
}

/** The files of a page's app, as they stand up to a line. */
export interface Stage {
  readonly files: ReadonlyMap<string, Block>;
  readonly lastLine: number;
}

const FENCE = /^( *)(`{3,})(\w*).*\n([\s\S]*?)^ *\2 *$/gm;
const ALIASES: Record<string, string> = { typescript: "ts", gql: "graphql" };

export function readPage(path: string): Page {
  const text = readFileSync(join(root, path), "utf8");
  const blocks = [...text.matchAll(FENCE)].map(({ 3: language = "", 4: code = "", index }) => ({
    language: ALIASES[language] ?? language,
    code,
    line: text.slice(0, index).split("\n").length,
  }));
  return { path, blocks, prose: text.replace(FENCE, (block) => block.replace(/./g, "")).split("\n") };
}

/** A block that gives a file anew starts a stage. A file that a stage lacks is taken from where it first appears. */
export function stagesOf({ blocks }: Page): Stage[] {
  const named = blocks.filter(({ language }) => language === "ts").map((block) => [fileNameOf(block), block] as const);
  const files = new Map(named.toReversed());
  const stages: Stage[] = [];
  const given = new Set<string>();
  for (const [name, block] of named) {
    if (given.has(name)) {
      stages.push({ files: new Map(files), lastLine: block.line - 1 });
      given.clear();
    }
    given.add(name);
    files.set(name, block);
  }
  return [...stages, { files, lastLine: Infinity }];
}

function fileNameOf({ code, line }: Block): string {
  return /^\s*\/\/ file: (\w[\w-]*(?:[./][\w-]+)*\.ts)\b/.exec(code)?.[1] ?? `line-${line}.ts`;
}
