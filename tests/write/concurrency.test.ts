import { setTimeout } from "node:timers/promises";
import { All, BelongsTo, BelongsToMany, Can, Create, Delete, HasMany, Model } from "fresnel-graphql";
import { type Policy, Rules, Update, Upsert } from "fresnel-graphql";
import { Column, PrimaryColumn, PrimaryGeneratedColumn, type Relation, VersionColumn } from "typeorm";
import { ada, by, type Viewer } from "../access/viewers";
import type { Response } from "../support/api";
import { problems, useTables } from "./tables";

class OpenOnly implements Policy<{ closed: boolean }, Viewer> {
  view() {
    return true;
  }
  update(_user: Viewer | null, row: { closed: boolean }) {
    return !row.closed;
  }
  delete() {
    return { closed: { equal: false } };
  }
}

@Model()
@All()
@Create()
@Upsert({ by: ["email"] })
@Update({ many: true })
class Account {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) email!: string;
  @Column("text", { unique: true, nullable: true }) @Rules("unique") handle!: string | null;
  @Column("int", { default: 0 }) visits!: number;
  @VersionColumn({ default: 1 }) version!: number;
  @HasMany(() => Ticket, "account", { nested: ["update", "delete"] }) tickets!: Ticket[];
  @BelongsToMany(() => Setting, { table: "choice", nested: ["connect", "sync"] }) settings!: Setting[];
}

@Model()
@Can(OpenOnly)
@Update()
@Delete()
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") text!: string;
  @Column("boolean", { default: false }) closed!: boolean;
  @BelongsTo(() => Account) account!: Relation<Account>;
}

@Model()
@Upsert()
class Setting {
  @PrimaryColumn("text") id!: string;
  @Column("int") value!: number;
}

const api = useTables(
  { entities: [Account, Ticket, Setting], dataSource: { poolSize: 22 } },
  `INSERT INTO account (id, email) VALUES (1, 'ada'), (2, 'bob');
   INSERT INTO ticket (id, text, "accountId") VALUES (1, 'old', 1);
   INSERT INTO setting SELECT n, 0 FROM generate_series(0, 19) n`,
);

const mutate = (field: string) => api.run(`mutation { row: ${field} { id } }`, by(ada));

