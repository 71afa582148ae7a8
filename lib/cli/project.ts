import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { getErrorMessage } from "../errors/schema-error";
import { CommandError, type Host } from "./command";

/** The file of this name in the folder, or in the nearest one above it. */
export function findUp(folder: string, name: string): string | undefined {
  const path = join(folder, name);
  if (existsSync(path)) return path;
  return dirname(folder) === folder ? undefined : findUp(dirname(folder), name);
}

export function findNearestManifest(folder: string): {
  readonly type?: string;
  readonly version?: string;
} {
  const path = findUp(folder, "package.json");
  try {
    return path === undefined ? {} : (JSON.parse(readFileSync(path, "utf8")) as object);
  } catch (error) {
    throw new CommandError(`Cannot read ${path}: ${getErrorMessage(error)}`);
  }
}

/** What ends a relative import in this folder: ES modules need an extension, and jest and ts-node want none. */
export function getImportSuffix(folder: string): string {
  return findNearestManifest(folder).type === "module" ? ".js" : "";
}

/** The folder that the user named, or else the one of this name among the project's sources. */
export function findTargetFolder({ cwd }: Host, given: string | undefined, name: string): string {
  return given === undefined
    ? join(cwd, existsSync(join(cwd, "src")) ? "src" : "", name)
    : resolve(cwd, given);
}

export function formatPath({ cwd }: Host, path: string): string {
  const shown = relative(cwd, path) || ".";
  return shown.startsWith("..") ? path : shown;
}

/** Writes all of the files, or none if one of them exists or cannot be written. */
export function writeNewFiles(
  host: Host,
  folder: string,
  files: ReadonlyMap<string, string>,
): void {
  const written: string[] = [];
  try {
    mkdirSync(folder, { recursive: true });
    const paths = [...files.keys()].map((name) => join(folder, name));
    const taken = paths.filter((path) => lstatSync(path, { throwIfNoEntry: false }));
    if (taken.length > 0) {
      const others =
        taken.length > 1 ? ` and ${taken.length - 1} more already exist` : " already exists";
      throw new CommandError(`${formatPath(host, taken[0]!)}${others}, so nothing was written.`);
    }
    for (const [name, text] of files) {
      writeFileSync(join(folder, name), text, { flag: "wx" });
      written.push(join(folder, name));
    }
  } catch (error) {
    for (const path of written) rmSync(path);
    if (error instanceof CommandError) throw error;
    throw new CommandError(
      `Cannot write to ${formatPath(host, folder)}: ${getErrorMessage(error)}`,
    );
  }
}
