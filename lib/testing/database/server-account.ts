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

/** PostgreSQL refuses to run as root, so root runs it as `nobody`. Any other user runs it as themselves. */
export async function findServerAccount(): Promise<Account | undefined> {
  if (process.geteuid?.() !== 0) return undefined;
  const [uid, gid] = await Promise.all([findIdOfNobody("-u"), findIdOfNobody("-g")]);
  return { uid, gid };
}

/** The system's temporary folder, or `/tmp` when the account is locked out of that (`TMPDIR` in root's home). */
export async function findTemporaryFolder(account: Account | undefined): Promise<string> {
  const folder = await realpath(tmpdir());
  return !account || (await isOpenToOthers(folder)) ? folder : "/tmp";
}

async function findIdOfNobody(flag: "-u" | "-g"): Promise<number> {
  const result = await promisify(execFile)("id", [flag, "nobody"]).catch(() => undefined);
  const id = Number(result?.stdout);
  // On macOS it is 2^32 - 2, which Node's `spawn` does not take.
  return id > 0 && id < 2 ** 31 ? id : OVERFLOW_ID;
}

async function isOpenToOthers(folder: string): Promise<boolean> {
  const { mode } = await stat(folder);
  if ((mode & 0o001) === 0) return false;
  return dirname(folder) === folder || isOpenToOthers(dirname(folder));
}
