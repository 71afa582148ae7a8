import { spawn } from "node:child_process";
import { chmodSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

export interface RunningProcess {
  /** Everything printed so far, on stdout and stderr. */
  output(): string;
  /** Waits for the pattern to be printed, and returns its first group. */
  printed(pattern: RegExp): Promise<string>;
  /** Signals the whole process group, as a terminal does on Ctrl-C. */
  signal(name: NodeJS.Signals): void;
  /** The exit code, once every process that shares the output has ended. */
  ended: Promise<number | null>;
  /** The embedded servers' folders in the process's own temporary folder. */
  databaseFolders(): string[];
}

/** Returns a function that runs a command in the project's root. What still runs after a test is killed. */
export function useProcesses(): (command: string[], env?: NodeJS.ProcessEnv) => RunningProcess {
  const cleanups: (() => Promise<void>)[] = [];
  afterEach(() => Promise.all(cleanups.splice(0).map((cleanup) => cleanup())));

  return ([program, ...args], env) => {
    const temporary = mkdtempSync(join(tmpdir(), "fresnel-test-"));
    // Under root, the server runs as another user.
    chmodSync(temporary, 0o755);
    const child = spawn(program!, args, {
      cwd: join(__dirname, "../.."),
      env: { ...process.env, DATABASE_URL: undefined, TMPDIR: temporary, ...env },
      stdio: ["ignore", "pipe", "pipe"],
      detached: true,
    });
    let output = "";
    let running = true;
    for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));

    const started: RunningProcess = {
      output: () => output,
      async printed(pattern) {
        await until(() => pattern.test(output) || !running);
        const match = pattern.exec(output);
        if (!match) throw new Error(`The process ended without printing ${pattern}:\n${output}`);
        return match[1] ?? match[0];
      },
      signal: (name) => void process.kill(-child.pid!, name),
      ended: new Promise((resolve) =>
        child.on("close", (code) => {
          running = false;
          resolve(code);
        }),
      ),
      databaseFolders: () => readdirSync(temporary).filter((name) => name.startsWith("fresnel-postgres-")),
    };
    cleanups.push(async () => {
      if (running) started.signal("SIGKILL");
      await until(() => !running && started.databaseFolders().length === 0);
      rmSync(temporary, { recursive: true, force: true });
    });
    return started;
  };
}

export async function until(condition: () => boolean): Promise<void> {
  const deadline = Date.now() + 60_000;
  while (!condition()) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting for ${condition}`);
    await setTimeout(20);
  }
}
