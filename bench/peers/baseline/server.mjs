// The baseline: hand-written prepared statements behind bare node:http. No GraphQL at all; "query" names a function.
import { createServer } from "node:http";
import pg from "pg";

pg.types.setTypeParser(pg.types.builtins.TIMESTAMP, (text) => text);
const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL, max: 10 });

let prepared = 0;
function statement(text) {
  const name = `s${prepared++}`;
  return async (...values) => (await pool.query({ name, text, values, rowMode: "array" })).rows;
}

/** Registers an empty child list under its parent's key. */
function slot(lists, key) {
  const list = [];
  lists.set(key, list);
  return list;
}

const longInGenre = "track t join genre g using (genre_id) where t.milliseconds > $1 and g.name = $2";
const trackById = statement(`select t.track_id, t.name, t.unit_price, al.title, ar.name
  from track t left join album al using (album_id) left join artist ar using (artist_id) where t.track_id = $1`);
const trackPage = statement(`select t.track_id, t.name, t.milliseconds,
    (select title from album al where al.album_id = t.album_id), (select name from genre g where g.genre_id = t.genre_id),
    (select count(*)::int from ${longInGenre})
  from (select t.track_id, t.name, t.milliseconds, t.album_id, t.genre_id from ${longInGenre} order by t.name, t.track_id limit 25) t
  order by t.name, t.track_id`);
const artists = statement("select artist_id, name from artist order by artist_id limit 50");
const albums = statement("select artist_id, album_id, title from album where artist_id = any($1) order by album_id");
const tracks = statement(`select t.album_id, t.track_id, t.name, t.milliseconds, g.name
  from track t left join genre g using (genre_id) where t.album_id = any($1) order by t.track_id`);
const customers = statement("select customer_id from customer order by customer_id limit 59");
const invoices =
  statement(`select p.id, i.* from unnest($1::int[]) p(id), lateral (select invoice_id, total, invoice_date
  from invoice where customer_id = p.id order by invoice_date desc, invoice_id desc limit 3) i order by i.invoice_date desc, i.invoice_id desc`);
const lines = statement(`select l.invoice_id, l.quantity, t.name
  from invoice_line l left join track t using (track_id) where l.invoice_id = any($1) order by l.invoice_line_id`);

const workloads = {
  async track({ id }) {
    const [r] = await trackById(id);
    return { id: r[0], name: r[1], unitPrice: r[2], album: { title: r[3], artist: { name: r[4] } } };
  },
  async page({ x }) {
    const rows = await trackPage(x, "Rock");
    const nodes = rows.map((r) => ({
      id: r[0],
      name: r[1],
      milliseconds: r[2],
      album: { title: r[3] },
      genre: { name: r[4] },
    }));
    return { totalCount: rows[0]?.[5] ?? 0, nodes };
  },
  async tree() {
    const byArtist = new Map(),
      byAlbum = new Map();
    const result = (await artists()).map((r) => ({ name: r[1], albums: slot(byArtist, r[0]) }));
    for (const r of await albums([...byArtist.keys()]))
      byArtist.get(r[0]).push({ title: r[2], tracks: slot(byAlbum, r[1]) });
    for (const r of await tracks([...byAlbum.keys()]))
      byAlbum.get(r[0]).push({ id: r[1], name: r[2], milliseconds: r[3], genre: { name: r[4] } });
    return result;
  },
  async latestInvoices() {
    const byCustomer = new Map(),
      byInvoice = new Map();
    const result = (await customers()).map((r) => ({ id: r[0], invoices: slot(byCustomer, r[0]) }));
    for (const r of await invoices([...byCustomer.keys()]))
      byCustomer.get(r[0]).push({ id: r[1], total: r[2], invoiceDate: r[3], lines: slot(byInvoice, r[1]) });
    for (const r of await lines([...byInvoice.keys()]))
      byInvoice.get(r[0]).push({ quantity: r[1], track: { name: r[2] } });
    return result;
  },
};

createServer((request, response) => {
  const chunks = [];
  request
    .on("data", (chunk) => chunks.push(chunk))
    .on("end", async () => {
      const { query, variables } = JSON.parse(Buffer.concat(chunks));
      const data = await workloads[query](variables);
      response.setHeader("content-type", "application/json");
      response.end(JSON.stringify({ data }));
    });
}).listen(Number(process.env.PORT), "127.0.0.1");
