import { type Viewer, writePostVisibility } from "../viewers";
import { type Children, writePageAggregate } from "./children";
import { COMMENTS, NOTES } from "./posts";
import { column, filter, type Selection, type Table } from "./table";

/** Describes the comments. Everyone sees them all, but not all of their posts. */
export function describeComments(viewer: Viewer): Table {
  const isVisible = writePostVisibility("o", viewer);
  const joinPost = `LEFT JOIN post o ON o.id = r.post_id AND ${isVisible}`;
  const joinPostAuthor = `${joinPost} LEFT JOIN member a ON a.id = o.author_id`;
  const writePostIds = (condition: string) => `SELECT o.id FROM post o WHERE ${isVisible} AND ${condition}`;
  const hasPost = (condition: string) => `EXISTS (${writePostIds(`o.id = r.post_id AND ${condition}`)})`;

  function selectFromPost(field: string, children: Children, aggregate?: string): Selection {
    const forms = writePageAggregate(children, aggregate, "r.post_id").map(({ value, join = "" }) => ({
      value: `CASE WHEN o.id IS NOT NULL THEN ${value} END AS "${field}"`,
      join: `${joinPost} ${join}`,
    }));
    return { fields: `post { ${field} }`, columns: ["post_id"], forms };
  }

  return {
    name: "comment",
    visibility: "true",
    filters: {
      flagged: filter("flagged: {equal: true}", "r.flagged"),
      "not flagged": filter("flagged: {notEqual: true}", "NOT r.flagged"),
      recent: filter(`createdAt: {greaterThanOrEqual: "2025-01-01"}`, "r.created_at >= '2025-01-01Z'"),
      author: filter("author: {where: {id: {equal: 700}}}", "r.author_id = 700"),
      post: filter("post: {where: {id: {equal: 2}}}", `r.post_id = 2 AND ${hasPost("true")}`),
      "post's score": filter("post: {where: {score: {equal: 3}}}", hasPost("o.score = 3")),
      "post's author": filter("post: {where: {author: {where: {id: {equal: 700}}}}}", hasPost("o.author_id = 700")),
      "visible post": filter("post: {exists: true}", hasPost("true")),
      "hidden post": filter("post: {exists: false}", `NOT ${hasPost("true")}`),
      "author or post's author": filter(
        "anyOf: [{author: {where: {id: {equal: 700}}}}, {post: {where: {author: {where: {id: {equal: 700}}}}}}]",
        `(r.author_id = 700 OR r.post_id = ANY (ARRAY(${writePostIds("o.author_id = 700")})))`,
        `(r.author_id = 700 OR ${hasPost("o.author_id = 700")})`,
      ),
    },
    sortKeys: {
      id: column("id"),
      createdAt: column("createdAt", "created_at"),
      "author's name": {
        path: "author.name",
        forms: [{ value: "m.name", join: "JOIN member m ON m.id = r.author_id" }],
      },
      "post's title": { path: "post.title", forms: [{ value: "o.title", join: joinPost }], nullable: true },
      "post's date": { path: "post.publishedAt", forms: [{ value: "o.published_at", join: joinPost }], nullable: true },
      "post's author's name": {
        path: "post.author.name",
        forms: [{ value: "a.name", join: joinPostAuthor }],
        nullable: true,
      },
    },
    selections: {
      "parent's @Count": selectFromPost("commentCount", COMMENTS),
      "parent's @Max": selectFromPost("lastCommentAt", COMMENTS, "max(c.created_at)"),
      "parent's @Count, no index": selectFromPost("noteCount", NOTES),
      "has-one through a path": {
        fields: "postAuthor { name }",
        columns: ["post_id"],
        forms: [{ value: "a.name", join: joinPostAuthor }],
      },
    },
    groupings: {
      flagged: { groupBy: "FLAGGED", field: "flagged", value: "r.flagged" },
    },
  };
}
