import {
  All,
  BelongsTo,
  BelongsToMany,
  Bind,
  Count,
  Find,
  HasMany,
  HasManyThrough,
  Max,
  Model,
  Paginate,
  type SchemaError,
  SoftDeletes,
  Sum,
  type BuildSchemaOptions,
  buildSchema,
} from "fresnel-graphql";
import { Field, Query, Resolver } from "type-graphql";
import { Column, DataSource, Entity, ManyToMany, OneToOne, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { createDatabase, type TestDatabase } from "../support/database";

type Class = new () => object;

let database: TestDatabase;
beforeAll(async () => {
  database = await createDatabase();
});
afterAll(() => database.drop());

async function problemsOf(entities: Class[], options: Partial<BuildSchemaOptions> = {}): Promise<string[]> {
  const dataSource = new DataSource({ type: "postgres", url: database.url, entities });
  try {
    await buildSchema({ dataSource, ...options });
    return [];
  } catch (error) {
    if (!(error as SchemaError).problems) throw error;
    return [...(error as SchemaError).problems].sort();
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
  }
}

const containing = (...texts: string[]): unknown[] => texts.map((text) => expect.stringContaining(text));

@Model()
@All()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
}

test("paths must end where their decorator needs them to", async () => {
  @Model()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Tag) tags!: Tag[];
    @HasManyThrough("tags.name") a!: Tag[];
    @HasManyThrough("tags.name.length") b!: Tag[];
    @Count("tags.name") c!: number;
    @Sum("tags.name") d!: number;
    @Max("tags") e!: number;
  }

  expect(await problemsOf([Post, Tag])).toEqual([
    `Post.a: @HasManyThrough's path "tags.name" must end in a relation.`,
    `Post.b: @HasManyThrough names "tags.name.length", but "name" has no usable property "length". End the path there.`,
    `Post.c: @Count's path "tags.name" must lead through a relation to a relation.`,
    `Post.d: @Sum's path "tags.name" must lead through a relation to a numeric column.`,
    `Post.e: @Max's path "tags" must lead through a relation to a number, text or time.`,
  ]);
});

test("one side of a TypeORM relation must hold the keys", async () => {
  @Model()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @ManyToMany(() => Tag) many!: Tag[];
    @OneToOne(() => Tag) one!: Tag;
  }

  expect(await problemsOf([Post, Tag])).toEqual([
    "Post.many: neither side of the relation holds the keys. Name the inverse side, and put @JoinTable on one of the two.",
    "Post.one: neither side of the relation holds the keys. Name the inverse side, and put @JoinColumn on one of the two.",
  ]);
});

test("a pivot must be an entity with a relation to each side", async () => {
  class Plain {}
  @Entity()
  class Bare {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Model()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Tag, { pivot: () => Plain }) a!: Tag[];
    @BelongsToMany(() => Tag, { pivot: () => Bare }) b!: Tag[];
    @BelongsToMany(() => Tag, { pivot: () => Half }) c!: Tag[];
  }
  @Entity()
  class Half {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Post) post!: object;
  }

  expect(await problemsOf([Post, Tag, Bare, Half])).toEqual(
    containing(
      "Post.a: the pivot is not an entity of the data source.",
      "Post.b: the pivot Bare has no relation to Post. Add @BelongsTo(() => Post) to it.",
      "Post.c: the pivot Half has no relation to Tag. Add @BelongsTo(() => Tag) to it.",
    ),
  );
});

test("a relation needs exactly one inverse", async () => {
  @Model()
  class User {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Letter) a!: object[];
    @HasMany(() => Tag) b!: Tag[];
    @BelongsToMany(() => Tag, { inverse: "name" }) c!: Tag[];
  }
  @Model()
  class Letter {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => User) sender!: object;
    @BelongsTo(() => User) recipient!: object;
  }

  expect(await problemsOf([User, Letter, Tag])).toEqual([
    expect.stringMatching(/^User\.a: .*"sender" or "recipient" of Letter\. Name one\.$/),
    expect.stringMatching(/^User\.b: .*@BelongsTo/),
    expect.stringMatching(/^User\.c: .*"name"/),
  ]);
});

test("a model's options must fit its mapping", async () => {
  @Model({ table: "one" })
  @Entity("other")
  @SoftDeletes()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Model({ name: "Tag" })
  class Label {
    @PrimaryGeneratedColumn() id!: number;
  }
  @Model({ node: true })
  class Seat {
    @PrimaryColumn("int") row!: number;
    @PrimaryColumn("int") place!: number;
  }

  expect(await problemsOf([Tag, Post, Label, Seat])).toEqual(
    expect.arrayContaining([
      `Label: Tag is named "Tag" too. Use @Model({ name }) on one.`,
      `Post: @Model's table "one" is overruled by @Entity. Name the table there.`,
      "Post: @SoftDeletes needs a @DeleteDateColumn. Add one.",
      "Seat: a node needs one key. Name a unique column with @Model({ key }).",
    ]),
  );
});

test("names must be legal in GraphQL", async () => {
  @Model({ name: "Blog post" })
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") $title!: string;
  }

  expect(await problemsOf([Tag, Post])).toEqual([
    `Post.$title: "$title" is not a legal name. Use @Field({ name }).`,
    `Post: "Blog post" is not a legal GraphQL name. Use @Model({ name }).`,
  ]);
});

test("`models` takes only models of the data source", async () => {
  class Plain {}
  @Model()
  class Absent {
    @PrimaryGeneratedColumn() id!: number;
  }

  expect(await problemsOf([Tag], { models: [Tag, Plain, Absent] })).toEqual([
    "Absent: it is in `models` but not in the data source. Add it to the entities.",
    "Plain: it is in `models` but has no @Model(). Add it.",
  ]);
});

test("a schema needs a query field", async () => {
  @Model()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
  }

  expect(await problemsOf([Post])).toEqual([
    "Query: the schema has no query field. Add @All(), @Paginate() or @Find() to a model.",
  ]);
});

test("hand-written fields are checked", async () => {
  @Model()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Field(() => [Tag]) @Paginate() related(): Tag[] {
      return [];
    }
  }
  @Resolver()
  class TagResolver {
    @Query(() => String) a(@Bind("id") id: string): string {
      return id;
    }
    @Query(() => Tag) @Find() b(): object {
      return {};
    }
    @Query(() => [Tag]) tags(): Tag[] {
      return [];
    }
  }

  expect(await problemsOf([Post, Tag], { resolvers: [TagResolver] })).toEqual(
    containing(
      "Post.related: @Paginate and @All would take a statement per parent here.",
      "TagResolver.a: @Bind needs a model with one key.",
      "TagResolver.b: on a method, only @Paginate and @All work",
      "TagResolver.tags: Query.tags is already declared by",
    ),
  );
});
