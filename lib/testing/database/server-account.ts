import { execFile } from "node:child_process";
import { realpath, stat } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname } from "node:path";
import { promisify } from "node:util";

/** An operating-system user. */
export interface Account {
  readonly uid: number;
  readonly gid: number;
}

/** The ID that Linux gives to `nobody`, for images with no such entry or no `id` command. */
const OVERFLOW_ID = 65534;

/** The execute permission for other users, in a folder's mode. */
const OTHERS_MAY_ENTER = 0o001;

/**
 * Finds the account to run PostgreSQL as. It refuses to run as root, so root uses `nobody`. For any
 * other user this returns `undefined`, and the server runs as that user.
 */
export async function findServerAccount(): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  const [uid, gid] = await Promise.all([findIdOfNobody("-u"), findIdOfNobody("-g")]);
  return { uid, gid };
}

/**
 * Returns the system's temporary folder, or `/tmp` if the account cannot access that, as when
 * `TMPDIR` is in root's home.
 */
export async function findTemporaryFolder(account: Account | undefined): Promise<string> {
  const folder = await realpath(tmpdir());
  if (!account) return folder;
  const isAccessible = await isAccessibleToOthers(folder);
  return isAccessible ? folder : "/tmp";
}

async function findIdOfNobody(flag: "-u" | "-g"): Promise<number> {
  const result = await promisify(execFile)("id", [flag, "nobody"]).catch(() => undefined);
  const id = Number(result?.stdout);
  // On macOS the ID is 2^32 - 2, which Node's `spawn` does not accept.
  const isUsable = id > 0 && id < 2 ** 31;
  return isUsable ? id : OVERFLOW_ID;
}

/** Whether other users may enter the folder and all of its ancestors. */
async function isAccessibleToOthers(folder: string): Promise<boolean> {
  const { mode } = await stat(folder);
  if ((mode & OTHERS_MAY_ENTER) === 0) return false;
  const parent = dirname(folder);
  if (parent === folder) return true;
  return isAccessibleToOthers(parent);
}
