import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { startEmbeddedPostgres } from "fresnel-graphql/testing";
import { findServerAccount } from "../../lib/testing/database/server-account";
import { runStatement } from "../support/database";

export interface OwnPostgres {
  readonly url: string;
  readonly dataDirectory: string;
  /** Stops the server and keeps its data. After "immediate", the next start has to recover as from a crash. */
  halt(mode: "fast" | "immediate"): Promise<void>;
  /** Starts it again, on the same port. */
  resume(): Promise<void>;
  stop(): Promise<void>;
}

/** A server that no other test uses, so that it can be taken down. */
export async function startOwnPostgres(): Promise<OwnPostgres> {
  const { url, stop } = await startEmbeddedPostgres();
  // The embedded server would otherwise acknowledge a commit before it has written it.
  await runStatement(url, "ALTER SYSTEM SET synchronous_commit = on");
  await runStatement(url, "SELECT pg_reload_conf()");
  const data = (await runStatement(url, "SHOW data_directory"))[0]!.data_directory as string;
  const [program] = (await readFile(join(data, "postmaster.opts"), "utf8")).split(' "');
  const account = await findServerAccount();

  async function control(...args: string[]): Promise<void> {
    const all = [...args, `--pgdata=${data}`, "--wait", "--timeout=120"];
    const env = { PATH: process.env.PATH };
    const child = spawn(join(dirname(program!.trim()), "pg_ctl"), all, { ...account, cwd: data, env, stdio: "ignore" });
    const [code] = await once(child, "exit");
    if (code !== 0) throw new Error(`pg_ctl ${args.join(" ")} ended with the code ${code}.`);
  }

  return {
    url,
    dataDirectory: data,
    halt: (mode) => control("stop", `--mode=${mode}`),
    resume: () => control("start", "--log=server.log"),
    stop,
  };
}
