const loaded = new Map<string, unknown>();

/** Loads a package that only one feature needs. Its absence gives the command that installs it. */
export function requirePeer<T>(specifier: string, neededBy: string): T {
  if (loaded.has(specifier)) return loaded.get(specifier) as T;
  const name = specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- an import could not be made optional
    loaded.set(specifier, require(specifier));
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code !== "MODULE_NOT_FOUND" || !message.includes(`'${name}`)) throw error;
    throw new Error(`${neededBy} needs the package ${name}. Install it with: npm install ${name}`, {
      cause: error,
    });
  }
  return loaded.get(specifier) as T;
}
