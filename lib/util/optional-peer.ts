const loadedModules = new Map<string, unknown>();

/**
 * Loads a package that only one feature needs. If it is missing, the error names the command that
 * installs it.
 */
export function requirePeer<T>(specifier: string, neededBy: string): T {
  if (loadedModules.has(specifier)) return loadedModules.get(specifier) as T;
  const name = getPackageName(specifier);
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an import is not optional
    loadedModules.set(specifier, require(specifier));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const isPeerMissing = code === "MODULE_NOT_FOUND" && message.includes(`'${name}`);
    if (!isPeerMissing) throw error;
    throw new Error(`${neededBy} needs the package ${name}. Install it with: npm install ${name}`, {
      cause: error,
    });
  }
  return loadedModules.get(specifier) as T;
}

/** Removes the subpath: `@scope/name/path` becomes `@scope/name`. */
function getPackageName(specifier: string): string {
  const segmentCount = specifier.startsWith("@") ? 2 : 1;
  return specifier.split("/", segmentCount).join("/");
}
