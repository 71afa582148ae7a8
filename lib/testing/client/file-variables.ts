import { File } from "node:buffer";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ReceivedFile } from "../../validation/files/received-file";

/**
 * Runs `action` with the variables as a server would receive them. Each `File` becomes an upload in
 * a temporary folder, which is removed afterwards.
 */
export async function withReceivedFiles<T>(
  variables: unknown,
  action: (variables: unknown) => Promise<T>,
): Promise<T> {
  const files: ReceivedFile[] = [];
  let folder: string | undefined;

  async function receive(value: unknown): Promise<unknown> {
    if (value instanceof File) {
      folder ??= await mkdtemp(join(tmpdir(), "fresnel-"));
      const path = join(folder, String(files.length));
      const content = new Uint8Array(await value.arrayBuffer());
      await writeFile(path, content);
      const file = await ReceivedFile.fromPath(path, value.name);
      files.push(file);
      return file;
    }
    if (typeof value !== "object" || value === null) return value;
    // A server receives a `Date` as a string.
    if ("toJSON" in value && typeof value.toJSON === "function") return value.toJSON();

    // As in JSON, `undefined` becomes null in a list, and is left out of an object.
    if (Array.isArray(value)) {
      const items: unknown[] = [];
      for (const item of Object.values(value)) items.push(await receive(item ?? null));
      return items;
    }
    const entries: [string, unknown][] = [];
    for (const [key, item] of Object.entries(value)) {
      if (item !== undefined) entries.push([key, await receive(item)]);
    }
    return Object.fromEntries(entries);
  }

  try {
    const received = await receive(variables);
    return await action(received);
  } finally {
    for (const file of files) file.release();
    if (folder) await rm(folder, { recursive: true, force: true });
  }
}
