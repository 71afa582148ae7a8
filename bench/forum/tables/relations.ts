import { type Viewer, writePostVisibility } from "../viewers";
import type { Children } from "./children";
import type { TableName } from "./tables";

/** A to-many field. In `from`, its rows have the alias `r`. */
export interface Relation extends Children {
  readonly parent: TableName;
  readonly child: TableName;
  readonly field: string;
  /** Whether the parent also has the fields `…Page` and `…Feed`. */
  readonly isPaginated: boolean;
  /** The ids after which a run of parents starts. The first parents have the most children. */
  readonly starts: { readonly large: number; readonly small: number };
  /** Another `from` for the parent `p`, which sorts the links by `j.id` and joins only as many as it needs. */
  readonly sortedLinks?: string;
}

/** Describes the to-many fields for a viewer. */
export function describeRelations(viewer: Viewer): Record<string, Relation> {
  const ofPost = { parent: "post", isPaginated: true, starts: { large: 0, small: 10_000 } } as const;
  const ofMember = { parent: "member", isPaginated: true, starts: { large: 10, small: 1000 } } as const;
  const throughPosts = { ...ofMember, key: "j.author_id", where: writePostVisibility("j", viewer) };
  const labelling = { where: "j.labelled_type = 'Post'" };

  return {
    "post.comments": { ...ofPost, child: "comment", field: "comments", from: "comment r", key: "r.post_id" },
    "post.notes, no index": { ...ofPost, child: "note", field: "notes", from: "note r", key: "r.post_id" },
    "member.posts": { ...ofMember, child: "post", field: "posts", from: "post r", key: "r.author_id" },
    "tag.posts": {
      parent: "tag",
      child: "post",
      field: "posts",
      isPaginated: true,
      starts: { large: 5, small: 470 },
      from: "post_tag j JOIN post r ON r.id = j.post_id",
      key: "j.tag_id",
      sortedLinks:
        "(SELECT post_id AS id FROM post_tag WHERE tag_id = p.id ORDER BY 1 OFFSET 0) j JOIN post r ON r.id = j.id",
    },
    "post.tags": {
      ...ofPost,
      child: "tag",
      field: "tags",
      isPaginated: false,
      from: "post_tag j JOIN tag r ON r.id = j.tag_id",
      key: "j.post_id",
    },
    "member.bookmarks": {
      ...ofMember,
      child: "post",
      field: "bookmarks",
      isPaginated: false,
      from: "bookmark j JOIN post r ON r.id = j.post_id",
      key: "j.member_id",
    },
    "post.readers, no index": {
      ...ofPost,
      child: "member",
      field: "readers",
      from: "bookmark j JOIN member r ON r.id = j.member_id",
      key: "j.post_id",
    },
    "member.replies": {
      ...throughPosts,
      child: "comment",
      field: "replies",
      from: "post j JOIN comment r ON r.post_id = j.id",
    },
    "member.notes, no index": {
      ...throughPosts,
      child: "note",
      field: "notes",
      from: "post j JOIN note r ON r.post_id = j.id",
    },
    "post.reactions": {
      ...ofPost,
      child: "reaction",
      field: "reactions",
      from: "reaction r",
      key: "r.target_id",
      where: "r.target_type = 'Post'",
      cast: "::text",
    },
    "post.attachments, no index": {
      ...ofPost,
      child: "attachment",
      field: "attachments",
      from: "attachment r",
      key: "r.owner_id",
      where: "r.owner_type = 'Post'",
    },
    "post.labels": {
      ...ofPost,
      ...labelling,
      child: "label",
      field: "labels",
      isPaginated: false,
      from: "labelling j JOIN label r ON r.id = j.label_id",
      key: "j.labelled_id",
      cast: "::text",
    },
    "label.posts": {
      ...labelling,
      parent: "label",
      child: "post",
      field: "posts",
      isPaginated: true,
      starts: { large: 5, small: 170 },
      from: "labelling j JOIN post r ON r.id = j.labelled_id::int",
      key: "j.label_id",
    },
  };
}
