import { loader } from "fresnel-graphql";
import type { Pool, PoolClient } from "pg";
import { Ctx, Int, Query, Resolver } from "type-graphql";
import type { Client } from "../support/api";
import { describeLifetime } from "./lifetime-cases";
import { Note, useSecuredNotes } from "./secured-notes";

describe("on one connection", () => {
  describeLifetime({ open: async (url) => url, close: async () => {}, poolSize: 1, prepare: true });
});

describe("what settings cost", () => {
  const { api, options, as } = useSecuredNotes({ dataSource: { poolSize: 1 } });
  const pool = (): Pool => (api.dataSource.driver as any).master;

  /** The server ends each round trip with the message ReadyForQuery. */
  async function roundTrips(client: Client, source: string): Promise<number> {
    const held = (await pool().connect()) as PoolClient & { connection: NodeJS.EventEmitter };
    held.release();
    let count = 0;
    const counter = () => count++;
    held.connection.on("readyForQuery", counter);
    await client.data(source, as("a"));
    held.connection.off("readyForQuery", counter);
    return count;
  }

  test("neither a read nor a mutation takes a further round trip", async () => {
    const plain = await api.build({ databaseSettings: () => ({}) });
    const read = "{ books { notes { book { labels { id } } } } }";
    const write = (text: string) => `mutation { updateNote(id: 1, input: { text: "${text}" }) { text } }`;

    expect(await roundTrips(plain, read)).toBe(3);
    expect(await roundTrips(api, read)).toBe(3);
    expect(await roundTrips(api, write("one"))).toBe(await roundTrips(plain, write("two")));
  });

  test("no connection is held while a query's resolver runs", async () => {
    @Resolver()
    class Probe {
      @Query(() => Int)
      async idleConnections(@Ctx() context: object) {
        await loader(context, Note).load(1);
        await new Promise(setImmediate);
        return pool().idleCount;
      }
    }
    const client = await api.build({ ...options, resolvers: [Probe] });
    expect(await client.data("{ idleConnections }", as("a"))).toEqual({ idleConnections: 1 });
  });
});