/** Runs `sql` in a transaction that commits only once every mutation has come to wait for a lock. */
async function whileUncommitted(sql: string, fields: string[]): Promise<Response[]> {
  const waiting = `SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
  let finished = 0;
  const responses = await api.dataSource.transaction(async (manager) => {
    await manager.query(sql);
    const started = fields.map((field) => mutate(field).finally(() => finished++));
    while ((await api.dataSource.query(waiting))[0].count + finished < fields.length) await setTimeout(5);
    return started;
  });
  return Promise.all(responses);
}

/** Holds 20 mutations, each on its own connection, at their first write to `table`, and lets them go together. */
async function race(table: string, field: (index: number) => string): Promise<string[]> {
  const fields = Array.from({ length: 20 }, (_, index) => field(index));
  return (await whileUncommitted(`LOCK TABLE ${table} IN SHARE MODE`, fields)).flatMap(problems);
}

describe("20 requests at once", () => {
  test("upsert one unique value: one row, and no errors", async () => {
    expect(await race("account", (n) => `upsertAccount(input: { email: "cy", visits: ${n + 1} })`)).toEqual([]);
    expect(await api.rows(`SELECT visits > 0 FROM account WHERE email = 'cy'`)).toEqual([[true]]);
  });

  test("upsert one primary key: one row, and no errors", async () => {
    expect(await race("setting", (n) => `upsertSetting(input: { id: "new", value: ${n} })`)).toEqual([]);
    expect(await api.rows(`SELECT id FROM setting WHERE id = 'new'`)).toEqual([["new"]]);
  });

  test.each([
    ["email", () => `email: "cy"`],
    ["handle", (n: number) => `email: "cy${n}", handle: "cy"`],
  ])("create one unique %s: one row, and 19 validation errors", async (column, input) => {
    expect(await race("account", (n) => `createAccount(input: { ${input(n)} })`)).toEqual(
      Array(19).fill(`BAD_USER_INPUT input.${column}`),
    );
    expect(await api.rows(`SELECT ${column} FROM account WHERE id > 2`)).toEqual([["cy"]]);
  });

  test("update one version: one wins, and 19 conflict", async () => {
    expect(await race("account", (n) => `updateAccount(id: 1, input: { visits: ${n + 1}, version: 1 })`)).toEqual(
      Array(19).fill("CONFLICT"),
    );
    expect(await api.rows(`SELECT version FROM account WHERE id = 1`)).toEqual([[2]]);
  });

  test("close one ticket: the policy allows only the first", async () => {
    expect(await race("ticket", () => `updateTicket(id: 1, input: { closed: true })`)).toEqual(
      Array(19).fill("FORBIDDEN"),
    );
  });

  test("delete one row: 19 do not find it", async () => {
    expect(await race("ticket", () => `deleteTicket(id: 1)`)).toEqual(Array(19).fill("NOT_FOUND"));
  });

  test("connect one pair: one pair, and no errors", async () => {
    expect(await race("choice", () => `updateAccount(id: 1, input: { settings: { connect: [7] } })`)).toEqual([]);
    expect(await api.rows(`SELECT * FROM choice`)).toEqual([[1, "7"]]);
  });

  test("sync one relation: one request's set, never a mixture", async () => {
    expect(await race("choice", (n) => `updateAccount(id: 1, input: { settings: { sync: [${n}] } })`)).toEqual([]);
    expect(await api.rows(`SELECT * FROM choice`)).toEqual([[1, expect.any(String)]]);
  });

  test("update two rows in opposite orders: no deadlock", async () => {
    const inputs = (n: number) => [1 + (n % 2), 2 - (n % 2)].map((id) => `{ id: ${id}, visits: ${n + 1} }`);

    expect(await race("account", (n) => `updateAccounts(inputs: [${inputs(n)}])`)).toEqual([]);
    expect(await api.rows(`SELECT count(DISTINCT visits)::int, min(version) FROM account`)).toEqual([[1, 21]]);
  });
});

describe("a change that commits while a mutation is under way", () => {
  const close = `UPDATE ticket SET closed = true`;
  const move = `UPDATE ticket SET "accountId" = 2`;
  const nestedUpdate = `updateAccount(id: 1, input: { tickets: { update: [{ id: 1, text: "new" }] } })`;
  const nestedDelete = `updateAccount(id: 1, input: { tickets: { delete: [1] } })`;

  test.each([
    [close, `updateTicket(id: 1, input: { text: "new" })`, "FORBIDDEN"],
    [close, `deleteTicket(id: 1)`, "FORBIDDEN"],
    [close, nestedUpdate, "FORBIDDEN"],
    [close, nestedDelete, "FORBIDDEN"],
    [move, nestedUpdate, "NOT_FOUND"],
    [move, nestedDelete, "NOT_FOUND"],
  ])("is checked: %s, during %s", async (sql, field, expected) => {
    expect((await whileUncommitted(sql, [field])).flatMap(problems)).toEqual([expected]);
    expect(await api.rows(`SELECT text FROM ticket`)).toEqual([["old"]]);
  });

  test("is not overwritten in the columns that the input omits", async () => {
    const responses = await whileUncommitted(move, [`updateTicket(id: 1, input: { text: "new" })`]);

    expect(responses.flatMap(problems)).toEqual([]);
    expect(await api.rows(`SELECT text, "accountId" FROM ticket`)).toEqual([["new", 2]]);
  });

  test("does not bring a deleted row back", async () => {
    const responses = await whileUncommitted(`DELETE FROM ticket`, [`updateTicket(id: 1, input: { text: "new" })`]);

    expect(responses.flatMap(problems)).toEqual(["NOT_FOUND"]);
    expect(await api.rows(`SELECT * FROM ticket`)).toEqual([]);
  });
});
