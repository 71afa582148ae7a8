// Pothos + its Drizzle plugin on graphql-yoga. Needs Node >= 22.
// No @envelop/graphql-jit: with it Pothos fell back to one query per relation and ran slower.
import { createServer } from "node:http";
import SchemaBuilder from "@pothos/core";
import DrizzlePlugin from "@pothos/plugin-drizzle";
import { and, count, defineRelations, eq, gt } from "drizzle-orm";
import { drizzle } from "drizzle-orm/node-postgres";
import { getTableConfig, integer, numeric, pgTable, timestamp, varchar } from "drizzle-orm/pg-core";
import { createYoga } from "graphql-yoga";
import pg from "pg";

const table = (name, columns) => pgTable(name, { id: integer(`${name}_id`).primaryKey(), ...columns });
const tables = {
  genre: table("genre", { name: varchar() }),
  artist: table("artist", { name: varchar() }),
  album: table("album", { title: varchar(), artistId: integer("artist_id") }),
  track: table("track", {
    name: varchar(),
    milliseconds: integer(),
    unitPrice: numeric("unit_price"),
    albumId: integer("album_id"),
    genreId: integer("genre_id"),
  }),
  customer: table("customer", {}),
  invoice: table("invoice", {
    total: numeric(),
    invoiceDate: timestamp("invoice_date", { mode: "string" }),
    customerId: integer("customer_id"),
  }),
  line: table("invoice_line", { quantity: integer(), invoiceId: integer("invoice_id"), trackId: integer("track_id") }),
};

const relations = defineRelations(tables, (r) => ({
  artist: { albums: r.many.album({ from: r.artist.id, to: r.album.artistId }) },
  album: {
    artist: r.one.artist({ from: r.album.artistId, to: r.artist.id }),
    tracks: r.many.track({ from: r.album.id, to: r.track.albumId }),
  },
  track: {
    album: r.one.album({ from: r.track.albumId, to: r.album.id }),
    genre: r.one.genre({ from: r.track.genreId, to: r.genre.id }),
  },
  customer: { invoices: r.many.invoice({ from: r.customer.id, to: r.invoice.customerId }) },
  invoice: { lines: r.many.line({ from: r.invoice.id, to: r.line.invoiceId }) },
  line: { track: r.one.track({ from: r.line.trackId, to: r.track.id }) },
}));

const db = drizzle({
  client: new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10 }),
  relations,
  jit: true,
});
const builder = new SchemaBuilder({ plugins: [DrizzlePlugin], drizzle: { client: db, getTableConfig, relations } });

const orderBy = { id: "asc" };
// `select: {}` reads only the columns that the query asks for.
const object = (key, name, fields) =>
  builder.drizzleObject(key, { name, select: {}, fields: (t) => ({ id: t.exposeInt("id"), ...fields(t) }) });

object("genre", "Genre", (t) => ({ name: t.exposeString("name") }));
object("artist", "Artist", (t) => ({
  name: t.exposeString("name"),
  albums: t.relation("albums", { query: { orderBy } }),
}));
object("album", "Album", (t) => ({
  title: t.exposeString("title"),
  artist: t.relation("artist"),
  tracks: t.relation("tracks", { query: { orderBy } }),
}));
object("track", "Track", (t) => ({
  name: t.exposeString("name"),
  milliseconds: t.exposeInt("milliseconds"),
  unitPrice: t.exposeFloat("unitPrice"),
  album: t.relation("album"),
  genre: t.relation("genre"),
}));
object("customer", "Customer", (t) => ({
  latestInvoices: t.relation("invoices", {
    args: { first: t.arg.int({ required: true }) },
    query: ({ first }) => ({ orderBy: { invoiceDate: "desc", id: "desc" }, limit: first }),
  }),
}));
object("invoice", "Invoice", (t) => ({
  total: t.exposeFloat("total"),
  invoiceDate: t.exposeString("invoiceDate"),
  lines: t.relation("lines", { query: { orderBy } }),
}));
object("line", "InvoiceLine", (t) => ({ quantity: t.exposeInt("quantity"), track: t.relation("track") }));

const TrackPage = builder.objectRef("TrackPage").implement({
  fields: (t) => ({
    totalCount: t.int({
      resolve: async ({ longerThan, genre }) => {
        const [row] = await db
          .select({ n: count() })
          .from(tables.track)
          .innerJoin(tables.genre, eq(tables.genre.id, tables.track.genreId))
          .where(and(gt(tables.track.milliseconds, longerThan), eq(tables.genre.name, genre)));
        return row.n;
      },
    }),
    nodes: t.drizzleField({
      type: ["track"],
      resolve: (query, { longerThan, genre, first }) =>
        db.query.track.findMany(
          query({
            where: { milliseconds: { gt: longerThan }, genre: { name: genre } },
            orderBy: { name: "asc", id: "asc" },
            limit: first,
          }),
        ),
    }),
  }),
});

builder.queryType({
  fields: (t) => {
    const int = () => t.arg.int({ required: true });
    const list = (key) =>
      t.drizzleField({
        type: [key],
        args: { first: int() },
        resolve: (query, _, { first }) => db.query[key].findMany(query({ orderBy, limit: first })),
      });
    return {
      track: t.drizzleField({
        type: "track",
        args: { id: int() },
        resolve: (query, _, { id }) => db.query.track.findFirst(query({ where: { id } })),
      }),
      tracks: t.field({
        type: TrackPage,
        args: { longerThan: int(), genre: t.arg.string({ required: true }), first: int() },
        resolve: (_, args) => args,
      }),
      artists: list("artist"),
      customers: list("customer"),
    };
  },
});

const yoga = createYoga({ schema: builder.toSchema(), graphiql: false });
createServer(yoga).listen(Number(process.env.PORT), "127.0.0.1");
