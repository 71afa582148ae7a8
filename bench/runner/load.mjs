import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "./children.mjs";
import { BenchError } from "./log.mjs";

export const CONNECTIONS = 10;
/** How long the last responses may take. */
const GRACE_SECONDS = 20;

const scratch = mkdtempSync(join(tmpdir(), "fresnel-bench-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** Loads a server with wrk, and returns `{ requests, seconds }`. `check` also looks for errors in each response. */
export async function load(server, bodies, seconds, { check = false } = {}) {
  const file = join(scratch, "bodies");
  writeFileSync(file, bodies.map((body) => JSON.stringify(body)).join("\n"));
  const limit = `${Math.ceil(seconds) + GRACE_SECONDS}s`;
  const script = join(import.meta.dirname, "load.lua");
  const flags = ["-t1", `-c${CONNECTIONS}`, `-d${limit}`, "--timeout", limit, "-s", script];
  const output = await run("wrk", [
    ...flags,
    server.url,
    "--",
    file,
    seconds,
    CONNECTIONS,
    check ? "check" : "measure",
  ]);
  const result = JSON.parse(output.trim().split("\n").at(-1));
  if (result.errors > 0) throw new BenchError(`${server.name} gave ${result.errors} errors under load.`);
  if (result.seconds === 0) throw new BenchError(`${server.name} left requests unanswered under load.`);
  return result;
}
