import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { buildSchema } from "fresnel-graphql";
import { serve, type Server } from "fresnel-graphql/apollo";
import { redis, type RedisServices } from "fresnel-graphql/redis";
import { useTestDatabase } from "fresnel-graphql/testing";
import { type Client, createClient } from "graphql-ws";
import { DataSource } from "typeorm";
import { WebSocket } from "ws";
import { describeWithRedis, eventually, redisUrl, removeKeys, uniquePrefix } from "../redis/own-redis";
import { Entry, type Job } from "./ledger";

jest.setTimeout(120_000);

// Neither survives a trip through a JavaScript number.
const ID = "9007199254740993";
const AMOUNT = "12345678901234567890.123456789012345678";

describeWithRedis("a graphql-ws client, and a write in another process", () => {
  const keyPrefix = uniquePrefix();
  const database = useTestDatabase(
    (url) => new DataSource({ type: "postgres", url, entities: [Entry], synchronize: true }),
  );
  const clients: Client[] = [];
  let lastProbe = 0;
  let shared: RedisServices;
  let server: Server;
  let writer: ChildProcess;
  let exit: Promise<unknown[]>;

  function reply(): Promise<unknown> {
    const ended = exit.then(([code]) => Promise.reject(new Error(`The writer ended with the code ${code}.`)));
    return Promise.race([once(writer, "message"), ended]);
  }

  async function write(job: Job): Promise<void> {
    writer.send(job);
    await reply();
  }

  /**
   * The events of a subscription, as they arrive. The protocol does not say when one listens, so rows with
   * negative ids probe it.
   */
  async function listen(user: string, field: string): Promise<unknown[]> {
    const client = createClient({
      url: server.url.replace("http:", "ws:"),
      webSocketImpl: WebSocket,
      connectionParams: { authorization: user },
      retryAttempts: 0,
    });
    clients.push(client);
    const events: unknown[] = [];
    let isListening = false;
    client.subscribe<Record<string, Entry>>(
      { query: `subscription { ${field} { id amount } }` },
      {
        next: ({ data, errors }) =>
          data?.[field]?.id.startsWith("-") ? (isListening = true) : events.push(errors ?? data?.[field]),
        error: (error) => events.push({ error }),
        complete: () => {},
      },
    );
    await eventually(async () => {
      if (isListening) return;
      const id = String(--lastProbe);
      for (const amount of ["0", "1"]) await write({ save: [{ id, owner: user, amount }] });
      if (field === "entryDeleted") await write({ delete: id });
      expect(isListening).toBe(true);
    });
    return events;
  }

  beforeAll(async () => {
    writer = fork(join(__dirname, "writer-program.ts"), [database.url, redisUrl, keyPrefix], {
      cwd: join(__dirname, "../../.."),
      execArgv: ["--import", "tsx"],
      env: { ...process.env, TSX_TSCONFIG_PATH: join(__dirname, "tsconfig.json") },
    });
    exit = once(writer, "exit");
    await reply();
    shared = redis(redisUrl, { keyPrefix });
    const schema = await buildSchema({ dataSource: database.dataSource, ...shared });
    server = await serve(schema, { port: 0, context: ({ req }) => ({ user: req.headers.authorization }) });
  });

  afterEach(() => Promise.all(clients.splice(0).map((client) => client.dispose())));

  afterAll(async () => {
    if (writer.connected) writer.disconnect();
    await Promise.all([exit, server?.stop()]);
    await shared?.close();
    await removeKeys(keyPrefix);
  });

  test("a row's creation, change and deletion arrive with every digit", async () => {
    const created = await listen("ada", "entryCreated");
    const updated = await listen("ada", "entryUpdated");
    const deleted = await listen("ada", "entryDeleted");

    await write({ save: [{ id: ID, owner: "ada", amount: AMOUNT }] });
    await eventually(() => expect(created).toEqual([{ id: ID, amount: AMOUNT }]));

    await write({ save: [{ id: ID, owner: "ada", amount: `-${AMOUNT}` }] });
    await eventually(() => expect(updated).toEqual([{ id: ID, amount: `-${AMOUNT}` }]));

    await write({ delete: ID });
    await eventually(() => expect(deleted).toEqual([{ id: ID, amount: `-${AMOUNT}` }]));
  });

  // Events keep their order, so one that should not have come would be first.
  test("a rolled-back write sends nothing", async () => {
    await write({ save: ["1", "2"].map((id) => ({ id, owner: "ada", amount: "1" })) });
    const updated = await listen("ada", "entryUpdated");
    const deleted = await listen("ada", "entryDeleted");

    await write({ save: [{ id: "1", owner: "ada", amount: "5" }], rollBack: true });
    await write({ delete: "1", rollBack: true });
    await write({ save: [{ id: "2", owner: "ada", amount: "7" }] });
    await eventually(() => expect(updated).toEqual([{ id: "2", amount: "7" }]));

    await write({ delete: "2" });
    await eventually(() => expect(deleted).toEqual([{ id: "2", amount: "7" }]));
  });

  test("each client gets only what its user may see", async () => {
    const ada = await listen("ada", "entryCreated");
    const grace = await listen("grace", "entryCreated");

    for (const [index, owner] of ["ada", "grace", "ada"].entries()) {
      await write({ save: [{ id: String(index + 1), owner, amount: "1" }] });
    }

    await eventually(() => expect(ada).toEqual(["1", "3"].map((id) => ({ id, amount: "1" }))));
    await eventually(() => expect(grace).toEqual([{ id: "2", amount: "1" }]));
  });
});
