import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { DataSource } from "typeorm";
import { runStatement } from "../support/database";
import { type OwnPostgres, startOwnPostgres } from "./own-postgres";
import { shop } from "./shop";
import { countBackends, holding, until, untilBlocked } from "./waiting";

jest.setTimeout(240_000);

const WRITERS = 8;
/** All connections of the pool but one may be in a write. */
const OPEN_WRITES = 4;
const CREATE = `mutation ($input: CreateCustomerInput!) { createCustomer(input: $input) { name invoices { lines { id } } } }`;

/** Whoever holds advisory lock 1 stops each write halfway, and with lock 2 in the middle of its commit. */
const GATES = `
  CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql
    AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(TG_ARGV[0]::int); RETURN NEW; END';
  CREATE TRIGGER halfway BEFORE INSERT ON line FOR EACH ROW EXECUTE FUNCTION gate(1);
  CREATE CONSTRAINT TRIGGER committing AFTER INSERT ON customer INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION gate(2)`;

let postgres: OwnPostgres;
let server: { child: ChildProcess; url: string };
let lastNumber = 0;

async function startServer(): Promise<void> {
  const child = fork(join(__dirname, "shop-program.ts"), [postgres.url], {
    cwd: join(__dirname, "../.."),
    execArgv: ["--import", "tsx"],
    env: { ...process.env, TSX_TSCONFIG_PATH: join(__dirname, "tsconfig.json") },
  });
  const url = await new Promise<string>((resolve, reject) => {
    child.once("message", resolve);
    child.once("exit", (code) => reject(new Error(`The server ended with the code ${code}.`)));
  });
  server = { child, url };
}

const isRunning = ({ exitCode, signalCode }: ChildProcess): boolean => exitCode === null && signalCode === null;

async function killServer(): Promise<void> {
  if (!server || !isRunning(server.child)) return;
  server.child.kill("SIGKILL");
  await once(server.child, "exit");
}

async function post(query: string, variables?: object): Promise<any> {
  const request = { method: "POST", headers: { "content-type": "application/json" } };
  return (await fetch(server.url, { ...request, body: JSON.stringify({ query, variables }) })).json();
}

function createCustomer(name: string): Promise<any> {
  const lines = { create: [1, 2, 3].map((quantity) => ({ quantity, product: { connect: quantity } })) };
  const invoices = { create: ["first", "second"].map((note) => ({ note, lines })) };
  return post(CREATE, { input: { name, invoices, favourites: { connect: [1, 2] } } });
}

/** Clients that write without pause, and remember what they were told. */
function startWriters() {
  const acknowledged: string[] = [];
  const messages = new Set<string>();
  let isStopped = false;
  const writers = Array.from({ length: WRITERS }, async () => {
    while (!isStopped) {
      const name = `customer ${++lastNumber}`;
      const { data, errors = [] } = await createCustomer(name).catch(() => ({}));
      for (const { message } of errors) messages.add(message);
      if (data?.createCustomer) acknowledged.push(name);
      else await setTimeout(50);
    }
  });
  return {
    acknowledged,
    messages,
    progress(): Promise<void> {
      const goal = acknowledged.length + 2 * WRITERS;
      return until("more writes are acknowledged", () => acknowledged.length >= goal);
    },
    async stop(): Promise<void> {
      isStopped = true;
      await Promise.all(writers);
    },
  };
}

beforeAll(async () => {
  postgres = await startOwnPostgres();
  const dataSource = new DataSource({ type: "postgres", url: postgres.url, entities: shop, synchronize: true });
  await dataSource.initialize();
  await dataSource.query(`INSERT INTO product (name) VALUES ('wick'), ('oil'), ('brass'); ${GATES}`);
  await dataSource.destroy();
  await startServer();
});

afterAll(async () => {
  await killServer();
  await postgres?.stop();
});

async function dropConnections(): Promise<void> {
  await runStatement(
    postgres.url,
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = 'shop'",
  );
}

async function restart(mode: "fast" | "immediate"): Promise<void> {
  await postgres.halt(mode);
  try {
    expect((await post("{ products { id } }")).errors).toMatchObject([{ message: "Internal server error" }]);
  } finally {
    await postgres.resume();
  }
}

describe.each([
  ["the connections are dropped", dropConnections],
  ["PostgreSQL is restarted", () => restart("fast")],
  ["PostgreSQL stops at once and recovers", () => restart("immediate")],
  ["the server is killed and started again", () => killServer().then(startServer)],
])("when %s", (_, fault) => {
  const atGate = (lock: number): Promise<void> =>
    holding(postgres.url, `SELECT pg_advisory_xact_lock(${lock})`, async () => {
      await untilBlocked(postgres.url, OPEN_WRITES);
      await fault();
    });

  test.each([
    ["halfway through writes", () => atGate(1)],
    ["during commits", () => atGate(2)],
    ["at any moment", fault],
  ])("%s, acknowledged writes are kept, none is partial, and service resumes", async (_, strike) => {
    const writers = startWriters();
    try {
      await writers.progress();
      await strike();
      await writers.progress();
    } finally {
      await writers.stop();
    }

    const stored = await runStatement(
      postgres.url,
      `SELECT name, (SELECT count(*)::int FROM invoice WHERE customer_id = c.id) AS invoices,
          (SELECT count(*)::int FROM line JOIN invoice i ON i.id = invoice_id WHERE customer_id = c.id) AS lines,
          (SELECT count(*)::int FROM favourite f WHERE f."customerId" = c.id) AS favourites
        FROM customer c`,
    );
    const names = new Set(stored.map(({ name }) => name));
    expect(writers.acknowledged.filter((name) => !names.has(name))).toEqual([]);
    expect(stored.filter((it) => it.invoices !== 2 || it.lines !== 6 || it.favourites !== 2)).toEqual([]);
    expect([...writers.messages].filter((message) => message !== "Internal server error")).toEqual([]);
    expect(isRunning(server.child)).toBe(true);
    await until(
      "no transaction is left open",
      async () => (await countBackends(postgres.url, "state <> 'idle'")) === 0,
    );

    // The fault has cost the pool none of its places.
    const { burst } = await holding(postgres.url, "SELECT pg_advisory_xact_lock(1)", async () => {
      const burst = Promise.all(Array.from({ length: WRITERS }, () => createCustomer(`customer ${++lastNumber}`)));
      await untilBlocked(postgres.url, OPEN_WRITES);
      expect((await post("{ products { id } }")).data.products).toHaveLength(3);
      return { burst };
    });
    expect((await burst).flatMap(({ errors = [] }) => errors)).toEqual([]);
  });
});
