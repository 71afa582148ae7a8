import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Account } from "./server-account";

type Command = readonly [program: string, ...args: string[]];

/** How to start and stop a server. Relative paths start at the supervised folder. */
export interface ServerCommands {
  readonly account: Account | undefined;
  readonly start: readonly Command[];
  readonly stop: Command;
  /** The server's log file, which is included in the error if the start fails. */
  readonly log: string;
}

/** A process that owns a temporary folder and the server in it. */
export interface Supervisor {
  /** Runs the start commands, and rejects with their output if one fails. */
  readonly run: (commands: ServerCommands) => Promise<void>;
  /** Stops the server, if it runs, and deletes the folder. */
  readonly stop: () => Promise<void>;
}

// The program is plain JavaScript in a string, because this module may be running from TypeScript
// sources through tsx or jest. It runs the commands synchronously, so that a disconnect is never
// handled in the middle of a start.
const PROGRAM = `
const { spawnSync } = require("node:child_process");
const { existsSync, readFileSync, rmSync } = require("node:fs");
const { join } = require("node:path");
const folder = process.argv[1];
let commands;

// Returns a description of the failure, or undefined on success.
function run([program, ...args]) {
  const { status, error, stderr } = spawnSync(program, args, {
    ...commands.account,
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe"],
    windowsHide: true,
  });
  if (status === 0) return undefined;

  const lines = [program + " failed."];
  if (error?.message) lines.push(error.message);
  if (stderr) lines.push(stderr);
  const log = join(folder, commands.log);
  if (existsSync(log)) lines.push(readFileSync(log));
  return lines.join("\\n");
}

process.on("message", (message) => {
  if (message === "stop") process.exit();
  commands = message;
  let failure;
  for (const command of commands.start) {
    failure = run(command);
    if (failure !== undefined) break;
  }
  process.send({ failure }, () => {});
});

for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP"]) {
  process.on(event, () => process.exit());
}

process.on("exit", () => {
  if (commands) run(commands.stop);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});
`;

/**
 * Starts a process that cleans up as soon as its IPC channel to this one closes. Unlike signal
 * handlers, that also covers crashes and SIGKILL, and does not affect how the app handles Ctrl-C.
 */
export function startSupervisor(folder: string): Supervisor {
  const child = spawn(process.execPath, ["--eval", PROGRAM, folder], {
    // It gets its own process group, so that Ctrl-C does not stop the database while the app is
    // still shutting down.
    detached: true,
    windowsHide: true,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    env: getSupervisorEnvironment(),
  });
  const ended = new Promise<{ failure: string }>((resolve) => {
    child.on("error", (error) => resolve({ failure: error.message }));
    child.on("exit", () => resolve({ failure: "Its supervising process ended." }));
  });

  return {
    async run(commands): Promise<void> {
      child.send(commands);
      const reply = once(child, "message").then(([message]) => message as { failure?: string });
      const { failure } = await Promise.race([reply, ended]);
      if (failure !== undefined) throw new Error(failure);
      child.unref();
      child.channel?.unref();
    },
    async stop(): Promise<void> {
      child.ref();
      if (child.connected) child.send("stop");
      await ended;
    },
  };
}

/** Leaves out what is meant for the app: loaders in `NODE_OPTIONS`, and variables like `PGPORT`. */
function getSupervisorEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => name !== "NODE_OPTIONS" && !name.startsWith("PG"),
  );
  return Object.fromEntries(inherited);
}
