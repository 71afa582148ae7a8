// Everyday shapes, picked from the parts that the generator combines.
import type { Lookups, Shape } from "../shape";
import type { Direction } from "../sql/rows";
import { LOCAL, MEMBER } from "../viewers";
import { type AggregateField, prepareAggregateField } from "./aggregate-field";
import { prepareRelationField, type RelationField } from "./relation-field";
import { type Paging, prepareRootField, type RootField } from "./root-field";

const AFTER_DEEP: Paging = { kind: "first", cursor: "deep" };
const BEFORE_DEEP: Paging = { kind: "last", cursor: "deep" };
const AFTER_NULL: Paging = { kind: "first", cursor: "among nulls" };
const SECOND_PAGE: Paging = { kind: "first", cursor: "second page", looksBehind: true };
const WITH_TOTAL: Paging = { kind: "page", page: 1, total: true };

function sortPosts(key: string, direction: Direction, paging?: Paging): RootField {
  return { table: "post", sort: [[key, direction]], paging };
}

function sortComments(key: string, direction: Direction): RootField {
  return { table: "comment", sort: [[key, direction]] };
}

function filterPosts(name: string): RootField {
  return { table: "post", filters: [name] };
}

const ROOT_FIELDS: Record<string, RootField> = {
  "page: total under a policy": { table: "post", viewer: MEMBER, paging: WITH_TOTAL },
  "page: total of a tag": { ...filterPosts("rare tag"), paging: WITH_TOTAL },
  "page: deep, with the parent": { ...sortPosts("score", "DESC", { kind: "page", page: 200 }), selection: "author" },
  "page: policy through a parent": { ...sortPosts("score", "DESC"), viewer: LOCAL },

  "cursor: second page, hasPreviousPage": sortPosts("publishedAt", "DESC_NULLS_LAST", SECOND_PAGE),
  "cursor: deep, hasPreviousPage": sortPosts("score", "DESC", { ...AFTER_DEEP, looksBehind: true }),
  "cursor: last": sortPosts("score", "ASC", { kind: "last" }),
  "cursor: before": sortPosts("score", "DESC", BEFORE_DEEP),
  "cursor: before, nullable key": sortPosts("publishedAt", "DESC", BEFORE_DEEP),
  "cursor: DESC, nullable key": sortPosts("publishedAt", "DESC", AFTER_DEEP),
  "cursor: ASC_NULLS_FIRST": sortPosts("publishedAt", "ASC_NULLS_FIRST", AFTER_DEEP),
  "cursor: DESC_NULLS_LAST": sortPosts("publishedAt", "DESC_NULLS_LAST", AFTER_DEEP),
  "cursor: among the last nulls": sortPosts("publishedAt", "ASC", AFTER_NULL),
  "cursor: among the first nulls": sortPosts("publishedAt", "DESC", AFTER_NULL),
  "cursor: two keys": {
    table: "post",
    sort: [
      ["score", "DESC"],
      ["publishedAt", "ASC"],
    ],
    paging: AFTER_DEEP,
  },
  "cursor: a parent's column": sortPosts("author's name", "ASC", AFTER_DEEP),

  "sort: newest, nulls last": sortPosts("publishedAt", "DESC_NULLS_LAST"),
  "sort: parent, DESC": sortPosts("author's name", "DESC"),
  "sort: parent, under a policy": { ...sortPosts("author's name", "ASC"), viewer: MEMBER },
  "sort: soft-deleted parent": sortComments("post's title", "ASC"),
  "sort: soft-deleted parent, DESC": sortComments("post's title", "DESC"),
  "sort: parent with a policy": { ...sortComments("post's title", "ASC"), viewer: MEMBER },
  "sort: two levels up": sortComments("post's author's name", "ASC"),
  "sort: has-one": { table: "member", sort: [["has-one", "ASC"]] },
  "sort: guarded column": { table: "member", viewer: MEMBER, sort: [["guarded email", "ASC"]] },
  "sort: max": sortPosts("last comment", "DESC_NULLS_LAST"),
  "sort: count, no index": sortPosts("note count, no index", "DESC"),
  "sort: count of a few rows": { ...sortPosts("comment count", "DESC"), filters: ["small author"] },

  "filter: parent's column": filterPosts("author's country"),
  "filter: two levels up": { table: "comment", viewer: MEMBER, filters: ["post's author"] },
  "filter: count of zero": filterPosts("zero comments"),
  "filter: a count that many have": filterPosts("a few comments"),
  "filter: count of a few rows": { table: "post", filters: ["small author", "a few comments"] },
  "filter: count, no index": filterPosts("many notes, no index"),
  "filter: not every": filterPosts("not every comment"),
  "filter: not a tag": filterPosts("not a tag"),
  "filter: column or parent's column": filterPosts("score or author's name"),
  "filter: parent or child": filterPosts("author or commenter"),
  "filter: either of two relations": filterPosts("tag or flagged comment"),
  "filter: has-one, no index": filterPosts("has-one, no index"),
  "filter: guarded, ignoring case": { table: "member", viewer: MEMBER, filters: ["guarded, ignoring case"] },

  "field: has-one": { table: "member", selection: "has-one" },
  "field: has-one, no index": { table: "post", selection: "has-one, no index" },
  "field: has-one through a path": { table: "comment", selection: "has-one through a path" },
  "field: @Count under a policy": { table: "member", viewer: MEMBER, selection: "@Count" },
  "field: many-to-many @Count": { table: "post", selection: "many-to-many @Count" },
  "field: parent's @Count": { table: "comment", selection: "parent's @Count" },
  "field: parent's @Max": { table: "comment", selection: "parent's @Max" },
  "field: parent's @Count, no index": { table: "comment", selection: "parent's @Count, no index" },

  "polymorphic: targets": { table: "reaction", viewer: MEMBER, selection: "@MorphTo" },
  "polymorphic: filter by one target": { table: "reaction", filters: ["one post"] },
  "polymorphic: filter by either type": { table: "reaction", filters: ["either type's author"] },
  "polymorphic: filter by a label": filterPosts("label"),
  "polymorphic: @Count": { table: "post", selection: "polymorphic @Count" },
  "polymorphic: @Count, no index": { table: "post", selection: "polymorphic @Count, no index" },
  "polymorphic: has-one, no index": { table: "post", selection: "polymorphic has-one, no index" },

  "large tenant: list": { table: "ticket" },
  "large tenant: newest": { table: "ticket", sort: [["createdAt", "DESC"]], paging: { kind: "first" } },
};

