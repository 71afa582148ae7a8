// Checks the pages at the root and in docs/, or those named as arguments. CONTRIBUTING.md has the rules for examples.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { checkGraphql } from "./docs/check-graphql";
import { checkLinks } from "./docs/check-links";
import { checkTypescript } from "./docs/check-typescript";
import { readPage } from "./docs/page";
import { root } from "./manifest";

async function main(): Promise<void> {
  const named = process.argv.slice(2);
  const all = [...readdirSync(root), ...readdirSync(join(root, "docs")).map((name) => `docs/${name}`)];
  const pages = (named.length > 0 ? named : all.filter((path) => path.endsWith(".md"))).map(readPage);
  const problems = [...pages.flatMap(checkLinks), ...checkTypescript(pages), ...(await checkGraphql(pages))];

  const count = (language: string): number =>
    pages.flatMap(({ blocks }) => blocks).filter((block) => block.language === language).length;
  for (const problem of new Set(problems)) console.error(problem);
  console.log(
    `Checked ${pages.length} pages, with ${count("ts")} TypeScript and ${count("graphql")} GraphQL examples.`,
  );
  if (problems.length > 0) process.exitCode = 1;
}

void main();
