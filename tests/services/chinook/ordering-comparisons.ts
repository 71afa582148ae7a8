import { type Comparison, many } from "./comparison";

export const orderingComparisons: Comparison[] = [
  {
    name: "two columns, with NULLs last",
    query: `{ customers(orderBy: [{ state: ASC }, { lastName: DESC }]) { email } }`,
    sql: `SELECT email FROM customer ORDER BY state, last_name DESC, customer_id`,
  },
  {
    name: "NULLs moved to the other end",
    query: `{ customers(orderBy: [{ company: DESC_NULLS_LAST }, { state: ASC_NULLS_FIRST }]) { email } }`,
    sql: `SELECT email FROM customer ORDER BY company DESC NULLS LAST, state NULLS FIRST, customer_id`,
  },
  {
    name: "a to-one path",
    query: `{ tracks(orderBy: [{ album: { artist: { name: DESC } } }, { name: ASC }], limit: 80) { id } }`,
    sql: `SELECT track_id::text AS id FROM track t JOIN album USING (album_id) JOIN artist a USING (artist_id)
      ORDER BY a.name DESC, t.name, track_id LIMIT 80`,
  },
  {
    name: "a to-one path that may be absent",
    query: `{ employees(orderBy: [{ manager: { lastName: DESC } }]) { email } }`,
    sql: `SELECT e.email FROM employee e LEFT JOIN employee m ON m.employee_id = e.reports_to
      ORDER BY m.last_name DESC, e.employee_id`,
  },
  {
    name: "a to-many count",
    query: `{ artists(orderBy: [{ albums: { count: DESC } }]) { name albumCount } }`,
    sql: `SELECT name, count(album_id)::int AS "albumCount" FROM artist LEFT JOIN album USING (artist_id)
      GROUP BY artist.artist_id ORDER BY 2 DESC, artist.artist_id`,
  },
  {
    name: "a to-many sum",
    query: `{ invoices(orderBy: [{ lines: { sum: { quantity: DESC } } }], limit: 70) { id } }`,
    sql: `SELECT invoice_id::text AS id FROM invoice_line GROUP BY invoice_id
      ORDER BY sum(quantity) DESC, invoice_id LIMIT 70`,
  },
  {
    name: "a computed field",
    query: `{ mediaTypes(orderBy: [{ trackCount: ASC }]) { name } }`,
    sql: `SELECT m.name FROM media_type m JOIN track USING (media_type_id) GROUP BY m.media_type_id ORDER BY count(*)`,
  },
  {
    name: "a page of parents, filtered two levels deep and sorted through a to-many relation",
    query: `{ artistPage(
      first: 10, page: 2
      where: { albums: { where: { tracks: { where: { milliseconds: { greaterThan: 400000 } } } } } }
      orderBy: [{ albums: { count: DESC } }]
    ) { data { name } paginatorInfo { total count firstItem lastItem } } }`,
    sql: `WITH found AS (SELECT * FROM artist WHERE artist_id IN
        (SELECT artist_id FROM album JOIN track USING (album_id) WHERE milliseconds > 400000))
      SELECT ${many(`SELECT name FROM found
        ORDER BY (SELECT count(*) FROM album WHERE artist_id = found.artist_id) DESC, artist_id LIMIT 10 OFFSET 10`)} AS data,
      json_build_object('total', count(*), 'count', 10, 'firstItem', 11, 'lastItem', 20) AS "paginatorInfo" FROM found`,
    single: true,
  },
  {
    name: "the last page",
    query: `{ customerPage(page: 3) { data { email } paginatorInfo { total lastPage perPage hasMorePages } } }`,
    sql: `SELECT ${many("SELECT email FROM customer ORDER BY customer_id OFFSET 50")} AS data,
      json_build_object('total', count(*), 'lastPage', 3, 'perPage', 25, 'hasMorePages', false) AS "paginatorInfo"
      FROM customer`,
    single: true,
  },
  {
    name: "a page past the end",
    query: `{ trackPage(first: 100, page: 37) { data { id } paginatorInfo { total } } }`,
    sql: `SELECT '[]'::json AS data, json_build_object('total', count(*)) AS "paginatorInfo" FROM track`,
    single: true,
  },
  {
    name: "a simple page",
    query: `{ albumPage(first: 7, page: 4, orderBy: [{ title: ASC }]) { data { title } paginatorInfo { hasMorePages } } }`,
    sql: `SELECT ${many("SELECT title FROM album ORDER BY title, album_id LIMIT 7 OFFSET 21")} AS data,
      json_build_object('hasMorePages', count(*) > 28) AS "paginatorInfo" FROM album`,
    single: true,
  },
  {
    name: "a page per parent",
    query: `{ genres { tracks(first: 12, page: 2) { data { name } paginatorInfo { total } } } }`,
    sql: `SELECT json_build_object(
      'data', ${many("SELECT name FROM track WHERE genre_id = t.genre_id ORDER BY track_id LIMIT 12 OFFSET 12")},
      'paginatorInfo', json_build_object('total', count(*))) AS tracks FROM track t GROUP BY genre_id ORDER BY genre_id`,
  },
  {
    name: "the end of a connection per parent, over a junction",
    query: `{ playlists { tracks(last: 2) { totalCount nodes { name } pageInfo { hasPreviousPage } } } }`,
    sql: `SELECT json_build_object('totalCount', count(track_id),
      'nodes', ${many(`SELECT name FROM track WHERE track_id IN
        (SELECT track_id FROM playlist_track WHERE playlist_id = p.playlist_id ORDER BY track_id DESC LIMIT 2)
        ORDER BY track_id`)},
      'pageInfo', json_build_object('hasPreviousPage', count(track_id) > 2)) AS tracks
      FROM playlist p LEFT JOIN playlist_track USING (playlist_id) GROUP BY p.playlist_id ORDER BY p.playlist_id`,
  },
];
