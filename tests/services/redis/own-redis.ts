import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { createClient } from "@keyv/redis";
import { findFreePort } from "../../../lib/testing/database/free-port";

export const redisUrl = process.env.REDIS_URL ?? "";
export const describeWithRedis = redisUrl ? describe : describe.skip;
/** For tests that stop a server, which must be their own. */
export const describeWithOwnRedis =
  redisUrl && !spawnSync("redis-server", ["--version"]).error ? describe : describe.skip;

export function uniquePrefix(): string {
  return `fresnel-test-${randomBytes(8).toString("hex")}:`;
}

/** Sends one command on a connection of its own. */
export async function command(url: string, ...words: string[]): Promise<any> {
  const client = await createClient({ url, socket: { reconnectStrategy: false } }).connect();
  try {
    return await client.sendCommand(words);
  } finally {
    client.destroy();
  }
}

export async function removeKeys(prefix: string): Promise<void> {
  let cursor = "0";
  do {
    const [next, keys] = await command(redisUrl, "SCAN", cursor, "MATCH", `${prefix}*`, "COUNT", "1000");
    if (keys.length > 0) await command(redisUrl, "DEL", ...keys);
    cursor = next;
  } while (cursor !== "0");
}

/** Repeats a check until it passes, for what happens in the background. */
export async function eventually(check: () => unknown): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return void (await check());
    } catch (error) {
      if (attempt === 400) throw error;
      await setTimeout(50);
    }
  }
}

/** A redis-server on a free loopback port. It keeps only what `SAVE` wrote. */
export class OwnRedis {
  private child: ChildProcess | undefined;

  private constructor(
    private readonly port: number,
    private readonly folder: string,
  ) {}

  static async create(): Promise<OwnRedis> {
    return new OwnRedis(await findFreePort(), await mkdtemp(join(tmpdir(), "fresnel-redis-")));
  }

  get url(): string {
    return `redis://127.0.0.1:${this.port}`;
  }

  async start({ empty = false } = {}): Promise<void> {
    if (empty) await rm(join(this.folder, "dump.rdb"), { force: true });
    const child = spawn("redis-server", [
      "--bind",
      "127.0.0.1",
      "--port",
      String(this.port),
      "--save",
      "",
      "--dir",
      this.folder,
    ]);
    this.child = child;
    await new Promise((resolve, reject) => {
      let output = "";
      child.stdout.on("data", (chunk) => (output += chunk).includes("Ready to accept") && resolve(undefined));
      child.once("exit", () => reject(new Error(`redis-server ended: ${output}`)));
    });
  }

  /** Makes the server keep its connections and answer none of them. */
  freeze(isFrozen: boolean): void {
    this.child!.kill(isFrozen ? "SIGSTOP" : "SIGCONT");
  }

  async stop(): Promise<void> {
    const { child } = this;
    this.child = undefined;
    if (child?.kill("SIGKILL")) await once(child, "exit");
  }

  async remove(): Promise<void> {
    await this.stop();
    await rm(this.folder, { recursive: true, force: true });
  }
}