const RELATION_FIELDS: Record<string, RelationField> = {
  "relation: best of each, under a policy": { relation: "member.posts", viewer: MEMBER, sort: [["score", "DESC"]] },
  "relation: connection and total": {
    relation: "post.comments",
    sort: [["createdAt", "DESC"]],
    paging: "first",
    total: true,
  },
  "relation: second page": { relation: "post.comments", paging: "second page" },
  "relation: connection and total, no index": { relation: "post.notes, no index", paging: "first", total: true },
  "relation: many-to-many": { relation: "post.tags" },
  "relation: many-to-many, sorted": { relation: "tag.posts", parents: "small", sort: [["score", "DESC"]] },
  "relation: many-to-many total": { relation: "tag.posts", parents: "small", paging: "none", total: true },
  "relation: many-to-many, no index": { relation: "post.readers, no index" },
  "relation: path and total": { relation: "member.replies", parents: "small", paging: "last", total: true },
  "relation: path, no index": { relation: "member.notes, no index", parents: "small" },
  "polymorphic: limit": { relation: "post.reactions" },
  "polymorphic: limit, no index": { relation: "post.attachments, no index" },
  "polymorphic: many-to-many": { relation: "post.labels" },
  "polymorphic: many-to-many, inverse": { relation: "label.posts", parents: "small" },
};

const AGGREGATE_FIELDS: Record<string, AggregateField> = {
  "aggregate: under a policy": { table: "post", viewer: MEMBER, grouping: "status" },
  "aggregate: one author by year": { table: "post", filters: ["small author"], grouping: "year" },
  "aggregate: a partial index": { table: "comment", filters: ["flagged"] },
};

function createShapes<T>(
  fields: Record<string, T>,
  prepare: (field: T, lookups: Lookups) => ReturnType<Shape["prepare"]>,
): Shape[] {
  return Object.entries(fields).map(([name, field]) => ({ name, prepare: (lookups) => prepare(field, lookups) }));
}

/** The shapes that are picked from the tables' parts. */
export const PICKED_SHAPES: Shape[] = [
  ...createShapes(ROOT_FIELDS, prepareRootField),
  ...createShapes(RELATION_FIELDS, prepareRelationField),
  ...createShapes(AGGREGATE_FIELDS, prepareAggregateField),
];
