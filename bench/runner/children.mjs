import { spawn } from "node:child_process";
import { BenchError } from "./log.mjs";

const running = new Set();

process.on("exit", () => running.forEach((child) => child.kill("SIGKILL")));
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit(1));

/** Starts a process that ends with this one at the latest. `ended` gives its exit code, or why it has none. */
export function startChild(command, args, options) {
  const child = spawn(command, args, options);
  running.add(child);
  const ended = new Promise((resolve) => {
    child.on("close", (code, signal) => resolve(code ?? signal));
    child.on("error", (error) => resolve(error.message));
  }).finally(() => running.delete(child));
  return { child, ended };
}

/** Runs a command to its end, and returns its output. */
export async function run(command, args, options = {}) {
  const { child, ended } = startChild(command, args, { stdio: ["ignore", "pipe", "inherit"], ...options });
  let output = "";
  child.stdout.setEncoding("utf8").on("data", (text) => (output += text));
  const code = await ended;
  if (code !== 0) throw new BenchError(`${[command, ...args].join(" ")} failed (${code}).\n${output}`);
  return output;
}
