import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Account } from "./server-account";

type Command = readonly [program: string, ...args: string[]];

/** How to start and stop a server. Relative paths start at the supervised folder. */
export interface ServerCommands {
  readonly account: Account | undefined;
  readonly start: readonly Command[];
  readonly stop: Command;
  /** The file that explains a failed start. */
  readonly log: string;
}

/** A process that owns a temporary folder and the server in it. */
export interface Supervisor {
  /** Runs the start commands, and rejects with their output if one fails. */
  readonly run: (commands: ServerCommands) => Promise<void>;
  /** Stops the server, if it runs, and deletes the folder. */
  readonly stop: () => Promise<void>;
}

// Plain JavaScript in a string, since this module may be running from TypeScript sources through tsx or jest.
// The commands are synchronous so that a disconnect is never handled in the middle of a start.
const PROGRAM = `
const { spawnSync } = require("node:child_process");
const { existsSync, readFileSync, rmSync } = require("node:fs");
const { join } = require("node:path");
const folder = process.argv[1];
let commands;

function run([program, ...args]) {
  const { status, error, stderr } = spawnSync(program, args, {
    ...commands.account, cwd: folder, stdio: ["ignore", "ignore", "pipe"], windowsHide: true,
  });
  if (status === 0) return undefined;
  const log = join(folder, commands.log);
  return [program + " failed.", error?.message, stderr, existsSync(log) && readFileSync(log)].filter(Boolean).join("\\n");
}

process.on("message", (message) => {
  if (message === "stop") process.exit();
  commands = message;
  let failure;
  for (const command of commands.start) failure ??= run(command);
  process.send({ failure }, () => {});
});
for (const event of ["disconnect", "SIGINT", "SIGTERM", "SIGHUP"]) process.on(event, () => process.exit());
process.on("exit", () => {
  if (commands) run(commands.stop);
  rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});
`;

/**
 * Starts a process that cleans up as soon as it loses its channel to this one. Unlike signal handlers, that covers
 * crashes and SIGKILL too, and leaves the application's own handling of Ctrl-C alone.
 */
export function startSupervisor(folder: string): Supervisor {
  const child = spawn(process.execPath, ["--eval", PROGRAM, folder], {
    // In its own process group, Ctrl-C does not take the database from under an application that is still closing.
    detached: true,
    windowsHide: true,
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    // Loaders in NODE_OPTIONS, and PGPORT and its siblings, are meant for the application.
    env: Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^(PG|NODE_OPTIONS$)/.test(name)),
    ),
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
