import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { root } from "../manifest";
import { type Page, readPage } from "./page";

/** Finds relative links to a file or a heading that does not exist. */
export function checkLinks(page: Page): string[] {
  return page.prose.flatMap((text, index) =>
    [...text.replace(/`[^`]*`/g, "").matchAll(/\]\(([^)\s]+)\)/g)]
      .map(([, link]) => link!)
      .filter((link) => !/^[a-z]+:/.test(link) && !leadsSomewhere(page, link))
      .map((link) => `${page.path}:${index + 1}: the link to ${link} leads nowhere.`),
  );
}

function leadsSomewhere(page: Page, link: string): boolean {
  const [file, anchor] = link.split("#");
  const path = file ? join(dirname(page.path), decodeURI(file)) : page.path;
  if (!existsSync(join(root, path))) return false;
  return !anchor || !path.endsWith(".md") || anchorsOf(readPage(path)).includes(anchor);
}

/** As GitHub makes them. */
function anchorsOf({ prose }: Page): string[] {
  const slugs = prose
    .flatMap((text) => /^#+ (.*)/.exec(text)?.[1] ?? [])
    .map((heading) => heading.replace(/\]\([^)]*\)|[^\p{L}\p{N}_ -]/gu, ""))
    .map((heading) => heading.toLowerCase().replaceAll(" ", "-"));
  return slugs.map((slug, index) => {
    const repeats = slugs.slice(0, index).filter((other) => other === slug).length;
    return repeats > 0 ? `${slug}-${repeats}` : slug;
  });
}
