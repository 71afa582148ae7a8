import { All, buildSchema, Model, MorphedByMany, MorphMany, MorphTo, MorphToMany } from "fresnel-graphql";
import type { SchemaError } from "fresnel-graphql";
import { DataSource, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { createDatabase } from "../support/database";

@Model()
@All()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @MorphMany(() => Comment, "comentable" as never) comments!: Comment[];
  @MorphToMany(() => Tag, "taggable", { storedType: "post" }) tags!: Tag[];
}

@Model()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @MorphMany(() => Comment, "commentable") comments!: Comment[];
  @MorphedByMany(() => Post, "taggable", { storedType: "article" }) posts!: Post[];
}

@Model()
class Seat {
  @PrimaryColumn("int") row!: number;
  @PrimaryColumn("int") place!: number;
}

class Stranger {}

@Model()
class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @MorphTo(() => [Post]) commentable!: unknown;
  @MorphTo(() => [Post, Seat]) composite!: unknown;
  @MorphTo(() => [Post, Stranger]) foreign!: unknown;
  @MorphTo(() => ({ a: Post, b: Post })) twice!: unknown;
  @MorphTo(() => [Post], { nullable: false, onDelete: "SET NULL" }) required!: unknown;
}

test("mistakes in polymorphic relations are reported at once, each with its fix", async () => {
  const database = await createDatabase();
  const dataSource = new DataSource({ type: "postgres", url: database.url, entities: [Post, Tag, Seat, Comment] });
  const error = await buildSchema({ dataSource }).catch((thrown: unknown) => thrown);
  if (dataSource.isInitialized) await dataSource.destroy();
  await database.drop();

  expect([...(error as SchemaError).problems].sort()).toEqual([
    "Comment.composite: Seat cannot be a polymorphic target. Give it one integer, uuid or text primary key.",
    "Comment.foreign: @MorphTo needs targets that are all in the data source. Add them to the entities.",
    'Comment.required: onDelete: "SET NULL" needs columns that may be null. Take nullable: false out, or use "CASCADE".',
    "Comment.twice: @MorphTo lists a model twice. Keep one stored type for each.",
    'Post.comments: @MorphMany names "comentable", but Comment has no such @MorphTo. Did you mean "commentable"?',
    "Post.tags: its storedType differs from that of Tag.posts. Give it on one side only.",
    "Tag.comments: Comment.commentable does not list Tag. Add it to that @MorphTo.",
    "Tag.posts: its storedType differs from that of Post.tags. Give it on one side only.",
  ]);
});
