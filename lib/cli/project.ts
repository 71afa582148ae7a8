import { existsSync, lstatSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { getErrorMessage } from "../errors/schema-error";
import { CommandError, type Host } from "./command";

/** The fields of a package.json that commands read. */
interface Manifest {
  readonly type?: string;
  readonly version?: string;
}

/** Returns the path of the file `name` in a folder, or in the nearest ancestor that has one. */
export function findUp(folder: string, name: string): string | undefined {
  const path = join(folder, name);
  if (existsSync(path)) return path;
  const parent = dirname(folder);
  return parent === folder ? undefined : findUp(parent, name);
}

/** Reads the package.json that applies to a folder. Returns an empty object if there is none. */
export function findNearestManifest(folder: string): Manifest {
  const path = findUp(folder, "package.json");
  if (path === undefined) return {};
  try {
    return JSON.parse(readFileSync(path, "utf8")) as Manifest;
  } catch (error) {
    throw new CommandError(`Cannot read ${path}: ${getErrorMessage(error)}`);
  }
}

/**
 * Returns the extension for relative imports in a folder. ES modules need one, whereas jest and
 * ts-node expect none.
 */
export function getImportSuffix(folder: string): string {
  return findNearestManifest(folder).type === "module" ? ".js" : "";
}

/**
 * Returns the folder to write to. Unless the user has named one, it is `defaultSubfolder` in `src`,
 * or in the current folder if there is no `src`.
 */
export function findTargetFolder(
  { cwd }: Host,
  folderArgument: string | undefined,
  defaultSubfolder: string,
): string {
  if (folderArgument !== undefined) return resolve(cwd, folderArgument);
  const sourceFolder = join(cwd, "src");
  const root = existsSync(sourceFolder) ? sourceFolder : cwd;
  return join(root, defaultSubfolder);
}

/** Formats a path for a message: relative if it is inside the current folder, or else as it is. */
export function formatPath({ cwd }: Host, path: string): string {
  const relativePath = relative(cwd, path);
  if (relativePath === "") return ".";
  return relativePath.startsWith("..") ? path : relativePath;
}

/**
 * Writes all the files, or none if one of them exists or cannot be written. `files` maps each
 * file's name to its content.
 */
export function writeNewFiles(
  host: Host,
  folder: string,
  files: ReadonlyMap<string, string>,
): void {
  const writtenPaths: string[] = [];
  try {
    mkdirSync(folder, { recursive: true });
    const paths = [...files.keys()].map((name) => join(folder, name));
    assertNoneExists(host, paths);
    for (const [name, content] of files) {
      const path = join(folder, name);
      writeFileSync(path, content, { flag: "wx" });
      writtenPaths.push(path);
    }
  } catch (error) {
    for (const path of writtenPaths) rmSync(path);
    if (error instanceof CommandError) throw error;
    throw new CommandError(
      `Cannot write to ${formatPath(host, folder)}: ${getErrorMessage(error)}`,
    );
  }
}

function assertNoneExists(host: Host, paths: readonly string[]): void {
  const existing = paths.filter((path) => lstatSync(path, { throwIfNoEntry: false }) !== undefined);
  if (existing.length === 0) return;

  const first = formatPath(host, existing[0]!);
  const otherCount = existing.length - 1;
  if (otherCount === 0) throw new CommandError(`${first} already exists, so nothing was written.`);
  throw new CommandError(`${first} and ${otherCount} more already exist, so nothing was written.`);
}
