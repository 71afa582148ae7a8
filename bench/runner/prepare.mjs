import { createHash } from "node:crypto";
import { copyFileSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative } from "node:path";
import { run } from "./children.mjs";
import { log } from "./log.mjs";
import { BENCH, FRESNEL, LIBRARY, NODE, ROOT } from "./paths.mjs";

const TSC = join(ROOT, "node_modules", "typescript", "bin", "tsc");
const EMIT_ONLY = ["--noCheck", "--declaration", "false"];

/** Installs Node, and compiles the library and the servers that use it. */
export async function prepareFresnel() {
  if (!existsSync(TSC)) await npmCi(ROOT, "--ignore-scripts");
  // The `node` package fetches the binary for this platform in its install script.
  await install(BENCH);

  const manifest = join(ROOT, "package.json");
  const sources = [manifest, ...sourcesIn(join(ROOT, "lib")), ...sourcesIn(join(ROOT, "decorators"))];
  await compile(TSC, join(ROOT, "tsconfig.build.json"), join(LIBRARY, "dist"), sources);
  copyFileSync(manifest, join(LIBRARY, "package.json"));
  await compile(TSC, join(FRESNEL, "tsconfig.build.json"), join(FRESNEL, "dist"), sourcesIn(join(FRESNEL, "src")));
}

export async function preparePeer(folder) {
  await install(folder, "--ignore-scripts");
  const project = join(folder, "tsconfig.json");
  if (!existsSync(project)) return;
  const tsc = join(folder, "node_modules", "typescript", "bin", "tsc");
  // Nest reads the parameter types that only a full compilation emits.
  await compile(tsc, project, join(folder, "dist"), [join(folder, "server.ts")], []);
}

function install(folder, ...flags) {
  const inputs = [join(folder, "package-lock.json")];
  return unlessFresh(join(folder, "node_modules"), inputs, () => npmCi(folder, ...flags));
}

function npmCi(folder, ...flags) {
  log(`installing ${relative(ROOT, folder) || "the library's dependencies"}`);
  return run("npm", ["ci", "--prefix", folder, "--include=dev", "--no-audit", "--no-fund", ...flags], { cwd: folder });
}

function compile(tsc, project, outDir, sources, flags = EMIT_ONLY) {
  return unlessFresh(outDir, [project, ...sources], () => {
    log(`compiling ${relative(ROOT, project)}`);
    rmSync(outDir, { recursive: true, force: true });
    return run(NODE, [tsc, "--project", project, "--outDir", outDir, ...flags]);
  });
}

function sourcesIn(folder) {
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".ts"));
  return names.sort().map((name) => join(folder, name));
}

/** Makes a folder, unless it was last made from the same inputs. */
async function unlessFresh(folder, inputs, make) {
  const hash = createHash("sha256");
  for (const input of inputs) hash.update(relative(ROOT, input)).update(readFileSync(input));
  const digest = hash.digest("hex");
  const stamp = join(folder, ".bench-inputs");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === digest) return;
  await make();
  writeFileSync(stamp, digest);
}
