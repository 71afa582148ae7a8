import { type Viewer, writePostVisibility } from "../viewers";
import { describeComments } from "./comments";
import { describeMembers } from "./members";
import { describePosts } from "./posts";
import { column, filter, type Table } from "./table";

const TABLES = {
  post: describePosts,
  comment: describeComments,
  member: describeMembers,
  note: describeNotes,
  ticket: describeTickets,
  tag: () => describePlainTable("tag"),
  label: () => describePlainTable("label"),
  reaction: (viewer: Viewer) => describePolymorphic("reaction", "target", "stars", viewer),
  attachment: (viewer: Viewer) => describePolymorphic("attachment", "owner", "bytes", viewer),
};

/** The tables that shapes can read. */
export type TableName = keyof typeof TABLES;

/** Describes what a viewer can ask of a table. */
export function describeTable(name: TableName, viewer: Viewer): Table {
  return TABLES[name](viewer);
}

function describePlainTable(name: string): Table {
  return { name, visibility: "true", filters: {}, sortKeys: { id: column("id") }, selections: {}, groupings: {} };
}

function describeNotes(viewer: Viewer): Table {
  const isVisible = writePostVisibility("o", viewer);
  return {
    ...describePlainTable("note"),
    filters: {
      "body prefix": filter(`body: {startsWith: "a"}`, "r.body LIKE 'a%'"),
      "post's score": filter(
        "post: {where: {score: {equal: 3}}}",
        `r.post_id IN (SELECT o.id FROM post o WHERE ${isVisible} AND o.score = 3)`,
      ),
    },
    sortKeys: {
      id: column("id"),
      body: column("body"),
      "post's title": {
        path: "post.title",
        forms: [{ value: "o.title", join: `LEFT JOIN post o ON o.id = r.post_id AND ${isVisible}` }],
        nullable: true,
      },
    },
  };
}

function describeTickets(viewer: Viewer): Table {
  return {
    ...describePlainTable("ticket"),
    visibility: `r.tenant_id = ${viewer.tenantId}`,
    filters: { open: filter(`status: {equal: "open"}`, "r.status = 'open'") },
    sortKeys: { id: column("id"), createdAt: column("createdAt", "created_at") },
  };
}

/** Describes a table whose `relation` leads to a post or a comment. */
function describePolymorphic(name: string, relation: string, measure: string, viewer: Viewer): Table {
  const type = `r.${relation}_type`;
  const id = `r.${relation}_id`;
  const cast = name === "reaction" ? "::text" : "";
  const isVisible = writePostVisibility("o", viewer);
  const writePostIds = (condition: string) => `SELECT o.id${cast} FROM post o WHERE ${isVisible} AND ${condition}`;
  const writeHasPost = (condition: string) => [
    `${type} = 'Post' AND ${id} IN (${writePostIds(condition)})`,
    `${type} = 'Post' AND EXISTS (${writePostIds(`o.id = ${id}::int AND ${condition}`)})`,
  ];
  const ownPosts = writePostIds("o.author_id = 700");
  const ownComments = `SELECT id${cast} FROM comment WHERE author_id = 700`;
  const isOwn = "{where: {author: {where: {id: {equal: 700}}}}}";

  return {
    ...describePlainTable(name),
    measure,
    filters: {
      "own column": filter(`${measure}: {greaterThan: 3}`, `r.${measure} > 3`),
      "any post": filter(`${relation}: {post: {}}`, ...writeHasPost("true")),
      "one post": filter(`${relation}: {post: {where: {id: {equal: 2}}}}`, ...writeHasPost("o.id = 2")),
      "post's score": filter(`${relation}: {post: {where: {score: {equal: 3}}}}`, ...writeHasPost("o.score = 3")),
      "either type's author": filter(
        `${relation}: {post: ${isOwn}, comment: ${isOwn}}`,
        `(${type} = 'Post' AND ${id} = ANY (ARRAY(${ownPosts})) OR ${type} = 'Comment' AND ${id} = ANY (ARRAY(${ownComments})))`,
        `(${type} = 'Post' AND ${id} IN (${ownPosts}) OR ${type} = 'Comment' AND ${id} IN (${ownComments}))`,
      ),
    },
    sortKeys: { id: column("id"), [measure]: column(measure) },
    selections: {
      "@MorphTo": {
        fields: `${relation} { ... on Post { title } ... on Comment { body } }`,
        columns: [`${relation}_type`, `${relation}_id`],
        forms: [
          {
            value: "o.title, c.body",
            join: `LEFT JOIN post o ON ${type} = 'Post' AND o.id = ${id}::int AND ${isVisible}
              LEFT JOIN comment c ON ${type} = 'Comment' AND c.id = ${id}::int`,
          },
        ],
      },
    },
  };
}
