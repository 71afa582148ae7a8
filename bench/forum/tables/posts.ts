import { type Viewer, writePostVisibility } from "../viewers";
import {
  type Children,
  selectAggregate,
  writeAggregate,
  writeCountAbove,
  writeExists,
  writeParentIds,
} from "./children";
import { column, type Filter, filter, type Selection, type SortKey, type Table } from "./table";

/** The comments of a post. */
export const COMMENTS: Children = { from: "comment c", key: "c.post_id" };
/** The notes of a post, which no index finds. */
export const NOTES: Children = { from: "note c", key: "c.post_id" };

const TAG_LINKS: Children = { from: "post_tag c", key: "c.post_id" };
const TAGS: Children = { from: "post_tag j JOIN tag c ON c.id = j.tag_id", key: "j.post_id" };
const BOOKMARKS: Children = { from: "bookmark c", key: "c.post_id" };
const SUMMARIES: Children = { from: "summary c", key: "c.post_id" };
const REACTIONS: Children = { from: "reaction c", key: "c.target_id", where: "c.target_type = 'Post'", cast: "::text" };
const ATTACHMENTS: Children = { from: "attachment c", key: "c.owner_id", where: "c.owner_type = 'Post'" };
const LABELS: Children = {
  from: "labelling j JOIN label c ON c.id = j.label_id",
  key: "j.labelled_id",
  where: "j.labelled_type = 'Post'",
  cast: "::text",
};

const JOIN_AUTHOR = "JOIN member a ON a.id = r.author_id";

function hasChild(where: string, children: Children, condition: string): Filter {
  return filter(where, writeExists(children, condition), `r.id IN (${writeParentIds(children, condition)})`);
}

const FILTERS: Record<string, Filter> = {
  "one score": filter("score: {equal: 3}", "r.score = 3"),
  "high score": filter("score: {greaterThan: 400}", "r.score > 400"),
  "some scores": filter("score: {in: [3, 77, 410]}", "r.score IN (3, 77, 410)"),
  drafts: filter(`status: {equal: "draft"}`, "r.status = 'draft'"),
  dated: filter("publishedAt: {isNull: false}", "r.published_at IS NOT NULL"),
  recent: filter(`publishedAt: {greaterThanOrEqual: "2025-01-01"}`, "r.published_at >= '2025-01-01Z'"),
  "not recent": filter(
    `not: {publishedAt: {greaterThanOrEqual: "2020-02-01"}}`,
    "(r.published_at < '2020-02-01Z' OR r.published_at IS NULL)",
  ),
  "title prefix": filter(`title: {startsWith: "ab"}`, "r.title LIKE 'ab%'"),
  "small author": filter("author: {where: {id: {equal: 700}}}", "r.author_id = 700"),
  "large author": filter("author: {where: {id: {equal: 1}}}", "r.author_id = 1"),
  "some authors": filter("author: {where: {id: {in: [700, 800, 900]}}}", "r.author_id IN (700, 800, 900)"),
  "not an author": filter("not: {author: {where: {id: {equal: 1}}}}", "r.author_id <> 1"),
  "author's country": filter(
    `author: {where: {country: {equal: "c0"}}}`,
    "r.author_id IN (SELECT id FROM member WHERE country = 'c0')",
  ),
  "author's city": filter(
    `author: {where: {profile: {where: {city: {equal: "city7"}}}}}`,
    "r.author_id IN (SELECT member_id FROM profile WHERE city = 'city7')",
  ),
  "flagged comment": hasChild("comments: {where: {flagged: {equal: true}}}", COMMENTS, "c.flagged"),
  commenter: hasChild("comments: {where: {author: {where: {id: {equal: 700}}}}}", COMMENTS, "c.author_id = 700"),
  "no comments": filter("comments: {exists: false}", `NOT ${writeExists(COMMENTS)}`),
  "zero comments": filter("commentCount: {equal: 0}", `NOT ${writeExists(COMMENTS)}`),
  "over zero comments": filter("comments: {count: {greaterThan: 0}}", writeExists(COMMENTS)),
  "many comments": filter("comments: {count: {greaterThan: 100}}", ...writeCountAbove(COMMENTS, 100)),
  "a few comments": filter("commentCount: {greaterThan: 2}", ...writeCountAbove(COMMENTS, 2)),
  "late last comment": hasChild(
    `lastCommentAt: {greaterThanOrEqual: "2025-02-01"}`,
    COMMENTS,
    "c.created_at >= '2025-02-01Z'",
  ),
  "every comment": filter("comments: {every: {flagged: {equal: false}}}", `NOT ${writeExists(COMMENTS, "c.flagged")}`),
  "not every comment": hasChild("not: {comments: {every: {flagged: {equal: false}}}}", COMMENTS, "c.flagged"),
  "note, no index": hasChild(`notes: {where: {body: {startsWith: "ab"}}}`, NOTES, "c.body LIKE 'ab%'"),
  "no notes, no index": filter("notes: {exists: false}", `NOT ${writeExists(NOTES)}`),
  "many notes, no index": filter("noteCount: {greaterThan: 3}", ...writeCountAbove(NOTES, 3)),
  "rare tag": hasChild(`tags: {where: {name: {equal: "tag400"}}}`, TAGS, "c.name = 'tag400'"),
  "common tag": hasChild("tags: {where: {id: {equal: 1}}}", TAG_LINKS, "c.tag_id = 1"),
  "not a tag": filter(`not: {tags: {where: {name: {equal: "tag1"}}}}`, `NOT ${writeExists(TAGS, "c.name = 'tag1'")}`),
  reader: hasChild("readers: {where: {id: {equal: 700}}}", BOOKMARKS, "c.member_id = 700"),
  "has-one, no index": hasChild("summary: {where: {words: {lessThan: 20}}}", SUMMARIES, "c.words < 20"),
  "polymorphic child": hasChild("reactions: {where: {stars: {equal: 5}}}", REACTIONS, "c.stars = 5"),
  "polymorphic count": filter("reactionCount: {greaterThan: 20}", ...writeCountAbove(REACTIONS, 20)),
  "polymorphic child, no index": hasChild(
    "attachments: {where: {bytes: {lessThan: 500}}}",
    ATTACHMENTS,
    "c.bytes < 500",
  ),
  label: hasChild(`labels: {where: {name: {equal: "label150"}}}`, LABELS, "c.name = 'label150'"),
  "score or author": filter(
    "anyOf: [{score: {equal: 3}}, {author: {where: {id: {equal: 700}}}}]",
    "(r.score = 3 OR r.author_id = 700)",
  ),
  "score or author's name": filter(
    `anyOf: [{score: {equal: 3}}, {author: {where: {name: {startsWith: "abc"}}}}]`,
    "(r.score = 3 OR r.author_id = ANY (ARRAY(SELECT id FROM member WHERE name LIKE 'abc%')))",
    "(r.score = 3 OR r.author_id IN (SELECT id FROM member WHERE name LIKE 'abc%'))",
  ),
  "author or commenter": filter(
    "anyOf: [{author: {where: {id: {equal: 700}}}}, {comments: {where: {author: {where: {id: {equal: 700}}}}}}]",
    `r.id IN (SELECT id FROM post WHERE author_id = 700 UNION ${writeParentIds(COMMENTS, "c.author_id = 700")})`,
    `(r.author_id = 700 OR ${writeExists(COMMENTS, "c.author_id = 700")})`,
  ),
  "tag or flagged comment": filter(
    `anyOf: [{tags: {where: {name: {equal: "tag400"}}}}, {comments: {where: {flagged: {equal: true}}}}]`,
    `r.id IN (${writeParentIds(TAGS, "c.name = 'tag400'")} UNION ${writeParentIds(COMMENTS, "c.flagged")})`,
    `(${writeExists(TAGS, "c.name = 'tag400'")} OR ${writeExists(COMMENTS, "c.flagged")})`,
  ),
};

