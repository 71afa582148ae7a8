import { All, Broadcast, Cache, Create, createPubSub, Delete, Model, Throttle, Update } from "fresnel-graphql";
import { Column, Entity, PrimaryGeneratedColumn } from "typeorm";
import { openStream } from "../subscriptions/stream";
import { useApi } from "../support/api";
import { problems } from "../write/tables";

@Model()
@Entity({ synchronize: false })
@All()
@All({ name: "cachedTickets", use: [Cache()] })
@All({ name: "rationedTickets", use: [Throttle({ max: 1, window: 60 })] })
@Create()
@Update({ many: true })
@Delete()
@Broadcast()
class Ticket {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("enum", { enum: ["open", "closed"], default: "open" }) state!: string;
}

// Each schema has its own enum type, and the same ids.
const tablesOf = (schema: string) => `
  CREATE SCHEMA ${schema};
  CREATE TYPE ${schema}.ticket_state_enum AS ENUM ('open', 'closed');
  CREATE TABLE ${schema}.ticket (id serial PRIMARY KEY, title text NOT NULL, state ${schema}.ticket_state_enum NOT NULL DEFAULT 'open');
  INSERT INTO ${schema}.ticket (title) VALUES ('${schema} 1'), ('${schema} 2');`;

const api = useApi({
  entities: [Ticket],
  dataSource: { poolSize: 1 },
  seed: (dataSource) => dataSource.query(tablesOf("north") + tablesOf("south")),
  options: { pubSub: createPubSub(), databaseSettings: (user: any) => ({ search_path: user.schema }) },
});

const contextOf = (schema: string) => ({ user: { id: 1, schema } });
const as = (schema: string) => ({ context: contextOf(schema) });

test.each(["tickets", "cachedTickets"])(
  "%s reads each tenant's own table, with one statement each time",
  async (field) => {
    const query = `{ rows: ${field}(where: { state: { equal: OPEN } }) { title } }`;
    for (const schema of ["north", "south", "north", "south"]) {
      const { data, statements } = await api.run(query, as(schema));
      expect(data).toEqual({ rows: [{ title: `${schema} 1` }, { title: `${schema} 2` }] });
      expect(statements.filter((it) => it.includes('FROM "ticket"')).length).toBeLessThanOrEqual(1);
    }
  },
);

test("a tenant without a schema gets an error, and nobody's rows", async () => {
  expect(problems(await api.run("{ tickets { title } }", as("west")))).toEqual(["INTERNAL_SERVER_ERROR"]);
});

test("users of two tenants who have the same id do not share a rate limit", async () => {
  const ask = async (schema: string) => problems(await api.run("{ rationedTickets { id } }", as(schema)));
  expect([await ask("north"), await ask("south"), await ask("north")]).toEqual([[], [], ["RATE_LIMITED"]]);
});

test("writes and their events stay in their schema", async () => {
  const streams = await Promise.all(
    ["Created", "Updated", "Deleted"].map((kind) =>
      openStream(api.schema, `subscription { ticket${kind} { id title } }`, contextOf("south")),
    ),
  );
  const heard = Promise.all(streams.map((it) => it.take(1)));
  const write = (schema: string, field: string) => api.data(`mutation { ${field} { id } }`, as(schema));

  await write("north", `updateTickets(inputs: [{ id: 1, state: CLOSED }, { id: 2, state: CLOSED }])`);
  await write("north", "deleteTicket(id: 2)");
  await write("north", `createTicket(input: { title: "north 3" })`);
  await write("south", `createTicket(input: { title: "south 3" })`);
  await write("south", `updateTicket(id: 3, input: { state: CLOSED })`);
  await write("south", "deleteTicket(id: 1)");

  expect((await heard).flat().map(({ title }) => title)).toEqual(["south 3", "south 3", "south 1"]);
  const stored = (schema: string) => api.dataSource.query(`SELECT id, state FROM ${schema}.ticket ORDER BY id`);
  expect(await stored("north")).toEqual([
    { id: 1, state: "closed" },
    { id: 3, state: "open" },
  ]);
  expect(await stored("south")).toEqual([
    { id: 2, state: "open" },
    { id: 3, state: "closed" },
  ]);
});

test("a subscriber whose tenant changes hears no more of the first", async () => {
  const context = contextOf("north");
  const stream = await openStream(api.schema, "subscription { ticketUpdated { title } }", context);
  const heard = stream.take(1);
  const rename = (id: number, title: string) =>
    api.data(`mutation { updateTicket(id: ${id}, input: { title: "${title}" }) { id } }`, as("north"));

  context.user.schema = "south";
  await rename(3, "while away");
  await api.data("{ tickets { id } }", as("north"));
  context.user.schema = "north";
  await rename(1, "after the return");

  expect(await heard).toEqual([{ title: "after the return" }]);
});
