import { BelongsTo, BelongsToMany, Count, HasMany, HasManyThrough, Model } from "fresnel-graphql";
import { DataSource, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { createDatabase } from "../support/database";

@Model()
class Author {
  @PrimaryGeneratedColumn("uuid") id!: string;
  @HasMany(() => Post, "author") posts!: Post[];
  @HasManyThrough("posts.tags") tags!: Tag[];
  @Count("posts") postCount!: number;
}

@Model({ table: "posts" })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsTo(() => Author, { onDelete: "CASCADE" }) author!: Relation<Author>;
  @BelongsTo(() => Author, { foreignKey: "edited_by", nullable: true }) editor!: Relation<Author> | null;
  @BelongsToMany(() => Tag) tags!: Tag[];
}

@Model()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @BelongsToMany(() => Post, { inverse: "tags" }) posts!: Post[];
}

// TypeORM's migration:generate never calls buildSchema, so neither do these tests.
let database: Awaited<ReturnType<typeof createDatabase>>;
let dataSource: DataSource;

beforeEach(async () => {
  database = await createDatabase();
  dataSource = await new DataSource({
    type: "postgres",
    url: database.url,
    entities: [Author, Post, Tag],
  }).initialize();
});

afterEach(async () => {
  await dataSource.destroy();
  await database.drop();
});

async function pendingStatements(): Promise<string[]> {
  const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
  return upQueries.map(({ query }) => query);
}

test("a generated migration has the indexes and foreign keys of relations", async () => {
  expect(await pendingStatements()).toEqual(
    expect.arrayContaining([
      expect.stringMatching(/CREATE INDEX .* ON "posts".*\("authorId"\)/),
      expect.stringMatching(/CREATE INDEX .* ON "posts".*\("edited_by"\)/),
      expect.stringMatching(/FOREIGN KEY \("authorId"\) REFERENCES "author"\("id"\) ON DELETE CASCADE/),
      expect.stringMatching(/FOREIGN KEY \("edited_by"\) REFERENCES "author"\("id"\) ON DELETE NO ACTION/),
    ]),
  );
});

test("relations add their columns and one junction table, and computed fields add nothing", async () => {
  await dataSource.synchronize();
  const columns = await dataSource.query<{ line: string }[]>(`
    SELECT concat_ws(' ', table_name || '.' || column_name, data_type, CASE is_nullable WHEN 'YES' THEN 'null' END)
      AS line
    FROM information_schema.columns WHERE table_schema = 'public'`);

  expect(columns.map(({ line }) => line).sort()).toEqual([
    "author.id uuid",
    "posts.authorId uuid",
    "posts.edited_by uuid null",
    "posts.id integer",
    "posts_tags_tag.postsId integer",
    "posts_tags_tag.tagId integer",
    "tag.id integer",
  ]);
});

test("a second migration is empty", async () => {
  await dataSource.synchronize();

  expect(await pendingStatements()).toEqual([]);
});