const SORT_KEYS: Record<string, SortKey> = {
  id: column("id"),
  score: column("score"),
  title: column("title"),
  status: column("status"),
  publishedAt: { ...column("publishedAt", "published_at"), nullable: true },
  "author's name": { path: "author.name", forms: [{ value: "a.name", join: JOIN_AUTHOR }] },
  "author's karma": { path: "author.karma", forms: [{ value: "a.karma", join: JOIN_AUTHOR }] },
  "comment count": { path: "comments.count", forms: writeAggregate(COMMENTS) },
  "note count, no index": { path: "noteCount", forms: writeAggregate(NOTES) },
  "polymorphic count": { path: "reactionCount", forms: writeAggregate(REACTIONS) },
  "last comment": { path: "lastCommentAt", forms: writeAggregate(COMMENTS, "max(c.created_at)"), nullable: true },
  "has-one, no index": {
    path: "summary.words",
    forms: [{ value: "s.words", join: "LEFT JOIN summary s ON s.post_id = r.id" }],
    nullable: true,
  },
};

const SELECTIONS: Record<string, Selection> = {
  "@Count": selectAggregate("commentCount", COMMENTS),
  "@Max": selectAggregate("lastCommentAt", COMMENTS, "max(c.created_at)"),
  "@Count, no index": selectAggregate("noteCount", NOTES),
  "many-to-many @Count": selectAggregate("tagCount", TAG_LINKS),
  "many-to-many @Count, no index": selectAggregate("readerCount", BOOKMARKS),
  "polymorphic @Count": selectAggregate("reactionCount", REACTIONS),
  "polymorphic @Count, no index": selectAggregate("attachmentCount", ATTACHMENTS),
  "polymorphic @Max, no index": selectAggregate("largestAttachment", ATTACHMENTS, "max(c.bytes)"),
  "polymorphic has-one, no index": {
    ...selectAggregate("coverId", ATTACHMENTS, "min(c.id)"),
    fields: "cover { coverId: id }",
  },
  "has-one, no index": {
    fields: "summary { words }",
    forms: [{ value: "s.words", join: "LEFT JOIN summary s ON s.post_id = r.id" }],
  },
  author: { fields: "author { name }", columns: ["author_id"], forms: [{ value: "a.name", join: JOIN_AUTHOR }] },
};

/** Describes the posts, which have a policy and a soft delete. */
export function describePosts(viewer: Viewer): Table {
  return {
    name: "post",
    visibility: writePostVisibility("r", viewer),
    filters: FILTERS,
    sortKeys: SORT_KEYS,
    selections: SELECTIONS,
    measure: "score",
    groupings: {
      status: { groupBy: "STATUS", field: "status", value: "r.status" },
      year: {
        groupBy: "PUBLISHED_AT_YEAR",
        field: "publishedAtYear",
        value: "date_trunc('year', r.published_at AT TIME ZONE 'UTC')",
        format: (value) => `${value}::date::text`,
      },
    },
  };
}
