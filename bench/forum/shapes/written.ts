// Everyday shapes whose GraphQL and SQL are written out.
import type { Shape } from "../shape";
import { ADMIN, MEMBER, type Viewer, writePostVisibility } from "../viewers";

interface WrittenShape {
  readonly query: string;
  readonly sql: string;
  readonly viewer?: Viewer;
  /** The arguments of `postFeed` whose first row gives `$cursor`. */
  readonly cursorAt?: string;
}

const RARE_AUTHOR: Viewer = { ...MEMBER, id: 20000 };
const LIVE = writePostVisibility("p", ADMIN);
const VISIBLE = writePostVisibility("p", RARE_AUTHOR);
const FIFTY_POSTS = `SELECT id FROM post p WHERE ${LIVE} ORDER BY id LIMIT 50`;

const SHAPES: Record<string, WrittenShape> = {
  "newest, under a policy": {
    viewer: RARE_AUTHOR,
    query: `{ posts(orderBy: [{publishedAt: DESC}, {id: DESC}], where: {publishedAt: {isNull: false}}, limit: 25) { id } }`,
    sql: `SELECT id FROM post p WHERE ${VISIBLE} AND published_at IS NOT NULL
      ORDER BY published_at DESC, id DESC LIMIT 25`,
  },
  "newest, no tie-break given": {
    query: `{ posts(orderBy: [{publishedAt: DESC}], where: {publishedAt: {isNull: false}}, limit: 25) { id } }`,
    sql: `SELECT id FROM post p WHERE ${LIVE} AND published_at IS NOT NULL ORDER BY published_at DESC, id LIMIT 25`,
  },
  "sort by a parent's column": {
    query: `{ posts(orderBy: [{author: {name: ASC}}], limit: 25) { id } }`,
    sql: `SELECT p.id FROM post p JOIN member m ON m.id = p.author_id WHERE ${LIVE} ORDER BY m.name, p.id LIMIT 25`,
  },
  "sort by a count": {
    query: `{ posts(orderBy: [{comments: {count: DESC}}], limit: 25) { id } }`,
    sql: `SELECT p.id FROM post p LEFT JOIN (SELECT post_id, count(*) n FROM comment GROUP BY 1) c ON c.post_id = p.id
      WHERE ${LIVE} ORDER BY coalesce(n, 0) DESC, p.id LIMIT 25`,
  },
  "filter by a count": {
    query: `{ posts(where: {comments: {count: {greaterThan: 300}}}) { id } }`,
    sql: `SELECT id FROM post p
      WHERE ${LIVE} AND id IN (SELECT post_id FROM comment GROUP BY 1 HAVING count(*) > 300) ORDER BY id`,
  },
  "a rare child": {
    query: `{ posts(where: {comments: {where: {flagged: {equal: true}}}}, limit: 25) { id } }`,
    sql: `SELECT id FROM post p
      WHERE ${LIVE} AND EXISTS (SELECT FROM comment c WHERE c.post_id = p.id AND flagged) ORDER BY id LIMIT 25`,
  },
  "one parent's rows": {
    viewer: RARE_AUTHOR,
    query: `{ posts(where: {author: {where: {id: {equal: 20000}}}}) { id } }`,
    sql: `SELECT id FROM post p WHERE ${VISIBLE} AND author_id = 20000 ORDER BY id`,
  },
  "own column or parent's id": {
    query: `{ posts(where: {anyOf: [{title: {equal: "x"}}, {author: {where: {id: {equal: 20000}}}}]}) { id } }`,
    sql: `SELECT id FROM post p WHERE ${LIVE} AND (title = 'x' OR author_id = 20000) ORDER BY id`,
  },
  "by tag": {
    query: `{ posts(where: {tags: {where: {name: {equal: "tag400"}}}}, orderBy: [{score: DESC}], limit: 25) { id } }`,
    sql: `SELECT id FROM post p WHERE ${LIVE}
        AND EXISTS (SELECT FROM post_tag j JOIN tag t ON t.id = j.tag_id WHERE j.post_id = p.id AND t.name = 'tag400')
      ORDER BY score DESC, id LIMIT 25`,
  },
  "without children": {
    query: `{ posts(where: {comments: {exists: false}}, limit: 25) { id } }`,
    sql: `SELECT id FROM post p
      WHERE ${LIVE} AND NOT EXISTS (SELECT FROM comment c WHERE c.post_id = p.id) ORDER BY id LIMIT 25`,
  },
  "every child": {
    query: `{ posts(where: {comments: {every: {flagged: {equal: false}}}, score: {equal: 3}}) { id } }`,
    sql: `SELECT id FROM post p
      WHERE ${LIVE} AND score = 3 AND NOT EXISTS (SELECT FROM comment c WHERE c.post_id = p.id AND flagged) ORDER BY id`,
  },
  "equal, ignoring case": {
    query: `{ members(where: {email: {equal: "m777@example.com", ignoreCase: true}}) { id } }`,
    sql: `SELECT id FROM member WHERE lower(email) = 'm777@example.com'`,
  },
  "equal, on a guarded column": {
    viewer: RARE_AUTHOR,
    query: `{ members(where: {email: {equal: "M800@example.com"}}) { id } }`,
    sql: `SELECT id FROM member WHERE email = 'M800@example.com' AND country = 'c0'`,
  },
  "deep cursor": {
    cursorAt: `orderBy: [{score: ASC}], where: {score: {equal: 400}}`,
    query: `query ($cursor: String) { postFeed(orderBy: [{score: ASC}], after: $cursor, first: 25) { nodes { id } } }`,
    sql: `SELECT id FROM post p
      WHERE ${LIVE} AND (score, id) > (400, (SELECT min(id) FROM post p WHERE ${LIVE} AND score = 400))
      ORDER BY score, id LIMIT 25`,
  },
  "deep cursor, mixed directions": {
    cursorAt: `orderBy: [{score: DESC}], where: {score: {equal: 100}}`,
    query: `query ($cursor: String) { postFeed(orderBy: [{score: DESC}], after: $cursor, first: 25) { nodes { id } } }`,
    sql: `SELECT id FROM post p WHERE ${LIVE} AND score <= 100
        AND (score < 100 OR id > (SELECT min(id) FROM post p WHERE ${LIVE} AND score = 100))
      ORDER BY score DESC, id LIMIT 25`,
  },
  "deep cursor, nullable key": {
    cursorAt: `orderBy: [{publishedAt: ASC}], where: {publishedAt: {greaterThan: "2024-06-01"}}`,
    query: `query ($cursor: String) { postFeed(orderBy: [{publishedAt: ASC}], after: $cursor, first: 25) { nodes { id } } }`,
    sql: `SELECT id FROM post p WHERE ${LIVE} AND published_at > '2024-06-01Z'
      ORDER BY published_at, id OFFSET 1 LIMIT 25`,
  },
  "a deep page with counts": {
    query: `{ postPage(page: 2000, first: 25) { data { id commentCount lastCommentAt } } }`,
    sql: `SELECT id,
        (SELECT count(*) FROM comment c WHERE c.post_id = p.id) AS "commentCount",
        (SELECT max(created_at) FROM comment c WHERE c.post_id = p.id) AS "lastCommentAt"
      FROM (SELECT id FROM post p WHERE ${LIVE} ORDER BY id OFFSET 49975 LIMIT 25) p`,
  },
  "latest three of each": {
    query: `{ posts(limit: 50) { comments(orderBy: [{createdAt: DESC}], limit: 3) { id } } }`,
    sql: `SELECT c.id FROM (${FIFTY_POSTS}) p,
        LATERAL (SELECT id, created_at FROM comment c WHERE c.post_id = p.id ORDER BY created_at DESC, id LIMIT 3) c
      ORDER BY p.id, c.created_at DESC`,
  },
  "first five through a junction": {
    query: `{ tags(where: {id: {greaterThan: 480}}) { posts(limit: 5) { id } } }`,
    sql: `SELECT x.id FROM tag t, LATERAL (
        SELECT p.id FROM (SELECT post_id FROM post_tag j WHERE j.tag_id = t.id ORDER BY 1 OFFSET 0) j
        JOIN post p ON p.id = j.post_id WHERE ${LIVE} ORDER BY j.post_id LIMIT 5) x
      WHERE t.id > 480 ORDER BY t.id, x.id`,
  },
  "through a path": {
    query: `{ members(where: {id: {greaterThan: 20000}}, limit: 25) { replies(limit: 5) { id } } }`,
    sql: `SELECT id FROM (
        SELECT c.id, p.author_id, row_number() OVER (PARTITION BY p.author_id ORDER BY c.id) n
        FROM post p JOIN comment c ON c.post_id = p.id WHERE ${LIVE} AND p.author_id BETWEEN 20001 AND 20025) x
      WHERE n <= 5 ORDER BY author_id, id`,
  },
  "no index on the key: list": {
    query: `{ posts(limit: 50) { notes { id } } }`,
    sql: `SELECT id FROM note WHERE post_id IN (${FIFTY_POSTS}) ORDER BY post_id, id`,
  },
  "no index on the key: limit": {
    query: `{ posts(limit: 50) { notes(limit: 3) { id } } }`,
    sql: `SELECT id FROM (
        SELECT id, post_id, row_number() OVER (PARTITION BY post_id ORDER BY id) n
        FROM note WHERE post_id IN (${FIFTY_POSTS})) x
      WHERE n <= 3 ORDER BY post_id, id`,
  },
  "no index on the key: count": {
    query: `{ posts(limit: 50) { id noteCount } }`,
    sql: `SELECT p.id, count(n.id) AS "noteCount" FROM (${FIFTY_POSTS}) p LEFT JOIN note n ON n.post_id = p.id
      GROUP BY 1 ORDER BY 1`,
  },
};

/** The shapes that are written out. */
export const WRITTEN_SHAPES: Shape[] = Object.entries(SHAPES).map(
  ([name, { query, sql, viewer = ADMIN, cursorAt }]) => ({
    name,
    async prepare(lookups) {
      const cursorQuery = `{ postFeed(${cursorAt}, first: 1) { pageInfo { endCursor } } }`;
      const cursor = cursorAt && (await lookups.readCursor(cursorQuery, viewer));
      return { viewer, query, cursor, statements: [{ forms: [sql] }] };
    },
  }),
);
