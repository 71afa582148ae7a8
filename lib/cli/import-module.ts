import { createRequire } from "node:module";
import { dirname } from "node:path";
import { pathToFileURL } from "node:url";
import { CommandError } from "./command";
import { findNearestManifest, findUp } from "./project";

type ModuleFormat = "esm" | "commonjs";

/** Loads one of the app's modules in the app's module format. TypeScript needs the app's tsx. */
export async function importModule(path: string): Promise<unknown> {
  const appRequire = createRequire(path);
  const format = getModuleFormat(path);
  const isTypeScript = /\.[cm]?ts$/.test(path);
  if (isTypeScript) await registerTsx(appRequire, path, format);
  if (format === "esm") return import(pathToFileURL(path).href);
  return appRequire(path);
}

function getModuleFormat(path: string): ModuleFormat {
  if (/\.m[jt]s$/.test(path)) return "esm";
  if (!/\.[jt]s$/.test(path)) return "commonjs";
  const manifest = findNearestManifest(dirname(path));
  return manifest.type === "module" ? "esm" : "commonjs";
}

/**
 * Registers tsx's hooks globally. A tsx namespace would load a second copy of Fresnel, and this
 * copy would not see what the decorators of that one record.
 */
async function registerTsx(
  appRequire: NodeJS.Require,
  path: string,
  format: ModuleFormat,
): Promise<void> {
  let hooksPath: string;
  try {
    hooksPath = appRequire.resolve(format === "esm" ? "tsx" : "tsx/cjs");
  } catch {
    throw new CommandError(
      "Loading TypeScript needs the package tsx. Install it with: npm install --save-dev tsx",
    );
  }

  const tsconfig = findUp(dirname(path), "tsconfig.json");
  if (tsconfig !== undefined) process.env.TSX_TSCONFIG_PATH ??= tsconfig;

  if (format === "esm") {
    await import(pathToFileURL(hooksPath).href);
  } else {
    appRequire(hooksPath);
  }
}
