import { BelongsTo, Broadcast, Can, createPubSub, Crud, Guard, HasMany, Model, Restore } from "fresnel-graphql";
import { Resolver, Root, Subscription } from "type-graphql";
import { Column, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { openStream } from "./stream";

class TicketPolicy {
  view(user) {
    return user?.admin === true || { team: { equal: user?.team ?? "public" } };
  }
  create = () => true;
  update = () => true;
  delete = () => true;
  restore = () => true;
}

@Model()
@Crud()
@Restore()
@Broadcast()
@Broadcast({ name: "audited", on: ["created"], use: [Guard()] })
@Can(TicketPolicy)
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("text", { default: "public" }) team!: string;
  @Column("bigint", { default: "9007199254740993" }) serial!: string;
  @Column("numeric", { default: "1.10" }) price!: string;
  @Column("text", { default: "secret" }) @Can({ read: (user) => user !== null }) memo!: string;
  @DeleteDateColumn() deletedAt!: Date | null;
  @HasMany(() => Reply, { nested: ["create"] }) replies!: Reply[];
}

@Model()
@Broadcast()
class Reply {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") body!: string;
  @BelongsTo(() => Ticket, { onDelete: "CASCADE" }) ticket!: Relation<Ticket>;
}

@Resolver()
class Pings {
  @Subscription(() => Ticket, { topics: "ping", nullable: true })
  pinged(@Root() id: number) {
    return { id };
  }
}

const pubSub = createPubSub();
const api = useApi({ entities: [Ticket, Reply], options: { pubSub, resolvers: [Pings] } });
const tickets = () => api.dataSource.getRepository(Ticket);
const listen = (selection: string, user?: object) => openStream(api.schema, `subscription { ${selection} }`, { user });

beforeEach(() => api.dataSource.query("TRUNCATE ticket, reply RESTART IDENTITY"));

test("generated mutations announce each kind of change, nested rows included", async () => {
  const [created, updated, deleted] = await Promise.all(
    ["Created", "Updated", "Deleted"].map((it) => listen(`ticket${it} { id title }`)),
  );
  const replies = await listen("replyCreated { body ticket { title } }");
  await api.data(`mutation { createTicket(input: { title: "A", replies: { create: [{ body: "hi" }] } }) { id } }`);
  expect(await created.take(1)).toEqual([{ id: "1", title: "A" }]);
  expect(await replies.take(1)).toEqual([{ body: "hi", ticket: { title: "A" } }]);
  await api.data(`mutation { updateTicket(id: 1, input: { title: "B" }) { id } }`);
  expect(await updated.take(1)).toEqual([{ id: "1", title: "B" }]);
  await api.data(`mutation { deleteTicket(id: 1) { id } }`);
  expect(await deleted.take(1)).toEqual([{ id: "1", title: "B" }]);
  await api.data(`mutation { restoreTicket(id: 1) { id } }`);
  expect(await updated.take(1)).toEqual([{ id: "1", title: "B" }]);
});

test.each([
  ["save", "Updated", "B", () => tickets().save({ id: 2, title: "B" })],
  ["update", "Updated", "B $1 WHERE", () => tickets().update({ title: "two" }, { title: "B $1 WHERE" })],
  ["increment", "Updated", "two", () => tickets().increment({ id: 2 }, "price", 1)],
  ["insert", "Created", "C", () => tickets().insert({ title: "C" })],
  ["remove", "Deleted", "two", async () => tickets().remove(await tickets().findBy({ id: 2 }))],
  ["delete", "Deleted", "two", () => tickets().delete(2)],
  ["softDelete", "Deleted", "two", () => tickets().softDelete({ title: "two" })],
])("the repository's %s is announced, for that row alone", async (_, kind, title, write) => {
  await tickets().insert([{ title: "one" }, { title: "two" }]);
  const stream = await listen(`ticket${kind} { title }`);
  await write();
  expect(await stream.take(1)).toEqual([{ title }]);
});

test("nothing is sent before the outermost commit, or for what rolls back", async () => {
  const stream = await listen("ticketCreated { title }");
  const fail = (title: string) => async (manager) => {
    await manager.save(Ticket, { title });
    throw new Error("Undo");
  };
  const publish = jest.spyOn(pubSub, "publish");
  await expect(api.dataSource.transaction(fail("rolled back"))).rejects.toThrow("Undo");
  await api.dataSource.transaction(async (manager) => {
    await expect(manager.transaction(fail("savepoint"))).rejects.toThrow("Undo");
    await manager.transaction((inner) => inner.save(Ticket, { title: "kept" }));
    expect(publish).not.toHaveBeenCalled();
  });
  expect(publish.mock.calls.map(([, message]) => message)).toEqual([{ keys: [[3]] }]);
  expect(await stream.take(1)).toEqual([{ title: "kept" }]);
  publish.mockRestore();
});

test("each subscriber's where, id, policy and read rules apply", async () => {
  const guest = await listen("ticketCreated { title memo }");
  const red = await listen(`ticketCreated(where: { title: { startsWith: "R" } }) { title memo }`, { team: "red" });
  const second = await listen("ticketUpdated(id: 3) { title }", { admin: true });
  await tickets().insert([{ title: "other", team: "red" }, { title: "Red", team: "red" }, { title: "Rest" }]);
  await tickets().update([1, 3], { price: "2" });
  expect(await guest.take(1)).toEqual([{ title: "Rest", memo: null }]);
  expect(await red.take(1)).toEqual([{ title: "Red", memo: "secret" }]);
  expect(await second.take(1)).toEqual([{ title: "Rest" }]);
});

