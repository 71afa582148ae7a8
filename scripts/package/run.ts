import { spawnSync } from "node:child_process";

/** Runs a program to its end and gives its output, or throws with it. */
export function run(cwd: string, command: string, args: readonly string[], variables: NodeJS.ProcessEnv = {}): string {
  // Neither may lead a project back to the checkout's packages.
  const env = { ...process.env, NODE_PATH: undefined, npm_config_local_prefix: undefined, ...variables };
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: "utf8", timeout: 600_000 });
  if (status !== 0) throw new Error(`${command} ${args.join(" ")}\n${error?.message ?? stdout + stderr}`);
  return stdout;
}
