import { once } from "node:events";
import { Agent, request } from "node:http";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { clearTimeout, setTimeout } from "node:timers";
import { setTimeout as sleep } from "node:timers/promises";
import { startChild } from "./children.mjs";
import { BenchError } from "./log.mjs";
import { NODE } from "./paths.mjs";

export const HOST = "127.0.0.1";
export const PRODUCTION = { NODE_ENV: "production", GRAPHILE_ENV: "production", TZ: "UTC" };
const PATIENCE_MS = 60_000;

/**
 * Starts contenders, hands their servers to `use`, and stops them whatever happens.
 *
 * A contender is `{ name, folder, script, databaseUrl, env? }`. Its script reads DATABASE_URL and PORT, and serves
 * POST /graphql on the loopback address. With `profile`, a folder, it leaves a CPU profile there.
 */
export async function withServers(contenders, use, { profile } = {}) {
  const servers = [];
  try {
    for (const contender of contenders) servers.push(launch(contender, await findFreePort(), profile));
    for (const server of servers) await server.ready();
    return await use(servers);
  } finally {
    await Promise.all(servers.map((server) => server.stop()));
  }
}

export const withServer = (contender, use, options) => withServers([contender], ([server]) => use(server), options);

function launch({ name, folder, script, databaseUrl, env }, port, profile) {
  const flags = ["--expose-gc", "--import", join(import.meta.dirname, "probe.mjs")];
  if (profile) flags.push("--cpu-prof", `--cpu-prof-dir=${profile}`, `--cpu-prof-name=${name}.cpuprofile`);
  const { child, ended } = startChild(NODE, [...flags, script], {
    cwd: folder,
    env: { ...process.env, ...PRODUCTION, DATABASE_URL: databaseUrl, PORT: port, ...env },
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  const url = `http://${HOST}:${port}/graphql`;
  const agent = new Agent({ keepAlive: true });

  async function ready() {
    const deadline = Date.now() + PATIENCE_MS;
    while (!(await listens(port))) {
      const gone = child.exitCode !== null || child.signalCode !== null;
      if (gone || Date.now() > deadline) throw new BenchError(`${name} did not start.`);
      await sleep(50);
    }
  }

  /** The response's text. */
  function post(body) {
    return new Promise((resolve, reject) => {
      const options = { method: "POST", headers: { "content-type": "application/json" }, agent, timeout: PATIENCE_MS };
      const sent = request(url, options, (response) => resolve(text(response)));
      sent.on("timeout", () => sent.destroy(new BenchError(`${name} did not answer.`)));
      sent.on("error", reject).end(JSON.stringify(body));
    });
  }

  /** The response's data. Any error in it is a failure. */
  async function data(body) {
    const response = JSON.parse(await post(body));
    if (response.data && !response.errors) return response.data;
    throw new BenchError(`${name} answered ${JSON.stringify(body)} with ${JSON.stringify(response.errors)}`);
  }

  /** Runs one of the commands in probe.mjs. */
  async function probe(command) {
    child.send(command);
    const answer = await Promise.race([once(child, "message"), ended]);
    if (!Array.isArray(answer)) throw new BenchError(`${name} ended (${answer}).`);
    return answer[0];
  }

  async function stop() {
    agent.destroy();
    child.kill("SIGTERM");
    const timer = setTimeout(() => child.kill("SIGKILL"), 10_000);
    await ended;
    clearTimeout(timer);
  }

  return { name, url, pid: child.pid, ready, post, data, probe, stop };
}

function listens(port) {
  const socket = connect(port, HOST);
  return once(socket, "connect")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

const givenPorts = new Set();

async function findFreePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  // A server that is still starting has not taken its port yet.
  if (givenPorts.has(port)) return findFreePort();
  givenPorts.add(port);
  return port;
}
