import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { entryPoints, manifest, root } from "../manifest";
import { run } from "./run";

export interface Tarball {
  readonly path: string;
  checkFiles(this: void): void;
}

/** Builds the package and packs it into an empty folder. */
export function pack(folder: string): Tarball {
  run(root, "npm", ["pack", "--pack-destination", folder]);
  const path = join(folder, readdirSync(folder)[0]!);
  return {
    path,
    checkFiles(): void {
      const listing = run(folder, "tar", ["-tzf", path]).trim().split("\n");
      const files = listing.map((file) => posix.relative("package", file));
      const required = [
        ...["package.json", "README.md", "LICENSE", ...Object.values(manifest.bin)],
        ...entryPoints.flatMap((entry) => [entry.types, entry.default]),
      ].map(posix.normalize);
      const missing = required.filter((file) => !files.includes(file));
      const stray = files.filter((file) => !required.includes(file) && !isCompiledSource(file));
      assert.deepEqual({ missing, stray }, { missing: [], stray: [] });
    },
  };
}

function isCompiledSource(file: string): boolean {
  const source = /^dist\/((?:lib|decorators)\/.+?)\.(?:js|d\.ts)$/.exec(file)?.[1];
  return source !== undefined && existsSync(join(root, `${source}.ts`));
}
