import { All, Auth, BelongsTo, Count, CurrentUser, Find, Guard, HasMany, Model, Paginate } from "fresnel-graphql";
import { Int, Query, Resolver } from "type-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ada, admin, bob, by, guest, ids, outcome, type Viewer } from "./viewers";

@Model({ table: "account" })
@All()
@Find()
@Auth()
@Paginate({ name: "directory", use: [Guard()] })
@All({ name: "audit", use: [Guard("admin")] })
class Account {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
  @Column("text") @Guard() city!: string;
  @HasMany(() => Bill, "account") bills!: Bill[];
  @BelongsTo(() => Bill, { foreignKey: "lastBillId", nullable: true }) lastBill!: Relation<Bill> | null;
  @Count("bills") billCount!: number;
}

@Model({ table: "bill" })
@All()
@Find()
@Guard()
class Bill {
  @PrimaryColumn("int") id!: number;
  @BelongsTo(() => Account, { foreignKey: "accountId" }) account!: Relation<Account>;
}

const entered: string[] = [];

@Resolver()
class LobbyResolver {
  @Query(() => Int, { nullable: true })
  myId(@CurrentUser() user: Viewer | null) {
    return user?.id;
  }

  @Query(() => String, { nullable: true })
  @Guard()
  lounge() {
    entered.push("lounge");
    return "welcome";
  }

  @Query(() => String, { nullable: true })
  @Guard("admin")
  vault() {
    entered.push("vault");
    return "gold";
  }
}

interface Context {
  user?: Viewer | null;
  token?: string;
}

const guards = { admin: ({ user }: Context) => (user?.admin ? user : null) };

