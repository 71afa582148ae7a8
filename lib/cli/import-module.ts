import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { CommandError } from "./command";
import { findNearestManifest, findUp } from "./project";

/** Loads one of the app's modules, in the app's module format and with its tsx. */
export async function importModule(path: string): Promise<unknown> {
  const appRequire = createRequire(path);
  const isEsm =
    /\.m[jt]s$/.test(path) ||
    (/\.[jt]s$/.test(path) && findNearestManifest(dirname(path)).type === "module");
  if (/\.[cm]?ts$/.test(path)) await registerTsx(appRequire, path, isEsm);
  return isEsm ? import(pathToFileURL(path).href) : appRequire(path);
}

/** The hooks are global, since a namespace would load a second Fresnel, whose decorators this one knows nothing of. */
async function registerTsx(
  appRequire: NodeJS.Require,
  path: string,
  isEsm: boolean,
): Promise<void> {
  let hooks: string;
  try {
    hooks = appRequire.resolve(isEsm ? "tsx" : "tsx/cjs");
  } catch {
    throw new CommandError(
      "Loading TypeScript needs the package tsx. Install it with: npm install --save-dev tsx",
    );
  }
  const tsconfig = findUp(dirname(path), "tsconfig.json");
  if (tsconfig !== undefined) process.env.TSX_TSCONFIG_PATH ??= tsconfig;
  if (isEsm) await import(pathToFileURL(hooks).href);
  else appRequire(hooks);
}
