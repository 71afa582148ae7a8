import {
  All,
  BelongsTo,
  Can,
  Create,
  HasMany,
  loader,
  Model,
  Rules,
  transaction,
  Update,
  Validator,
} from "fresnel-graphql";
import type { Pool } from "pg";
import { Arg, Ctx, Int, Mutation, Resolver } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { type Client, useApi } from "../support/api";
import { countBackends, holding, until, untilBlocked } from "./waiting";

jest.setTimeout(180_000);

/** Asks through the pool, as an app's own repository would, and not through the mutation's transaction. */
const askPool = async (): Promise<boolean> => (await api.dataSource.query("SELECT true AS yes"))[0].yes;

class AskingPolicy {
  view = askPool;
  update = askPool;

  async create(_user: unknown, _input: unknown, context: object): Promise<boolean> {
    return (await loader(context, Account).load(1)) !== null;
  }
}

@Model()
@Can(AskingPolicy)
@Validator(async () => void (await askPool()))
@All()
@Create()
@Update()
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("unique") name!: string;
  @HasMany(() => Entry, "account", { nested: ["create"] }) entries!: Entry[];
}

@Model()
@Can(AskingPolicy)
class Entry {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") @Rules("unique") reference!: string;
  @BelongsTo(() => Account) account!: Relation<Account>;
}

@Resolver()
class RenameResolver {
  @Mutation(() => Boolean)
  renameInOrder(@Arg("ids", () => [Int]) ids: number[], @Ctx() context: object): Promise<boolean> {
    return transaction(context, async (tx) => {
      for (const id of ids) await tx.update(Account, id, { name: `renamed ${id}` });
      return true;
    });
  }
}

const api = useApi({
  entities: [Account, Entry],
  seed: (db) => db.query(`INSERT INTO account (name) VALUES ('one'), ('two'), ('three')`),
  options: { resolvers: [RenameResolver], limits: { statementTimeout: Infinity } },
  dataSource: { poolSize: 2 },
});

const nameOf = async (id: number): Promise<string> =>
  (await api.dataSource.query("SELECT name FROM account WHERE id = $1", [id]))[0].name;

afterEach(async () => {
  const pool = (api.dataSource.driver as unknown as { master: Pool }).master;
  await until("every connection is back in the pool", () => pool.idleCount === pool.totalCount);
  await until("no transaction is left open", async () => (await countBackends(api.url, "state <> 'idle'")) === 0);
  expect(pool.waitingCount).toBe(0);
  expect(api.reported).toEqual([]);
});

test("200 mutations at once on two connections all finish, while policies and rules query the database", async () => {
  const entry = (number: number): object => ({ create: [{ reference: `entry ${number}` }] });
  const kinds = [
    (number: number) =>
      api.run(`mutation ($input: CreateAccountInput!) { createAccount(input: $input) { entries { id } } }`, {
        variables: { input: { name: `account ${number}`, entries: entry(number) } },
      }),
    (number: number) =>
      api.run(`mutation ($input: UpdateAccountInput!) { updateAccount(id: 3, input: $input) { name } }`, {
        variables: { input: { entries: entry(number) } },
      }),
    () => api.run(`mutation { renameInOrder(ids: [3]) }`),
    () => api.run(`mutation { createAccount(input: { name: "one" }) { id } }`),
  ];

  const responses = await Promise.all(Array.from({ length: 200 }, (_, number) => kinds[number % 4]!(number)));

  expect(responses.map(({ errors }) => errors?.[0]?.extensions.code)).toEqual(
    responses.map((_, number) => (number % 4 === 3 ? "BAD_USER_INPUT" : undefined)),
  );
  expect(await api.dataSource.manager.count(Entry)).toBe(100);
  expect(await api.dataSource.manager.count(Account)).toBe(53);
});

test("a deadlocked transaction is told to try again, and has written nothing", async () => {
  // PostgreSQL looks for a deadlock once, some time after a wait begins, and ends the transaction that looked.
  const lock = "SET deadlock_timeout = '1h'; SELECT FROM account WHERE id = 2 FOR UPDATE";
  const { errors } = await holding(api.url, lock, async (holder) => {
    // Row 3 holds the mutation back until the other half of the cycle stands.
    const waits = await holding(api.url, "SELECT FROM account WHERE id = 3 FOR UPDATE", async () => {
      const response = api.run(`mutation { renameInOrder(ids: [1, 3, 2]) }`);
      await untilBlocked(api.url, 1);
      const crossing = holder.query("SELECT FROM account WHERE id = 1 FOR UPDATE");
      await untilBlocked(api.url, 2);
      return { response, crossing };
    });
    await waits.crossing;
    return waits.response;
  });

  expect(errors).toMatchObject([
    {
      message: "Another request was changing the same rows. Nothing was written; try again.",
      extensions: { code: "CONFLICT" },
    },
  ]);
  expect(await nameOf(1)).toBe("one");
});

describe("with a statement timeout", () => {
  let hasty: Client;
  beforeAll(async () => {
    hasty = await api.build({ resolvers: [RenameResolver], limits: { statementTimeout: 300 } });
  });

  test("more reads than connections wait for a lock, and each is stopped", async () => {
    const responses = await holding(api.url, "LOCK entry", () =>
      Promise.all([1, 2, 3].map(() => hasty.error(`{ accounts { entries { id } } }`))),
    );

    for (const { message, extensions } of responses) {
      expect(message).toMatch(/a statement was stopped after/);
      expect(extensions.code).toBe("QUERY_TOO_COMPLEX");
    }
  });

  const rename = `updateAccount(id: 1, input: { name: "late", entries: { create: [{ reference: "late" }] } }) { id }`;

  test.each([
    ["to lock its row", "SELECT FROM account WHERE id = 1 FOR UPDATE", rename],
    ["in a rule", "LOCK entry", rename],
    ["in an update by TypeORM", "LOCK account IN SHARE MODE", rename],
    ["in an insert", "LOCK entry IN SHARE MODE", rename],
    ["in a hand-written transaction", "SELECT FROM account WHERE id = 2 FOR UPDATE", "renameInOrder(ids: [1, 2])"],
  ])("a write that waits %s is stopped, and has written nothing", async (_, lock, field) => {
    const error = await holding(api.url, lock, () => hasty.error(`mutation { ${field} }`));

    expect(error).toMatchObject({
      message: "The change took too long, perhaps waiting for another request. Nothing was written.",
      extensions: { code: "CONFLICT" },
    });
    expect(await nameOf(1)).toBe("one");
  });
});
