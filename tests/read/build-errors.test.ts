import { All, BelongsTo, buildSchema, Count, HasMany, Model, SchemaError } from "fresnel-graphql";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";
import { createDatabase } from "../support/database";

@Model()
@All({ scopes: ["published"] })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") not!: string;
  @HasMany(() => Comment, "psot") replies!: Comment[];
  @HasMany(() => Comment, "post") comments!: Comment[];
  @Count("coments") commentCount!: number;
}

@Model()
class Comment {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Post) post!: Post;
}

test("all mistakes are reported at once, each with class, property and fix", async () => {
  const database = await createDatabase();
  const dataSource = new DataSource({ type: "postgres", url: database.url, entities: [Post, Comment] });
  const error = await buildSchema({ dataSource }).catch((thrown: unknown) => thrown);
  if (dataSource.isInitialized) await dataSource.destroy();
  await database.drop();

  expect(error).toBeInstanceOf(SchemaError);
  expect([...(error as SchemaError).problems].sort()).toEqual([
    expect.stringMatching(/^Post\.commentCount: .*Did you mean "comments"\?/),
    expect.stringMatching(/^Post\.not: .*style/),
    expect.stringMatching(/^Post\.posts: .*published/),
    expect.stringMatching(/^Post\.replies: .*Did you mean "post"\?/),
  ]);
});
