import { All, BelongsTo, BelongsToMany, Can, Count, Create, Delete, HasMany, Model } from "fresnel-graphql";
import { Rules, Update, Upsert } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "./tables";

jest.setTimeout(120_000);

class PostPolicy {
  view = () => ({ title: { notEqual: "hidden" } });
  create = () => true;
  update = () => ({ title: { notEqual: "locked" } });
  delete = () => true;
}

@Model()
@All()
@Update()
class Author {
  @PrimaryGeneratedColumn() id!: number;
  @HasMany(() => Post, "author", { nested: ["create", "connect"] }) posts!: Post[];
  @Count("posts") postCount!: number;
}

@Model()
@Can(PostPolicy)
@Create({ many: true })
@Update({ many: true })
@Upsert({ many: true, by: ["title"] })
@Delete({ many: true })
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) @Rules("unique") title!: string;
  @Column("int", { default: 0 }) rank!: number;
  @BelongsTo(() => Author) author!: Relation<Author>;
  @BelongsToMany(() => Tag, { table: "tagging", relatedKey: "tag", nested: ["connect", "create", "sync"] })
  tags!: Tag[];
  @Count("tags") tagCount!: number;
}

@Model()
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) name!: string;
}

const api = useTables(
  { entities: [Author, Post, Tag] },
  `INSERT INTO author VALUES (1), (2);
   INSERT INTO tag (id) VALUES (1);
   INSERT INTO post (id, title, "authorId") SELECT n, 'old ' || n, 1 FROM generate_series(50001, 51000) n`,
);

const range = (from: number, count: number) => Array.from({ length: count }, (_, index) => from + index);
const oldIds = range(50001, 1000);

/** Far below one statement a row, with room for any sensible chunk size. */
const FEW = 40;

async function inFewStatements(source: string, variables: Record<string, unknown>): Promise<unknown> {
  const { data, errors, statements } = await api.run(source, { variables });

  expect(errors).toBeUndefined();
  expect(statements.length).toBeLessThan(FEW);
  return Object.values(data)[0];
}

describe("1,000 rows take few statements", () => {
  test("to create, with owners, unique values and nested rows", async () => {
    const inputs = range(0, 1000).map((n) => ({
      title: `new ${n}`,
      author: { connect: 1 + (n % 2) },
      tags: { connect: [1], create: [{ name: `tag ${n}` }] },
    }));

    expect(
      await inFewStatements(
        `mutation ($inputs: [CreatePostInput!]!) { createPosts(inputs: $inputs) { title author { id } tags { name } } }`,
        { inputs },
      ),
    ).toEqual(
      inputs.map(({ title, author, tags }) => ({
        title,
        author: { id: String(author.connect) },
        tags: [{ name: "" }, ...tags.create],
      })),
    );
  });

  test("to create and connect under one parent", async () => {
    const posts = { create: range(0, 1000).map((n) => ({ title: `new ${n}` })), connect: oldIds };

    expect(
      await inFewStatements(
        `mutation ($input: UpdateAuthorInput!) { updateAuthor(id: 2, input: $input) { postCount } }`,
        {
          input: { posts },
        },
      ),
    ).toEqual({ postCount: 2000 });
  });

  test("to delete", async () => {
    expect(await inFewStatements(`mutation ($ids: [ID!]!) { deletePosts(ids: $ids) { id } }`, { ids: oldIds })).toEqual(
      oldIds.map((id) => ({ id: String(id) })),
    );
    expect(await api.rows(`SELECT id FROM post`)).toEqual([]);
  });
});

test("1,000 upserts are each matched with their own row", async () => {
  const inputs = range(50501, 1000).map((n) => ({ title: `old ${n}`, rank: n, author: { connect: 1 } }));

  expect(
    await api.data(`mutation ($inputs: [UpsertPostInput!]!) { upsertPosts(inputs: $inputs) { title rank } }`, {
      variables: { inputs },
    }),
  ).toEqual({ upsertPosts: inputs.map(({ title, rank }) => ({ title, rank })) });
  expect(await api.rows(`SELECT count(*)::int FROM post`)).toEqual([[1500]]);
});

test("more values than one statement has parameters for are created", async () => {
  const create = range(0, 23_000).map((n) => ({ title: `new ${n}`, rank: n }));

  expect(
    await api.data(`mutation ($input: UpdateAuthorInput!) { updateAuthor(id: 2, input: $input) { postCount } }`, {
      variables: { input: { posts: { create } } },
    }),
  ).toEqual({ updateAuthor: { postCount: 23_000 } });
});

test("a sync adds 70,000 ids, and removes as many, in few statements", async () => {
  await api.dataSource.query(`INSERT INTO tag (id) SELECT generate_series(2, 70001); ANALYZE`);
  const source = `mutation ($ids: [ID!]) { updatePost(id: 50001, input: { tags: { sync: $ids } }) { tagCount } }`;

  expect(await inFewStatements(source, { ids: range(1, 70_000) })).toEqual({ tagCount: 70_000 });
  expect(await inFewStatements(source, { ids: [70_000, 70_001] })).toEqual({ tagCount: 2 });
  expect(await api.rows(`SELECT tag FROM tagging ORDER BY tag`)).toEqual([[70_000], [70_001]]);
});
