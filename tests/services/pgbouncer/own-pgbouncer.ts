import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findFreePort } from "../../../lib/testing/database/free-port";

const program = process.env.PGBOUNCER ?? "";
export const describeWithPgBouncer = program ? describe : describe.skip;

/** A PgBouncer in transaction mode on a free loopback port, by default with one server connection for all its clients. */
export class OwnPgBouncer {
  private child: ChildProcess | undefined;
  private folder: string | undefined;

  constructor(private readonly serverConnections = 1) {}

  /** Gives the URL by which to reach this database through it. */
  async start(url: string): Promise<string> {
    const target = new URL(url);
    const port = await findFreePort();
    const server = {
      host: target.searchParams.get("host") ?? target.hostname,
      port: target.port || "5432",
      dbname: target.pathname.slice(1),
      user: target.username,
      password: target.password,
    };
    const pairs = Object.entries(server).flatMap(([key, value]) =>
      value ? `${key}=${decodeURIComponent(value)}` : [],
    );
    const settings = `
[databases]
pooled = ${pairs.join(" ")}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = ${this.serverConnections}
`;
    this.folder = await mkdtemp(join(tmpdir(), "fresnel-pgbouncer-"));
    await chmod(this.folder, 0o755);
    const file = join(this.folder, "pgbouncer.ini");
    await writeFile(file, settings);

    // It refuses to run as root.
    const child = spawn(program, process.getuid?.() === 0 ? ["--user", "nobody", file] : [file]);
    this.child = child;
    await new Promise((resolve, reject) => {
      let output = "";
      child.stderr.on("data", (chunk) => (output += chunk).includes("process up") && resolve(undefined));
      child.once("error", reject);
      child.once("exit", () => reject(new Error(`pgbouncer ended: ${output}`)));
    });
    return `postgres://anyone@127.0.0.1:${port}/pooled`;
  }

  async stop(): Promise<void> {
    if (this.child?.kill("SIGKILL")) await once(this.child, "exit");
    if (this.folder) await rm(this.folder, { recursive: true, force: true });
  }
}