const api = useApi({
  entities: [Account, Bill],
  options: { resolvers: [LobbyResolver], auth: { guards } },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO account (id, name, city) VALUES (1, 'Ada', 'London'), (2, 'Bob', 'Bristol');
      INSERT INTO bill (id, "accountId") VALUES (1, 2), (2, 2);
      UPDATE account SET "lastBillId" = 2 WHERE id = 2;`),
});

beforeEach(() => {
  entered.length = 0;
});

describe("@Guard on a class", () => {
  it.each([
    [`{ bills { id } }`, "bills"],
    [`{ bill(id: 1) { id } }`, "bill"],
    [`{ bill(id: 99) { id } }`, "bill"],
    [`{ account(id: 2) { bills { id } } }`, "account.bills"],
    [`{ account(id: 2) { lastBill { id } } }`, "account.lastBill"],
    [`{ account(id: 1) { lastBill { id } } }`, "account.lastBill"],
  ])("refuses a guest %s, whether or not there is a row", async (query, path) => {
    const response = await api.run(query, by(guest));

    expect(outcome(response).errors).toEqual([`${path}: UNAUTHENTICATED`]);
    expect(JSON.stringify(response.data)).not.toContain('"id"');
  });

  it("lets any user in", async () => {
    expect(await api.data(`{ bills { id } account(id: 2) { lastBill { id } } }`, by(ada))).toEqual({
      bills: ids(1, 2),
      account: { lastBill: { id: "2" } },
    });
  });

  it("keeps the rows out of a guest's filters, sorts and counts", async () => {
    const query = `{
      billed: accounts(where: { bills: { exists: true } }) { id }
      sorted: accounts(orderBy: [{ bills: { count: DESC } }]) { id }
      account(id: 2) { billCount }
    }`;

    expect(await api.data(query, by(guest))).toEqual({ billed: [], sorted: ids(1, 2), account: { billCount: 0 } });
    expect(await api.data(query, by(ada))).toEqual({ billed: ids(2), sorted: ids(2, 1), account: { billCount: 2 } });
  });
});

describe("@Guard on a property", () => {
  it("raises for that field alone", async () => {
    const query = `{ account(id: 1) { name city } }`;

    expect(outcome(await api.run(query, by(guest)))).toEqual({
      data: { account: { name: "Ada", city: null } },
      errors: ["account.city: UNAUTHENTICATED"],
    });
    expect(await api.data(query, by(bob))).toEqual({ account: { name: "Ada", city: "London" } });
  });

  it("masks the value in a guest's filters and sorts", async () => {
    const query = `{
      found: accounts(where: { city: { equal: "London" } }) { id }
      sorted: accounts(orderBy: [{ city: ASC }]) { id }
    }`;

    expect(await api.data(query, by(guest))).toEqual({ found: [], sorted: ids(1, 2) });
    expect(await api.data(query, by(bob))).toEqual({ found: ids(1), sorted: ids(2, 1) });
  });
});

describe("Guard in `use`", () => {
  it("refuses before any statement, on that root field only", async () => {
    const response = await api.run(`{ directory { data { id } } }`, by(guest));

    expect([outcome(response).errors, response.statements]).toEqual([["directory: UNAUTHENTICATED"], []]);
    expect(await api.data(`{ accounts { id } }`, by(guest))).toEqual({ accounts: ids(1, 2) });
    expect(await api.data(`{ directory { data { id } } }`, by(ada))).toEqual({ directory: { data: ids(1, 2) } });
  });

  it("asks a named guard", async () => {
    expect(outcome(await api.run(`{ audit { id } }`, by(ada)))).toEqual({
      data: null,
      errors: ["audit: UNAUTHENTICATED"],
    });
    expect(await api.data(`{ audit { id } }`, by(admin))).toEqual({ audit: ids(1, 2) });
  });
});

describe("@Guard on a resolver method", () => {
  it.each([
    ["a guest", guest, { lounge: null, vault: null }, ["lounge", "vault"], []],
    ["a user", ada, { lounge: "welcome", vault: null }, ["vault"], ["lounge"]],
    ["an admin", admin, { lounge: "welcome", vault: "gold" }, [], ["lounge", "vault"]],
  ])("runs only the methods that %s may call", async (_name, user, data, refused, called) => {
    expect(outcome(await api.run(`{ lounge vault }`, by(user)))).toEqual({
      data,
      errors: refused.map((field) => `${field}: UNAUTHENTICATED`),
    });
    expect(entered.sort()).toEqual(called);
    expect(api.reported).toEqual([]);
  });
});

it("fails the build for a guard that is not configured", async () => {
  await expect(api.build({})).rejects.toMatchObject({
    problems: expect.arrayContaining([expect.stringMatching(/^Account.*admin/)]),
  });
});

describe("the current user", () => {
  it("is context.user, and null for a guest", async () => {
    expect(await api.data(`{ myId me { name } }`, by(bob))).toEqual({ myId: 2, me: { name: "Bob" } });
    expect(await api.data(`{ myId me { name } }`, by(guest))).toEqual({ myId: null, me: null });
    expect(await api.data(`{ myId me { name } }`)).toEqual({ myId: null, me: null });
  });

  it("is read from the database for `me`, with any selection", async () => {
    const context = { user: { id: 2, name: "Out of date" } };

    expect(await api.data(`{ me { name billCount bills { id } } }`, { context })).toEqual({
      me: { name: "Bob", billCount: 2, bills: ids(1, 2) },
    });
  });

  it("gives null for `me` when the user has no row", async () => {
    expect(await api.data(`{ me { name } }`, by(admin))).toEqual({ me: null });
  });

  it("comes from auth.user when that is given, asked once per operation", async () => {
    const user = jest.fn(async ({ token }: Context) => (token === "bob's" ? bob : null));
    const custom = await api.build({ resolvers: [LobbyResolver], auth: { user, guards } });
    const query = `{ myId lounge me { name } }`;

    expect(await custom.data(query, { context: { token: "bob's", user: ada } })).toEqual({
      myId: 2,
      lounge: "welcome",
      me: { name: "Bob" },
    });
    expect(user).toHaveBeenCalledTimes(1);
    expect(outcome(await custom.run(query, by(ada)))).toEqual({
      data: { myId: null, lounge: null, me: null },
      errors: ["lounge: UNAUTHENTICATED"],
    });
  });
});
