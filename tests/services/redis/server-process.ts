import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";

export interface ServerProcess {
  /** What its `onError` was handed. */
  readonly errors: string[];
  run(query: string, user?: string): Promise<any>;
  /** Gives the exit code, which is null if the process had to be killed. */
  stop(): Promise<number | null>;
}

/** Runs server-program.ts in a process of its own. */
export async function startServer(databaseUrl: string, redisUrl: string, keyPrefix: string): Promise<ServerProcess> {
  const child = fork(join(__dirname, "server-program.ts"), [databaseUrl, redisUrl, keyPrefix], {
    cwd: join(__dirname, "../../.."),
    execArgv: ["--import", "tsx"],
    env: { ...process.env, TSX_TSCONFIG_PATH: join(__dirname, "tsconfig.json") },
  });
  const exit = once(child, "exit").then(([code]) => code as number | null);
  const errors: string[] = [];
  const url = await new Promise<string>((resolve, reject) => {
    child.on("message", (message: any) => (message.url ? resolve(message.url) : errors.push(message.error)));
    void exit.then((code) => reject(new Error(`The server ended with the code ${code}.`)));
  });
  return {
    errors,
    async run(query, user) {
      const headers = { "content-type": "application/json", ...(user && { "x-user": user }) };
      return (await fetch(url, { method: "POST", headers, body: JSON.stringify({ query }) })).json();
    },
    async stop() {
      if (child.connected) child.disconnect();
      const timer = setTimeout(() => child.kill("SIGKILL"), 20_000);
      return exit.finally(() => clearTimeout(timer));
    },
  };
}
