import { Agent } from "node:http";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { log } from "../runner/log.mjs";
import { atMost, megabytes, table, whole } from "../runner/markdown.mjs";
import { BENCH, ROOT } from "../runner/paths.mjs";
import { query } from "../runner/postgres.mjs";
import { withServer } from "../runner/server.mjs";
import { httpClient, visit } from "../soak/visitors.mjs";

const PHASES = 6;
/** A phase lasts this many times `--seconds`. */
const PHASE_LENGTH = 5;
const VISITORS = 6;
const SETTLING_MS = 5000;
const LOGIN = `mutation { login(email: "ada@example.com", password: "keep the light") }`;

/** What must be back at nothing whenever the visitors have left, and what must be no more than after the first phase. */
const RETURNED = { lent: "Connections lent", runners: "Query runners", open: "Open transactions", topics: "Topics" };
const STEADY = { subscribers: "Subscribers", listeners: "Listeners", sockets: "Sockets", timers: "Timers" };

const sum = (reading, names, from = {}) =>
  Object.keys(names).reduce((total, name) => total + Math.max(0, reading[name] - (from[name] ?? 0)), 0);

/** The server needs a moment to notice that sockets have closed. */
async function readHeld(server, databaseUrl, first) {
  const deadline = Date.now() + SETTLING_MS;
  for (;;) {
    await sleep(100);
    const open = await query(
      databaseUrl,
      "SELECT FROM pg_stat_activity WHERE datname = current_database() AND state LIKE 'idle in transaction%'",
    );
    const held = { ...JSON.parse((await server.data({ query: "{ held }" })).held), open: open.length };
    if (sum(held, RETURNED) + sum(held, STEADY, first ?? held) === 0 || Date.now() > deadline) return held;
  }
}

export async function soak({ options, postgres }) {
  const databaseUrl = await postgres.database("soak", [], { fresh: true });
  const folder = join(BENCH, "soak");
  const env = { NODE_OPTIONS: "--import tsx", TSX_TSCONFIG_PATH: join(folder, "tsconfig.json") };
  const contender = { name: "example", folder: ROOT, script: join(folder, "server.ts"), databaseUrl, env };
  const phaseMs = options.rounds > 0 ? PHASE_LENGTH * options.seconds * 1000 : 0;
  const readings = [];
  let visits = 0;
  let operations = 0;

  async function run(server) {
    const { login: token } = await httpClient(server.url, false)(LOGIN);
    for (let phase = 0; phase < PHASES; phase++) {
      const agent = new Agent({ keepAlive: true });
      const end = Date.now() + phaseMs;
      const visitor = async () => {
        do {
          const count = await visit(server.url, agent, token, ++visits);
          operations += count;
        } while (Date.now() < end);
      };
      await Promise.all(Array.from({ length: VISITORS }, visitor)).finally(() => agent.destroy());
      const held = await readHeld(server, databaseUrl, readings[0]);
      readings.push({ operations, ...held, ...(await server.probe("retained")) });
      log(`${whole(operations)} operations: ${megabytes(readings.at(-1).heapUsed)} MB`);
    }
  }
  await withServer(contender, run, options);

  const counted = { ...RETURNED, ...STEADY };
  const rows = readings.map((reading) => [
    whole(reading.operations),
    megabytes(reading.heapUsed),
    ...Object.keys(counted).map((name) => reading[name]),
  ]);
  // Documents and the engine's own code are compiled during the first half.
  const growth = (readings.at(-1).heapUsed / readings[PHASES / 2 - 1].heapUsed - 1) * 100;
  const left = Math.max(...readings.map((reading) => sum(reading, RETURNED)));
  const targets = [
    atMost("Connections, transactions and topics left behind in the soak", left, 0, ""),
    atMost("Listeners, sockets and timers gained in the soak", sum(readings.at(-1), STEADY, readings[0]), 0, ""),
  ];
  if (options.rounds > 0) targets.push(atMost("Heap growth in the second half of the soak", growth, 5, "%"));
  return {
    title: "Soak",
    blocks: [
      table(["Operations", "Heap after a full collection, MB", ...Object.values(counted)], rows, 0),
      `Each of ${whole(visits)} visits opened a socket, subscribed, read, wrote, heard its own comment and left.`,
    ],
    targets,
  };
}