test("a delete reaches only those who could see the row, with its exact values", async () => {
  await tickets().insert([{ title: "hidden", team: "red" }, { title: "open" }]);
  const guest = await listen("ticketDeleted { title serial price memo }");
  await tickets().delete([1, 2]);
  expect(await guest.take(1)).toEqual([{ title: "open", serial: "9007199254740993", price: "1.10", memo: null }]);
});

test("the second event for a row has fresh relations", async () => {
  await tickets().insert({ title: "A" });
  const stream = await listen("ticketUpdated { replies { body } }");
  await tickets().update(1, { title: "B" });
  expect(await stream.take(1)).toEqual([{ replies: [] }]);
  await api.dataSource.manager.save(Reply, { body: "new", ticket: { id: 1 } });
  await tickets().update(1, { title: "C" });
  expect(await stream.take(1)).toEqual([{ replies: [{ body: "new" }] }]);
});

test("a user who loses access gets no further rows", async () => {
  const context = { user: { team: "red" } as object | undefined };
  const stream = await openStream(api.schema, "subscription { ticketCreated { title } }", context);
  const guarded = await openStream(api.schema, "subscription { auditedCreated { title } }", context);
  await tickets().insert({ title: "before", team: "red" });
  expect([await stream.take(1), await guarded.take(1)]).toEqual([[{ title: "before" }], [{ title: "before" }]]);
  context.user = undefined;
  await tickets().insert([{ title: "after", team: "red" }, { title: "public" }]);
  expect(await stream.take(1)).toEqual([{ title: "public" }]);
  expect(await guarded.next()).toMatchObject({ data: null, errors: [{ extensions: { code: "UNAUTHENTICATED" } }] });
  await tickets().insert({ title: "later" });
  expect(await guarded.next()).toBeNull();
});

test("a refusal or a bad argument comes when subscribing", async () => {
  await expect(listen("auditedCreated { id }")).rejects.toMatchObject({ extensions: { code: "UNAUTHENTICATED" } });
  await expect(listen("ticketCreated(where: { title: { equal: null } }) { id }")).rejects.toMatchObject({
    extensions: { code: "BAD_USER_INPUT", argument: "where.title.equal" },
  });
});

test("one event to 1,000 subscribers takes the statements of one for each visibility", async () => {
  const streams = await Promise.all(
    Array.from({ length: 1000 }, (_, id) =>
      listen("ticketCreated { title replies { body } }", { id, admin: id % 2 === 0 }),
    ),
  );
  await tickets().insert({ title: "A" });
  const log = jest.spyOn(api.dataSource.logger, "logQuery");
  // Sharing ends after a second, which a loaded machine could reach.
  const clock = jest.spyOn(Date, "now").mockReturnValue(Date.now());
  const events = await Promise.all(streams.map((stream) => stream.take(1))).finally(() => clock.mockRestore());
  expect(events).toEqual(Array(1000).fill([{ title: "A", replies: [] }]));
  expect(log).toHaveBeenCalledTimes(3);
  log.mockRestore();
});

test("a slow client gets what fits its queue, and then an error", async () => {
  const { schema } = await api.build({ subscriptions: { maxQueuedEvents: 2 } });
  const stream = await openStream(schema, "subscription { ticketCreated { title } }");
  for (const title of ["A", "B", "C", "D"]) await tickets().insert({ title });
  expect(await stream.take(2)).toEqual([{ title: "A" }, { title: "B" }]);
  await expect(stream.next()).rejects.toMatchObject({
    message: expect.stringContaining("2 events behind"),
    extensions: { code: "RATE_LIMITED" },
  });
});

test("a second schema on the same pub/sub does not double the events, and closing ends a waiting stream", async () => {
  await api.build({ pubSub });
  const stream = await listen("ticketCreated { title }");
  for (const title of ["A", "B"]) await tickets().insert({ title });
  expect(await stream.take(2)).toEqual([{ title: "A" }, { title: "B" }]);
  const waiting = stream.next();
  await stream.close();
  expect(await waiting).toBeNull();
});

test("a hand-written subscription shares the pub/sub, and its references pass the door", async () => {
  await tickets().insert([{ title: "hidden", team: "red" }, { title: "open" }]);
  const stream = await listen("pinged { title }");
  for (const id of [1, 2]) pubSub.publish("ping", id);
  expect(await stream.take(2)).toEqual([null, { title: "open" }]);
});

test.each(["Updated", "Deleted"])("a backlog of %s events is read in few statements, and in order", async (kind) => {
  const tickets = api.dataSource.getRepository(Ticket);
  const drafts = Array.from({ length: 150 }, (_, index) => ({
    title: `t${index}`,
    team: index % 50 ? "red" : "public",
  }));
  const { identifiers } = await tickets.insert(drafts);
  const user = jest.fn(() => null);
  const { schema } = await api.build({ auth: { user } });
  const stream = await openStream(schema, `subscription { ticket${kind} { title } }`);
  user.mockClear();

  for (const { id } of identifiers)
    await (kind === "Updated" ? tickets.update(id, { memo: "new" }) : tickets.delete(id));

  expect(await stream.take(3)).toEqual([{ title: "t0" }, { title: "t50" }, { title: "t100" }]);
  expect(user).toHaveBeenCalledTimes(2);
});
