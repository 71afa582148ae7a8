import type { BuildSchemaOptions } from "fresnel-graphql";
import { openStream } from "../subscriptions/stream";
import { type Client, useApi } from "../support/api";
import { entities, useSecuredNotes } from "./secured-notes";

export interface Sharing {
  /** What schemas share. Each call may give another connection to it, as another process would have. */
  connect(): Pick<BuildSchemaOptions, "pubSub" | "cacheStore">;
  /** Resolves once the streams that were opened get events. */
  subscribed(count: number): Promise<unknown>;
}

const KINDS = ["Created", "Updated", "Deleted"];
const mutation = (field: string) => `mutation { ${field} { id } }`;

/** Nothing that requests share crosses from one tenant or database to another. */
export function describeSharing({ connect, subscribed }: Sharing): void {
  describe("under row-level security", () => {
    const { api, options, as, contextOf } = useSecuredNotes();
    let client: Client;
    beforeAll(async () => (client = await api.build({ ...options, ...connect() })));

    test.each([
      ["{ cachedNotes { text } }", [{ text: "a1" }, { text: "a2" }], [{ text: "b1" }, { text: "b2" }]],
      ["{ sharedText(id: 1) }", "a1", null],
    ])("each tenant has its own cache entry for %s", async (query, ofA, ofB) => {
      const read = async (tenant: string) => {
        const { data, statements } = await client.run(query, as(tenant));
        return [Object.values(data)[0], statements.some((it) => it.includes('FROM "note"'))];
      };
      expect([await read("a"), await read("b"), await read("a"), await read("b")]).toEqual([
        [ofA, true],
        [ofB, true],
        [ofA, false],
        [ofB, false],
      ]);
    });

    test("a write under settings ends the entry", async () => {
      await client.data("{ cachedNotes { text } }", as("a"));
      await client.data(mutation("deleteNote(id: 1)"), as("a"));
      expect(await client.data("{ cachedNotes { text } }", as("a"))).toEqual({ cachedNotes: [{ text: "a2" }] });
    });

    test("each tenant hears of its own rows only, in all three kinds of event", async () => {
      const open = (tenant: string) =>
        Promise.all(
          KINDS.map((kind) => openStream(client.schema, `subscription { note${kind} { text } }`, contextOf(tenant))),
        );
      const streams = { a: await open("a"), b: await open("b") };
      const heard = Promise.all(Object.values(streams).map((list) => Promise.all(list.map((it) => it.take(2)))));
      await subscribed(3);

      for (const [tenant, text] of [
        ["a", "a3"],
        ["b", "b3"],
        ["a", "a4"],
        ["b", "b4"],
      ] as const) {
        const { createNote } = await client.data(mutation(`createNote(input: { text: "${text}" })`), as(tenant));
        await client.data(
          mutation(`updateNote(id: ${createNote.id}, input: { book: { connect: ${tenant === "a" ? 1 : 2} } })`),
          as(tenant),
        );
      }
      // A created or updated row is read when its event arrives, so it must not be gone by then.
      for (const [tenant, id] of [
        ["a", 1],
        ["b", 2],
        ["b", 3],
      ] as const) {
        await client.data(mutation(`deleteNote(id: ${id})`), as(tenant));
      }
      await client.data(mutation(`createNote(input: { text: "a5" })`), as("a"));
      await client.data(mutation("deleteNote(id: 105)"), as("a"));

      const texts = (await heard).map((kinds) => kinds.map((events) => events.map(({ text }) => text).join()));
      expect(texts).toEqual([
        ["a3,a4", "a3,a4", "a1,a5"],
        ["b3,b4", "b3,b4", "b1,b2"],
      ]);
    });
  });

  describe("with two databases", () => {
    const seed = (name: string) => ({
      entities,
      seed: (source: { query(sql: string): Promise<unknown> }) =>
        source.query(`INSERT INTO note (tenant, text) VALUES ('t', '${name} 1'), ('t', '${name} 2')`),
    });
    const [east, west] = [useApi(seed("east")), useApi(seed("west"))];
    const user = () => ({ context: { user: { tenant: "t" } } });

    test("no event and no cache entry crosses", async () => {
      const [writer, listener] = [await east.build(connect()), await west.build(connect())];
      const streams = await Promise.all(
        KINDS.map((kind) => openStream(listener.schema, `subscription { note${kind} { text } }`)),
      );
      const heard = Promise.all(streams.map((it) => it.take(1)));
      await subscribed(3);

      expect(await writer.data("{ cachedNotes { text } }")).toMatchObject({ cachedNotes: [{ text: "east 1" }, {}] });
      expect(await listener.data("{ cachedNotes { text } }")).toMatchObject({ cachedNotes: [{ text: "west 1" }, {}] });

      await writer.data(mutation(`updateNote(id: 1, input: { text: "east changed" })`), user());
      await writer.data(mutation("deleteNote(id: 1)"), user());
      await west.dataSource.query("INSERT INTO note (tenant, text) VALUES ('t', 'west unannounced')");
      await writer.data(mutation(`createNote(input: { text: "east new" })`), user());

      await listener.data(mutation(`createNote(input: { text: "west new" })`), user());
      await listener.data(mutation(`updateNote(id: 3, input: { text: "west changed" })`), user());
      await listener.data(mutation("deleteNote(id: 2)"), user());
      expect((await heard).flat()).toEqual([{ text: "west new" }, { text: "west changed" }, { text: "west 2" }]);
    });
  });
}
