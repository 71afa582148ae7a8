// Installs the package outside the checkout, as users do, and runs scripts/package/app on it. It needs the registry.
// The tarball holds the working tree, and the git URL the last commit. --tarball and --git run one half, and --keep
// leaves the projects in place.
import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { startEmbeddedPostgres } from "../lib/testing/database/embedded-postgres";
import { entryPoints, manifest, root } from "./manifest";
import { checkTypes } from "./package/check-types";
import { Project } from "./package/project";
import { pack } from "./package/tarball";

const optionalPeers = Object.keys(manifest.peerDependenciesMeta);
const oldestTypeorm = /^\^(0\.3\.\d+)/.exec(manifest.peerDependencies.typeorm!)![1]!;

/** A failed check does not stop the others. */
function check(name: string, action: () => unknown): void {
  const start = Date.now();
  try {
    action();
    console.log(`ok      ${name} (${Math.round((Date.now() - start) / 1000)} s)`);
  } catch (error) {
    console.error(`FAILED  ${name}\n${error instanceof Error ? error.message : String(error)}\n`);
    process.exitCode = 1;
  }
}

function checkMainJob(project: Project): void {
  const typeorm = `TypeORM ${project.versionOf("typeorm")}`;
  check(`${typeorm}: no optional peer is installed`, () =>
    assert.deepEqual(
      optionalPeers.filter((name) => project.versionOf(name)),
      [],
    ),
  );
  for (const type of ["commonjs", "module"] as const) {
    project.addApp(type);
    check(`${typeorm}: ${type}, tsc`, () => {
      project.node(require.resolve("typescript/bin/tsc"), "--project", type);
      project.node(`${type}/dist/main.js`);
    });
    check(`${typeorm}: ${type}, tsx`, () =>
      project.node(require.resolve("tsx/cli"), "--tsconfig", `${type}/tsconfig.json`, `${type}/main.ts`),
    );
  }
  check(`${typeorm}: the main entry's types need no optional peer`, () => checkTypes(project, [manifest.name]));
  check(`${typeorm}: the command runs`, () => {
    assert.match(project.npm("exec", "--no", "--", "fresnel", "--help"), /print-schema/);
    assert.match(project.npm("exec", "--no", "--", "fresnel", "print-schema", "module/dist/api.js"), /type Post /);
  });
}

function checkTarball(folder: string, databaseUrl: string): void {
  const tarball = pack(folder);
  check("the tarball has every entry point, and no stray file", tarball.checkFiles);

  const packed = new Project(join(folder, "packed"), databaseUrl);
  check("installs from the tarball", () => packed.install(tarball.path, "typeorm@1", "@types/node@20"));
  checkMainJob(packed);
  check("a missing optional peer gives its install command", () => packed.node("commonjs/dist/missing-peers.js"));

  // The database's binaries are large, and have no types.
  const peers = optionalPeers.filter((name) => name !== "embedded-postgres");
  check("installs beside the optional peers", () =>
    packed.install(...peers.map((name) => `${name}@${manifest.peerDependencies[name]}`), "apollo-server@3"),
  );
  const specifiers = entryPoints.map(({ specifier }) => specifier);
  check("types resolve for every entry point", () => checkTypes(packed, specifiers));
  check("an ES module sees every export", () => packed.node("module/named-exports.mjs", ...specifiers));
  check("mounts in apollo-server 3 and in serve", () => packed.node("module/servers.mjs"));
}

function checkGitUrl(folder: string, databaseUrl: string): void {
  const cloned = new Project(join(folder, "cloned"), databaseUrl);
  const gitUrl = `git+${pathToFileURL(root).href}`;
  check("installs from a git URL", () => cloned.install(gitUrl, `typeorm@${oldestTypeorm}`, "@types/node@20"));
  checkMainJob(cloned);
}

async function main(): Promise<void> {
  const postgres = await startEmbeddedPostgres();
  const folder = mkdtempSync(join(tmpdir(), "fresnel-package-"));
  try {
    if (!process.argv.includes("--git")) checkTarball(folder, postgres.url);
    if (!process.argv.includes("--tarball")) checkGitUrl(folder, postgres.url);
  } finally {
    await postgres.stop();
    if (process.argv.includes("--keep")) console.log(`The projects are in ${folder}.`);
    else rmSync(folder, { recursive: true, force: true });
  }
}

void main();
