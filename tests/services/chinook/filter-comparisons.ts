import { type Comparison, instant } from "./comparison";

function filtering(field: string, table: string) {
  return (name: string, where: string, condition: string): Comparison => ({
    name,
    query: `{ ${field}(where: ${where}) { id } }`,
    sql: `SELECT ${table}_id::text AS id FROM ${table} WHERE ${condition} ORDER BY ${table}_id`,
  });
}

const tracks = filtering("tracks", "track");
const albums = filtering("albums", "album");
const artists = filtering("artists", "artist");
const customers = filtering("customers", "customer");
const employees = filtering("employees", "employee");
const invoices = filtering("invoices", "invoice");
const playlists = filtering("playlists", "playlist");

export const filterComparisons: Comparison[] = [
  tracks("equal text", `{ composer: { equal: "AC/DC" } }`, `composer = 'AC/DC'`),
  customers("notEqual keeps NULLs", `{ state: { notEqual: "CA" } }`, `state IS DISTINCT FROM 'CA'`),
  tracks("a list of keys", `{ id: { in: [3503, "7", 1, 99999] } }`, `track_id IN (1, 7, 3503)`),
  tracks("a declared foreign key", `{ albumId: { equal: 4 } }`, `album_id = 4`),
  customers("notIn keeps NULLs", `{ state: { notIn: ["SP", "ON"] } }`, `state IS NULL OR state NOT IN ('SP', 'ON')`),
  customers("isNull", `{ company: { isNull: false }, fax: { isNull: false } }`, `(company, fax) IS NOT NULL`),
  tracks(
    "between includes both ends",
    `{ milliseconds: { between: { min: 342562, max: 343719 } } }`,
    `milliseconds >= 342562 AND milliseconds <= 343719`,
  ),
  invoices(
    "notBetween on decimals",
    `{ total: { notBetween: { min: "1.98", max: 13.86 } } }`,
    `total < 1.98 OR total > 13.86`,
  ),
  tracks("an exact decimal", `{ unitPrice: { equal: 1.99 } }`, `unit_price = 1.99`),
  invoices(
    "a range of timestamps",
    `{ invoiceDate: { greaterThanOrEqual: "2021-02-01", lessThan: "2021-03-04 00:00:00" } }`,
    `${instant("invoice_date")} >= '2021-02-01T00:00:00Z' AND ${instant("invoice_date")} < '2021-03-04T00:00:00Z'`,
  ),
  tracks("a percent sign is text", `{ name: { contains: "%" } }`, `strpos(name, '%') > 0`),
  tracks("a backslash is text", String.raw`{ name: { contains: "\\" } }`, `strpos(name, chr(92)) > 0`),
  customers("an underscore is text", `{ email: { contains: "_" } }`, `strpos(email, '_') > 0`),
  artists("a quote is text", `{ name: { contains: "'" } }`, `strpos(name, '''') > 0`),
  artists("accented letters", `{ name: { contains: "ção" } }`, `strpos(name, 'ção') > 0`),
  tracks("like has wildcards", `{ name: { like: "L_ve%" } }`, `name ~ '^L.ve'`),
  albums("ignoreCase", `{ title: { startsWith: "the BEST", ignoreCase: true } }`, `title ~* '^the best'`),
  tracks("notEndsWith keeps NULLs", `{ composer: { notEndsWith: "s" } }`, `composer IS NULL OR composer !~ 's$'`),
  customers(
    "anyOf inside allOf inside not",
    `{ not: { allOf: [
      { anyOf: [{ country: { equal: "USA" } }, { state: { equal: "ON" } }] }
      { company: { isNull: true } }
    ] } }`,
    `((country = 'USA' OR state = 'ON') AND company IS NULL) IS NOT TRUE`,
  ),
  tracks(
    "two to-one steps",
    `{ album: { where: { artist: { where: { name: { equal: "Queen" } } } } } }`,
    `album_id IN (SELECT album_id FROM album JOIN artist USING (artist_id) WHERE artist.name = 'Queen')`,
  ),
  artists("no related row", `{ albums: { exists: false } }`, `artist_id NOT IN (SELECT artist_id FROM album)`),
  employees("no owner", `{ manager: { exists: false } }`, `reports_to IS NULL`),
  employees(
    "a table related to itself, twice",
    `{ manager: { where: { manager: { where: { lastName: { equal: "Adams" } } } } } }`,
    `reports_to IN (SELECT m.employee_id FROM employee m JOIN employee top ON top.employee_id = m.reports_to
      WHERE top.last_name = 'Adams')`,
  ),
  albums(
    "every related row, where NULL is not a match",
    `{ tracks: { every: { composer: { contains: "Harris" } } } }`,
    `album_id IN (SELECT album_id FROM track GROUP BY album_id HAVING bool_and(coalesce(composer, '') ~ 'Harris'))`,
  ),
  albums(
    "a count of matching rows",
    `{ tracks: { where: { milliseconds: { greaterThan: 400000 } }, count: { greaterThanOrEqual: 4 } } }`,
    `album_id IN (SELECT album_id FROM track WHERE milliseconds > 400000 GROUP BY album_id HAVING count(*) >= 4)`,
  ),
  playlists(
    "many-to-many, from the owning side",
    `{ tracks: { where: { genre: { where: { name: { equal: "Jazz" } } } } } }`,
    `playlist_id IN (SELECT playlist_id FROM playlist_track JOIN track USING (track_id) JOIN genre USING (genre_id)
      WHERE genre.name = 'Jazz')`,
  ),
  tracks(
    "many-to-many, from the inverse side",
    `{ playlists: { where: { name: { equal: "Grunge" } } } }`,
    `track_id IN (SELECT track_id FROM playlist_track JOIN playlist USING (playlist_id) WHERE playlist.name = 'Grunge')`,
  ),
  artists(
    "a path of relations counts each row once",
    `{ genres: { count: { greaterThan: 2 } } }`,
    `artist_id IN (SELECT artist_id FROM album JOIN track USING (album_id) GROUP BY artist_id
      HAVING count(DISTINCT genre_id) > 2)`,
  ),
  customers(
    "five relations deep",
    `{ invoices: { where: { lines: { where: { track: { where: { album: { where: {
      artist: { where: { name: { equal: "Miles Davis" } } }
    } } } } } } } } }`,
    `customer_id IN (SELECT customer_id FROM invoice JOIN invoice_line USING (invoice_id) JOIN track USING (track_id)
      JOIN album USING (album_id) JOIN artist USING (artist_id) WHERE artist.name = 'Miles Davis')`,
  ),
  customers(
    "a computed sum",
    `{ spent: { greaterThan: "45.00" } }`,
    `customer_id IN (SELECT customer_id FROM invoice GROUP BY customer_id HAVING sum(total) > 45)`,
  ),
];
