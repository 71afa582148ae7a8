import { spawnSync } from "node:child_process";
import { arch, availableParallelism, cpus, totalmem, type } from "node:os";
import { CONNECTIONS } from "./load.mjs";
import { BenchError } from "./log.mjs";
import { table } from "./markdown.mjs";
import { installedVersion, NODE, readJson, ROOT } from "./paths.mjs";

const output = (command, ...args) => spawnSync(command, args, { cwd: ROOT, encoding: "utf8" }).stdout?.trim();

export const versions = (folder, names) => names.map((name) => `${name} ${installedVersion(folder, name)}`).join(", ");

/** The command, hardware and versions of this run, as a table. */
export function describeRun({ rounds, seconds, warmup }, postgres) {
  const wrk = output("wrk", "--version")?.split(" ")[1];
  if (!wrk && rounds > 0) throw new BenchError("wrk is not installed. Without it, only --rounds 0 works.");
  const args = process.argv.slice(2);
  const commit = output("git", "describe", "--always", "--dirty");
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
  const place = postgres.embedded ? "embedded" : postgres.postmaster ? "on this machine" : "elsewhere";
  const load = `wrk ${wrk}, ${CONNECTIONS} connections; medians of ${rounds} × ${seconds} s after ${warmup} s of warm-up`;
  const rows = [
    ["Command", `\`${["npm --prefix bench start", ...(args.length > 0 ? ["--", ...args] : [])].join(" ")}\``],
    ["Hardware", `${cpus()[0]?.model}, ${availableParallelism()} cores, ${memory}, ${type()} ${arch()}`],
    ["Load", rounds > 0 ? load : "none"],
    ["Node", output(NODE, "--version")],
    ["PostgreSQL", `${postgres.version}, ${place}, fsync ${postgres.fsync}`],
    ["Fresnel", `${readJson(ROOT, "package.json").version}${commit ? ` (${commit})` : ""}`],
    ["Libraries", versions(ROOT, ["@apollo/server", "graphql", "graphql-jit", "pg", "type-graphql", "typeorm"])],
  ];
  return table(["Item", "Value"], rows, 2);
}
