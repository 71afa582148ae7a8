import { File } from "node:buffer";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ReceivedFile } from "../../validation/files/received-file";

/** Runs `action` with each `File` in the variables received as a server receives an upload, and then removes them. */
export async function withReceivedFiles<T>(
  variables: unknown,
  action: (variables: unknown) => Promise<T>,
): Promise<T> {
  const files: ReceivedFile[] = [];
  let folder: string | undefined;

  async function receive(value: unknown): Promise<unknown> {
    if (value instanceof File) {
      const path = join(
        (folder ??= await mkdtemp(join(tmpdir(), "fresnel-"))),
        String(files.length),
      );
      await writeFile(path, new Uint8Array(await value.arrayBuffer()));
      files.push(await ReceivedFile.at(path, value.name));
      return files.at(-1);
    }
    if (typeof value !== "object" || value === null) return value;
    // A `Date` reaches a server as its text.
    if ("toJSON" in value && typeof value.toJSON === "function") return value.toJSON();
    const entries: [string, unknown][] = [];
    for (const [key, inner] of Object.entries(value)) {
      if (inner !== undefined || Array.isArray(value)) {
        entries.push([key, await receive(inner ?? null)]);
      }
    }
    return Array.isArray(value) ? entries.map(([, inner]) => inner) : Object.fromEntries(entries);
  }

  try {
    return await action(await receive(variables));
  } finally {
    for (const file of files) file.release();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}
