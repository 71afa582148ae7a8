import { All, BelongsTo, Count, Find, HasMany, HasManyThrough, Model, SoftDeletes } from "fresnel-graphql";
import { DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

@Model()
@All()
class User {
  @PrimaryGeneratedColumn() id!: number;
  @HasMany(() => Post) @SoftDeletes() posts!: Post[];
  @HasManyThrough("posts.comments") feedback!: Comment[];
  @Count("posts") postCount!: number;
}

@Model()
@All()
@Find()
@SoftDeletes()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @DeleteDateColumn() deletedAt!: Date | null;
  @BelongsTo(() => User) author!: Relation<User>;
  @HasMany(() => Comment) comments!: Comment[];
}

@Model()
@All()
class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Post) post!: Relation<Post>;
}

const api = useApi({
  entities: [User, Post, Comment],
  seed: (db) =>
    db.query(`
      INSERT INTO "user" (id) VALUES (1), (2);
      INSERT INTO post (id, "authorId", "deletedAt") VALUES (1, 1, NULL), (2, 2, now()), (3, 2, now());
      INSERT INTO comment (id, "postId") VALUES (1, 1), (2, 2)`),
});

test.each([
  [`posts { id }`, ids(1)],
  [`post(id: 2) { id }`, null],
  [`users { posts { id } }`, [{ posts: ids(1) }, { posts: [] }]],
  [`users { postCount }`, [{ postCount: 1 }, { postCount: 0 }]],
  [`users { feedback { id } }`, [{ feedback: ids(1) }, { feedback: [] }]],
  [`users(where: { posts: { exists: true } }) { id }`, ids(1)],
  [`users(orderBy: [{ posts: { count: DESC } }]) { id }`, ids(1, 2)],
  [`comments { post { id } }`, [{ post: { id: "1" } }, { post: null }]],
  [`comments(where: { post: { where: { id: { equal: 2 } } } }) { id }`, []],
  [`comments(where: { post: { exists: false } }) { id }`, ids(2)],
  [`comments(orderBy: [{ post: { id: DESC_NULLS_LAST } }]) { id }`, ids(1, 2)],
])("deleted rows are absent from %s", async (field, result) => {
  expect(await api.data(`{ result: ${field} }`)).toEqual({ result });
});

test.each([
  [`posts(trashed: WITH) { id }`, ids(1, 2, 3)],
  [`posts(trashed: ONLY) { id }`, ids(2, 3)],
  [`posts(trashed: WITHOUT) { id }`, ids(1)],
  [`post(id: 2, trashed: WITH) { id author { posts { id } } }`, { id: "2", author: { posts: [] } }],
  [`users { posts(trashed: ONLY) { id } }`, [{ posts: [] }, { posts: ids(2, 3) }]],
])("trashed applies to its own field in %s", async (field, result) => {
  expect(await api.data(`{ result: ${field} }`)).toEqual({ result });
});
