import { type Comparison, iso, many, one } from "./comparison";

export const selectionComparisons: Comparison[] = [
  {
    name: "every column of an employee",
    query: `{ employees {
      id lastName firstName title birthDate hireDate address city state country postalCode phone fax email
    } }`,
    sql: `SELECT employee_id::text AS id, last_name AS "lastName", first_name AS "firstName", title,
      ${iso("birth_date")} AS "birthDate", ${iso("hire_date")} AS "hireDate", address, city, state, country,
      postal_code AS "postalCode", phone, fax, email FROM employee ORDER BY employee_id`,
  },
  {
    name: "every column of an invoice",
    query: `{ invoices { id invoiceDate billingAddress billingCity billingState billingCountry billingPostalCode total } }`,
    sql: `SELECT invoice_id::text AS id, ${iso("invoice_date")} AS "invoiceDate", billing_address AS "billingAddress",
      billing_city AS "billingCity", billing_state AS "billingState", billing_country AS "billingCountry",
      billing_postal_code AS "billingPostalCode", total FROM invoice ORDER BY invoice_id`,
  },
  {
    name: "every track, with its owners",
    query: `{ tracks { name composer bytes unitPrice albumId mediaType { name } artist { name } } }`,
    sql: `SELECT t.name, composer, bytes, unit_price AS "unitPrice", album_id::text AS "albumId",
      json_build_object('name', m.name) AS "mediaType", json_build_object('name', a.name) AS artist
      FROM track t JOIN media_type m USING (media_type_id) JOIN album USING (album_id) JOIN artist a USING (artist_id)
      ORDER BY track_id`,
  },
  {
    name: "one table under two names",
    query: `{ invoiceLines(limit: 40) { unitPrice invoice { customer { supportRep { lastName manager { lastName } } } } } }`,
    sql: `SELECT unit_price AS "unitPrice", json_build_object('customer', json_build_object('supportRep',
        json_build_object('lastName', e.last_name, 'manager', json_build_object('lastName', m.last_name)))) AS invoice
      FROM invoice_line JOIN invoice USING (invoice_id) JOIN customer c USING (customer_id)
      JOIN employee e ON e.employee_id = c.support_rep_id JOIN employee m ON m.employee_id = e.reports_to
      ORDER BY invoice_line_id LIMIT 40`,
  },
  {
    name: "both sides of a relation to the same table",
    query: `{ employees { manager { email } reports { email } } }`,
    sql: `SELECT ${one("SELECT email FROM employee WHERE employee_id = e.reports_to")} AS manager,
      ${many("SELECT email FROM employee WHERE reports_to = e.employee_id ORDER BY employee_id")} AS reports
      FROM employee e ORDER BY employee_id`,
  },
  {
    name: "the inverse side of a junction",
    query: `{ tracks(limit: 60) { playlists { name } } }`,
    sql: `SELECT ${many(`SELECT name FROM playlist JOIN playlist_track USING (playlist_id)
      WHERE track_id = t.track_id ORDER BY playlist_id`)} AS playlists FROM track t ORDER BY track_id LIMIT 60`,
  },
  {
    name: "a path of relations returns each row once",
    query: `{ artists { genres { name } } }`,
    sql: `SELECT ${many(`SELECT name FROM genre WHERE genre_id IN
      (SELECT genre_id FROM track JOIN album USING (album_id) WHERE artist_id = a.artist_id) ORDER BY genre_id`)}
      AS genres FROM artist a ORDER BY artist_id`,
  },
  {
    name: "a limit per parent on a path of relations",
    query: `{ artists { tracks(orderBy: [{ bytes: DESC }], limit: 2) { bytes } } }`,
    sql: `SELECT ${many(`SELECT bytes FROM track JOIN album USING (album_id) WHERE artist_id = a.artist_id
      ORDER BY bytes DESC LIMIT 2`)} AS tracks FROM artist a ORDER BY artist_id`,
  },
  {
    name: "aliases with their own arguments and columns",
    query: `{ albums(limit: 30) {
      opener: tracks(limit: 1) { name }
      long: tracks(where: { milliseconds: { greaterThan: 300000 } }) { bytes }
    } }`,
    sql: `SELECT ${many("SELECT name FROM track WHERE album_id = a.album_id ORDER BY track_id LIMIT 1")} AS opener,
      ${many("SELECT bytes FROM track WHERE album_id = a.album_id AND milliseconds > 300000 ORDER BY track_id")} AS long
      FROM album a ORDER BY album_id LIMIT 30`,
  },
  {
    name: "count, sum and minimum of integers",
    query: `{ albums { trackCount duration shortest } }`,
    sql: `SELECT count(*)::int AS "trackCount", sum(milliseconds)::float8 AS duration, min(milliseconds) AS shortest
      FROM track GROUP BY album_id ORDER BY album_id`,
  },
  {
    name: "an average",
    query: `{ album(id: 4) { averageDuration } }`,
    sql: `SELECT avg(milliseconds)::float8 AS "averageDuration" FROM track WHERE album_id = 4`,
    single: true,
  },
  {
    name: "a sum of decimals and the latest timestamp",
    query: `{ customers { spent lastPurchase } }`,
    sql: `SELECT sum(total) AS spent, ${iso("max(invoice_date)")} AS "lastPurchase"
      FROM invoice GROUP BY customer_id ORDER BY customer_id`,
  },
  {
    name: "aggregates over a junction, some of them empty",
    query: `{ playlists { trackCount price } }`,
    sql: `SELECT count(track_id)::int AS "trackCount", sum(unit_price) AS price
      FROM playlist LEFT JOIN playlist_track USING (playlist_id) LEFT JOIN track USING (track_id)
      GROUP BY playlist_id ORDER BY playlist_id`,
  },
  {
    name: "a scope",
    query: `{ uncreditedTracks(where: { milliseconds: { lessThan: 60000 } }) { name } }`,
    sql: `SELECT name FROM track WHERE composer IS NULL AND milliseconds < 60000 ORDER BY track_id`,
  },
  {
    name: "a shorthand argument",
    query: `{ tracks(longerThan: 3000000) { name } }`,
    sql: `SELECT name FROM track WHERE milliseconds > 3000000 ORDER BY track_id`,
  },
  {
    name: "the first row of an ordering",
    query: `{ firstTrack(where: { composer: { isNull: false } }, orderBy: [{ milliseconds: DESC }]) { name } }`,
    sql: `SELECT name FROM track WHERE composer IS NOT NULL ORDER BY milliseconds DESC LIMIT 1`,
    single: true,
  },
];
