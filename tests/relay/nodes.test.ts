import { Aggregate, All, BelongsTo, Can, Find, HasMany, Model, MorphTo } from "fresnel-graphql";
import { ChildEntity, Column, DeleteDateColumn, PrimaryColumn, type Relation, TableInheritance } from "typeorm";
import { badInput } from "../read/bad-input";
import { useApi } from "../support/api";

class PostPolicy {
  view(user: unknown) {
    return user !== null || { title: { notEqual: "draft" } };
  }
}

@Model({ node: true, key: "handle" })
@Find()
class Author {
  @PrimaryColumn("int") id!: number;
  @Column("text", { unique: true }) handle!: string;
  @HasMany(() => Post, "author") posts!: Post[];
}

@Model({ node: true })
@All()
@Find()
@Aggregate()
@Can(PostPolicy)
class Post {
  @PrimaryColumn("int") id!: number;
  @Column("text") title!: string;
  @DeleteDateColumn() deletedAt!: Date | null;
  @BelongsTo(() => Author) author!: Relation<Author>;
}

@Model({ node: true })
@TableInheritance({ column: { name: "kind", type: "text" } })
class Asset {
  @PrimaryColumn("int") id!: number;
}

@Model()
@Find()
@ChildEntity()
class Photo extends Asset {
  @Column("int") width!: number;
}

@Model()
@All()
class Vote {
  @PrimaryColumn("int") id!: number;
  @Column("int") postId!: number;
  @BelongsTo(() => Post, { foreignKey: "postId" }) post!: Relation<Post>;
  @MorphTo(() => [Post, Author]) cause!: Relation<Post | Author> | null;
}

const api = useApi({
  entities: [Author, Post, Asset, Photo, Vote],
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO author VALUES (1, 'a:é');
      INSERT INTO post VALUES (1, 'one', NULL, 1), (2, 'two', NULL, 1), (3, 'draft', NULL, 1), (4, 'gone', now(), 1);
      INSERT INTO asset (id, kind, width) VALUES (1, 'Photo', 640);
      INSERT INTO vote (id, "postId", cause_type, cause_id) VALUES (1, 2, 'Author', '1')`),
});

const gid = (text: string) => Buffer.from(text).toString("base64");
const [ONE, TWO, ADA] = [gid("Post:1"), gid("Post:2"), gid("Author:a:é")];

describe("global ids", () => {
  test("stand for a node's key and for foreign keys to it, and nowhere else", async () => {
    expect(await api.data("{ votes { id postId post { id author { id } } cause { ... on Node { id } } } }")).toEqual({
      votes: [{ id: "1", postId: TWO, post: { id: TWO, author: { id: ADA } }, cause: { id: ADA } }],
    });
  });

  test("are taken by finders and filters", async () => {
    expect(
      await api.data(`{
        post(id: "${ONE}") { title }
        author(id: "${ADA}") { id }
        posts(where: { id: { in: ["${TWO}"] }, author: { where: { id: { equal: "${ADA}" } } } }) { title }
        votes(where: { postId: { equal: "${TWO}" } }) { id }
      }`),
    ).toEqual({ post: { title: "one" }, author: { id: ADA }, posts: [{ title: "two" }], votes: [{ id: "1" }] });
  });

  test("name the groups and extremes of aggregates", async () => {
    expect(await api.data("{ postsAggregate(groupBy: [AUTHOR_ID]) { group { authorId } max { id } } }")).toEqual({
      postsAggregate: [{ group: { authorId: ADA }, max: { id: TWO } }],
    });
  });

  test.each([
    `post(id: "${ADA}") { id }`,
    `posts(where: { id: { equal: "${ADA}" } }) { id }`,
    `posts(where: { id: { equal: 1 } }) { id }`,
    `votes(where: { postId: { in: ["${gid("Asset:1")}"] } }) { id }`,
  ])("of the wrong type are refused: %s", async (field) => {
    expect(await api.error(`{ ${field} }`)).toMatchObject(badInput("must be the global id of a Post"));
  });
});

describe("node and nodes", () => {
  test("node gives the row as its own type, with its relations", async () => {
    expect(
      await api.data(`{ node(id: "${ADA}") { __typename id ... on Author { posts { id } } ... on Post { title } } }`),
    ).toEqual({ node: { __typename: "Author", id: ADA, posts: [{ id: ONE }, { id: TWO }] } });
  });

  test("a subtype shares the ids of its root", async () => {
    const id = gid("Asset:1");

    expect(
      await api.data(`{ node(id: "${id}") { __typename ... on Photo { width } } photo(id: "${id}") { id } }`),
    ).toEqual({
      node: { __typename: "Photo", width: 640 },
      photo: { id },
    });
  });

  test("nodes keeps order and repeats, with one statement per type", async () => {
    const { data, statements } = await api.run(
      `query ($ids: [ID!]!) { nodes(ids: $ids) { id ... on Post { title } } }`,
      { variables: { ids: [TWO, ADA, gid("Post:9"), ONE, TWO] } },
    );

    const two = { id: TWO, title: "two" };
    expect(data).toEqual({ nodes: [two, { id: ADA }, null, { id: ONE, title: "one" }, two] });
    expect(statements).toHaveLength(2);
  });

  test("an unknown or malformed id gives null, and leaves the others alone", async () => {
    const odd = ["Post:x", "Post:", "Post:99999999999", "Post:\0", "Author:\0", "Vote:1", "constructor:1", ":1"];
    const ids = [...odd.map(gid), "", "1", "not base64!", `${ONE}=`];

    expect(
      await api.data("query ($ids: [ID!]!) { nodes(ids: $ids) { id } }", { variables: { ids: [...ids, ONE] } }),
    ).toEqual({
      nodes: [...ids.map(() => null), { id: ONE }],
    });
  });

  test("policies and soft deletes apply", async () => {
    const source = `{ nodes(ids: ["${gid("Post:3")}", "${gid("Post:4")}"]) { ... on Post { title } } }`;

    expect(await api.data(source)).toEqual({ nodes: [null, null] });
    expect(await api.data(source, { context: { user: {} } })).toEqual({ nodes: [{ title: "draft" }, null] });
  });

  test("a schema without nodes has neither field", async () => {
    const { schema } = await api.build({ models: [Vote] });

    expect(Object.keys(schema.getQueryType()!.getFields())).toEqual(["votes"]);
  });
});
