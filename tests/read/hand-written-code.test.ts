import { All, BelongsTo, Bind, HasMany, loader, Model, Paginate, type Where, With } from "fresnel-graphql";
import { Arg, Ctx, Field, Mutation, Query, Resolver } from "type-graphql";
import { Column, DeleteDateColumn, PrimaryGeneratedColumn, type Relation, type SelectQueryBuilder } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

@Model()
class User {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Post) posts!: Post[];
}

@Model()
@All()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("text", { default: "text" }) body!: string;
  @DeleteDateColumn() deletedAt!: Date | null;
  @BelongsTo(() => User) author!: Relation<User>;

  @Field(() => String) get summary(): string {
    return `${this.title}: ${this.body}`;
  }

  @Field(() => String) @With("title", "author") get byline(): string {
    return `${this.title} by ${this.author.name}`;
  }
}

@Resolver()
class BlogResolver {
  @Query(() => [Post]) edited(): Promise<Post[]> {
    return api.dataSource.manager
      .find(Post, { order: { id: "ASC" } })
      .then((posts) => posts.map((post) => Object.assign(post, { title: "Edited" })));
  }

  @Query(() => Post) partial(): Partial<Post> {
    return { id: 2 };
  }

  @Query(() => [Post]) @All() titled(@Arg("title", () => String) title: string): Where<Post> {
    return { title: { equal: title } };
  }

  @Query(() => [Post]) @Paginate() newest(): SelectQueryBuilder<Post> {
    return api.dataSource.manager.createQueryBuilder(Post, "p").where("p.id > :id", { id: 0 }).orderBy("p.id", "DESC");
  }

  @Query(() => String) bound(@Bind("id") post: Post): string {
    return post.summary;
  }

  @Query(() => [Post], { nullable: "items" }) loaded(@Ctx() context: object): Promise<(Post | null)[]> {
    return Promise.all([2, 3, 1].map((id) => loader(context, Post).load(id)));
  }

  @Query(() => [Post]) loadedBy(@Ctx() context: object): Promise<Post[]> {
    return loader(context, Post).loadBy("body", "text");
  }

  @Query(() => String) async broken(): Promise<string> {
    return api.dataSource.query("SELECT * FROM missing_table");
  }

  @Mutation(() => User) async retitle(@Arg("title", () => String) title: string): Promise<User> {
    await api.dataSource.manager.update(Post, 1, { title });
    return api.dataSource.manager.findOneByOrFail(User, { id: 1 });
  }
}

const api = useApi({
  entities: [User, Post],
  options: { resolvers: [BlogResolver] },
  seed: (db) =>
    db.query(`
      INSERT INTO "user" (id, name) VALUES (1, 'Ada'), (2, 'Bob');
      INSERT INTO post (id, title, "authorId", "deletedAt")
      VALUES (1, 'A', 1, NULL), (2, 'B', 2, NULL), (3, 'C', 1, now())`),
});

test.each([
  ["a getter has all the columns", `posts { summary }`, [{ summary: "A: text" }, { summary: "B: text" }]],
  ["a partial entity is completed", `partial { title author { name } }`, { title: "B", author: { name: "Bob" } }],
  ["@All plans a returned filter", `titled(title: "B", limit: 5) { id }`, ids(2)],
  [
    "@Paginate keeps a query builder's order",
    `newest(first: 1) { data { id } paginatorInfo { total } }`,
    { data: ids(2), paginatorInfo: { total: 2 } },
  ],
  [
    "orderBy replaces a query builder's order",
    `newest(orderBy: [{ title: ASC }]) { data { id } }`,
    { data: ids(1, 2) },
  ],
  ["@Bind loads an entity", `bound(id: 1)`, "A: text"],
  ["loadBy gives the visible rows", `loadedBy { id }`, ids(1, 2)],
])("%s", async (_name, field, result) => {
  expect(await api.data(`{ result: ${field} }`)).toEqual({ result });
});

test("@With loads what it names, and no other column", async () => {
  const { data, statements } = await api.run(`{ posts { byline } }`);

  expect(data).toEqual({ posts: [{ byline: "A by Ada" }, { byline: "B by Bob" }] });
  expect(statements).toEqual([expect.not.stringContaining("body")]);
});

test("returned entities are shown as given, and their relations load in batches", async () => {
  const { data, statements } = await api.run(`{ edited { title author { posts { id } } } }`);

  expect(data.edited).toEqual([1, 2].map((id) => ({ title: "Edited", author: { posts: ids(id) } })));
  expect(statements.length).toBeLessThanOrEqual(3);
});

test("a loader batches its keys, and gives null for a deleted row", async () => {
  expect(await api.run(`{ loaded { id } }`)).toEqual({
    data: { loaded: [{ id: "2" }, null, { id: "1" }] },
    statements: [expect.any(String)],
  });
});

test.each(["3", "99", "abc"])("@Bind does not find %s", async (id) => {
  expect(await api.error(`{ bound(id: "${id}") }`)).toMatchObject({ extensions: { code: "NOT_FOUND" } });
});

test("a database error reaches onError, and not the client", async () => {
  expect(await api.error(`{ broken }`)).toEqual({
    message: "Internal server error",
    path: ["broken"],
    extensions: { code: "INTERNAL_SERVER_ERROR" },
  });
  expect(api.reported).toMatchObject([{ message: expect.stringContaining("missing_table") }]);
});

test("the second of two mutations does not see the first one's relations", async () => {
  expect(
    await api.data(
      `mutation { a: retitle(title: "Z") { posts { title } } b: retitle(title: "A") { posts { title } } }`,
    ),
  ).toEqual({ a: { posts: [{ title: "Z" }] }, b: { posts: [{ title: "A" }] } });
});
