import { BelongsTo, Can, Count, HasMany, Model } from "fresnel-graphql";
import { createUnionType, Field, InterfaceType, ObjectType, Query, Resolver } from "type-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";

@InterfaceType()
abstract class Named {
  @Field(() => String) name!: string;
}

class PostPolicy {
  view() {
    return { name: { notEqual: "draft" } };
  }
}

@Model()
@ObjectType({ implements: Named })
class User {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
  @HasMany(() => Post, "author") posts!: Post[];
  @Count("posts") postCount!: number;
}

@Model()
@ObjectType({ implements: Named })
@Can(PostPolicy)
class Post {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
  @BelongsTo(() => User) author!: Relation<User>;
}

@Model()
class Tag {
  @PrimaryColumn("int") id!: number;
  @Column("text") name!: string;
}

@ObjectType()
class Suggestion {
  @Field(() => String) text!: string;
}

const Hit = createUnionType({ name: "Hit", types: () => [Post, User, Tag, Suggestion] as const });

@Resolver()
class SearchResolver {
  @Query(() => [Hit])
  async hits(): Promise<object[]> {
    const tags = await api.dataSource.manager.find(Tag);
    return [...(await this.named()), ...tags, Object.assign(new Suggestion(), { text: "more" })];
  }

  @Query(() => [Named])
  async named(): Promise<Named[]> {
    const { manager } = api.dataSource;
    const order = { id: "ASC" } as const;
    return [...(await manager.find(Post, { order, take: 2 })), ...(await manager.find(User, { order }))];
  }
}

const api = useApi({
  entities: [User, Post, Tag],
  options: { resolvers: [SearchResolver] },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO "user" VALUES (1, 'Ada'), (2, 'Bo');
      INSERT INTO post VALUES (1, 'one', 1), (2, 'two', 2), (3, 'draft', 1);
      INSERT INTO tag VALUES (1, 'news')`),
});

test("a union over models and plain types needs no resolveType, and loads relations in batches", async () => {
  const { data, errors, statements } = await api.run(`{ hits {
    __typename
    ... on Post { author { name } }
    ... on User { posts { name } }
    ... on Tag { name }
    ... on Suggestion { text }
  } }`);

  expect({ data, errors }).toEqual({
    data: {
      hits: [
        { __typename: "Post", author: { name: "Ada" } },
        { __typename: "Post", author: { name: "Bo" } },
        { __typename: "User", posts: [{ name: "one" }] },
        { __typename: "User", posts: [{ name: "two" }] },
        { __typename: "Tag", name: "news" },
        { __typename: "Suggestion", text: "more" },
      ],
    },
  });
  // Three of the resolver's own, one for the posts' authors, and two for the users and their posts.
  expect(statements.length).toBeLessThanOrEqual(6);
});

test("an interface over models resolves its types, and policies apply below it", async () => {
  expect(await api.data("{ named { __typename name ... on User { postCount } } }")).toEqual({
    named: [
      { __typename: "Post", name: "one" },
      { __typename: "Post", name: "two" },
      { __typename: "User", name: "Ada", postCount: 1 },
      { __typename: "User", name: "Bo", postCount: 1 },
    ],
  });
});
