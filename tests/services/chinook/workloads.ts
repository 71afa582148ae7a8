import { type Comparison, iso, many, one } from "./comparison";

const genre = one("SELECT name FROM genre WHERE genre_id = t.genre_id");

/** The benchmark's four workloads, each with the most statements that it may take. */
export const workloads: (Comparison & { statements: number })[] = [
  {
    name: "by id",
    statements: 1,
    query: `{ track(id: 1234) { id name unitPrice album { title artist { name } } } }`,
    sql: `SELECT track_id::text AS id, t.name, unit_price AS "unitPrice",
      json_build_object('title', title, 'artist', json_build_object('name', a.name)) AS album
      FROM track t JOIN album USING (album_id) JOIN artist a USING (artist_id) WHERE track_id = 1234`,
    single: true,
  },
  {
    name: "page",
    statements: 2,
    query: `{ trackConnection(
      where: { milliseconds: { greaterThan: 300000 }, genre: { where: { name: { equal: "Rock" } } } }
      orderBy: [{ name: ASC }], first: 25
    ) { totalCount nodes { id name milliseconds album { title } genre { name } } } }`,
    sql: `WITH found AS (SELECT t.* FROM track t JOIN genre g USING (genre_id) WHERE milliseconds > 300000 AND g.name = 'Rock')
      SELECT count(*)::int AS "totalCount", ${many(`SELECT track_id::text AS id, name, milliseconds,
        ${one("SELECT title FROM album WHERE album_id = t.album_id")} AS album, ${genre} AS genre
        FROM found t ORDER BY name, track_id LIMIT 25`)} AS nodes FROM found`,
    single: true,
  },
  {
    name: "tree",
    statements: 3,
    query: `{ artists(limit: 50) { name albums { title tracks { id name milliseconds genre { name } } } } }`,
    sql: `SELECT name, ${many(`SELECT title, ${many(`SELECT track_id::text AS id, name, milliseconds, ${genre} AS genre
      FROM track t WHERE album_id = album.album_id ORDER BY track_id`)} AS tracks
      FROM album WHERE artist_id = artist.artist_id ORDER BY album_id`)} AS albums
      FROM artist ORDER BY artist_id LIMIT 50`,
  },
  {
    name: "limit per parent",
    statements: 3,
    query: `{ customers(limit: 59) {
      id invoices(orderBy: [{ invoiceDate: DESC }], limit: 3) { id total invoiceDate lines { quantity track { name } } }
    } }`,
    sql: `SELECT customer_id::text AS id, ${many(`SELECT invoice_id::text AS id, total::text,
      ${iso("invoice_date")} AS "invoiceDate",
      ${many(`SELECT quantity, json_build_object('name', name) AS track FROM invoice_line JOIN track USING (track_id)
        WHERE invoice_id = invoice.invoice_id ORDER BY invoice_line_id`)} AS lines
      FROM invoice WHERE customer_id = customer.customer_id ORDER BY invoice_date DESC, invoice_id LIMIT 3`)} AS invoices
      FROM customer ORDER BY customer_id`,
  },
];
