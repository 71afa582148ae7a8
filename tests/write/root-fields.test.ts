import { BelongsTo, Count, Create, Crud, Delete, ForceDelete, HasMany, Hidden, Model } from "fresnel-graphql";
import { ReadOnly, Restore, Update, Upsert } from "fresnel-graphql";
import { Column, CreateDateColumn, DeleteDateColumn, PrimaryGeneratedColumn, UpdateDateColumn } from "typeorm";
import type { Relation } from "typeorm";
import { argumentsOf, fieldsOf } from "../read/schema-shape";
import { problems, useTables } from "./tables";

@Model()
@Crud()
class Author {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") name!: string;
  @HasMany(() => Post, "author") posts!: Post[];
  @Count("posts") postCount!: number;
}

@Model()
@Create()
@Update()
@Upsert()
@Delete()
@Restore()
@ForceDelete()
class Post {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
  @Column("text", { nullable: true }) summary!: string | null;
  @Column("int", { default: 3 }) stars!: number;
  @Column("int", { default: 0 }) @ReadOnly() views!: number;
  @Column("text", { default: "secret" }) @Hidden() token!: string;
  @BelongsTo(() => Author) author!: Relation<Author>;
  @CreateDateColumn({ type: "timestamptz" }) createdAt!: Date;
  @UpdateDateColumn({ type: "timestamptz" }) updatedAt!: Date;
  @DeleteDateColumn({ type: "timestamptz" }) deletedAt!: Date | null;
}

const LONG_AGO = "2001-01-01T00:00:00.000Z";
const api = useTables(
  { entities: [Author, Post] },
  `INSERT INTO author (id, name) VALUES (1, 'Ada'), (2, 'Bob');
   INSERT INTO post (id, title, summary, "authorId", "createdAt", "updatedAt", "deletedAt")
   VALUES (1, 'Live', 'Short', 1, '${LONG_AGO}', '${LONG_AGO}', NULL),
          (2, 'Binned', NULL, 1, '${LONG_AGO}', '${LONG_AGO}', '${LONG_AGO}')`,
);
const posts = () => api.rows(`SELECT id, title, summary, "deletedAt" IS NOT NULL FROM post ORDER BY id`);
const live = [1, "Live", "Short", false];
const binned = [2, "Binned", null, true];

describe("the schema", () => {
  test("has a field with a nullable result for each decorator", () => {
    expect(fieldsOf(api.schema, "Query")).toEqual({ author: "Author", authors: "AuthorPaginator!" });
    expect(fieldsOf(api.schema, "Mutation")).toEqual({
      createAuthor: "Author",
      updateAuthor: "Author",
      deleteAuthor: "Author",
      createPost: "Post",
      updatePost: "Post",
      upsertPost: "Post",
      deletePost: "Post",
      restorePost: "Post",
      forceDeletePost: "Post",
    });
  });

  test.each([
    ["createPost", { input: "CreatePostInput!" }],
    ["updatePost", { id: "ID!", input: "UpdatePostInput!" }],
    ["upsertPost", { input: "UpsertPostInput!" }],
    ["deletePost", { id: "ID!" }],
    ["restorePost", { id: "ID!" }],
    ["forceDeletePost", { id: "ID!" }],
  ])("gives %s its arguments", (field, expected) => {
    expect(argumentsOf(api.schema, "Mutation", field)).toEqual(expected);
  });

  test("keeps generated, date, read-only, hidden and computed properties out of inputs", () => {
    const optional = { summary: "String", stars: "Int" };

    expect(fieldsOf(api.schema, "CreateAuthorInput")).toEqual({ name: "String!" });
    expect(fieldsOf(api.schema, "CreatePostInput")).toEqual({
      ...optional,
      title: "String!",
      author: expect.stringMatching(/!$/),
    });
    expect(fieldsOf(api.schema, "UpdatePostInput")).toEqual({
      ...optional,
      title: "String",
      author: expect.stringMatching(/\w$/),
    });
  });
});

describe("create", () => {
  test("fills in defaults, and answers any selection", async () => {
    expect(
      await api.data(`mutation {
        createPost(input: { title: "New", author: { connect: 1 } }) {
          id title summary stars views createdAt deletedAt author { name postCount posts { title } }
        }
      }`),
    ).toEqual({
      createPost: {
        id: "101",
        title: "New",
        summary: null,
        stars: 3,
        views: 0,
        createdAt: expect.stringMatching(/^\d{4}-.*Z$/),
        deletedAt: null,
        author: { name: "Ada", postCount: 2, posts: [{ title: "Live" }, { title: "New" }] },
      },
    });
    expect(await posts()).toEqual([live, binned, [101, "New", null, false]]);
  });

  test("refuses null for a required column that has a default", async () => {
    expect(
      await api.refusal(`mutation { createPost(input: { title: "x", stars: null, author: { connect: 1 } }) { id } }`),
    ).toBe("BAD_USER_INPUT input.stars");
  });

  test.each(["9", `"nope"`, "99999999999"])("does not find the owner %s", async (id) => {
    expect(await api.refusal(`mutation { createPost(input: { title: "x", author: { connect: ${id} } }) { id } }`)).toBe(
      "NOT_FOUND",
    );
  });
});

describe("update", () => {
  test("keeps what is omitted, and moves only the update date", async () => {
    expect(
      await api.data(
        `mutation { updatePost(id: 1, input: { title: "Edited" }) { title summary createdAt updatedAt } }`,
      ),
    ).toEqual({
      updatePost: {
        title: "Edited",
        summary: "Short",
        createdAt: LONG_AGO,
        updatedAt: expect.not.stringContaining("2001-"),
      },
    });
    expect(await posts()).toEqual([[1, "Edited", "Short", false], binned]);
  });

  test.each([
    [{}, "Short"],
    [{ summary: null }, null],
    [{ summary: "" }, ""],
  ])("with the variables %j leaves the summary %j", async (variables, summary) => {
    const source = `mutation ($summary: String) { updatePost(id: 1, input: { summary: $summary }) { summary } }`;

    expect(await api.data(source, { variables })).toEqual({ updatePost: { summary } });
    expect(await posts()).toEqual([[1, "Live", summary, false], binned]);
  });

  test("refuses null for required columns, naming them all", async () => {
    expect(
      await api.refusal(`mutation { updatePost(id: 1, input: { title: null, stars: null, summary: "x" }) { id } }`),
    ).toBe("BAD_USER_INPUT input.stars input.title");
  });

  test("refuses null for a required owner", async () => {
    expect(await api.refusal(`mutation { updatePost(id: 1, input: { author: null }) { id } }`)).toBe(
      "BAD_USER_INPUT input.author",
    );
  });
});

describe("upsert", () => {
  test("updates the row with the id, and creates one when there is no id", async () => {
    expect(
      await api.data(`mutation {
        old: upsertPost(input: { id: 1, title: "Edited", author: { connect: 2 } }) { id author { name } }
        new: upsertPost(input: { title: "New", author: { connect: 1 } }) { id author { name } }
      }`),
    ).toEqual({ old: { id: "1", author: { name: "Bob" } }, new: { id: "101", author: { name: "Ada" } } });
    expect(await posts()).toEqual([[1, "Edited", "Short", false], binned, [101, "New", null, false]]);
  });
});

describe("delete", () => {
  test("removes the row, and returns it as it was", async () => {
    expect(await api.data(`mutation { deleteAuthor(id: 2) { id name postCount posts { id } } }`)).toEqual({
      deleteAuthor: { id: "2", name: "Bob", postCount: 0, posts: [] },
    });
    expect(await api.rows(`SELECT name FROM author`)).toEqual([["Ada"]]);
  });

  test("only marks a row that has a delete date", async () => {
    expect(await api.data(`mutation { deletePost(id: 1) { title author { name } } }`)).toEqual({
      deletePost: { title: "Live", author: { name: "Ada" } },
    });
    expect(await posts()).toEqual([[1, "Live", "Short", true], binned]);
  });

  test("is undone by restore", async () => {
    expect(await api.data(`mutation { restorePost(id: 2) { title deletedAt author { postCount } } }`)).toEqual({
      restorePost: { title: "Binned", deletedAt: null, author: { postCount: 2 } },
    });
    expect(await posts()).toEqual([live, [2, "Binned", null, false]]);
  });

  test("by force removes marked and unmarked rows", async () => {
    expect(
      await api.data(`mutation { a: forceDeletePost(id: 1) { title } b: forceDeletePost(id: 2) { title } }`),
    ).toEqual({ a: { title: "Live" }, b: { title: "Binned" } });
    expect(await posts()).toEqual([]);
  });
});

test.each([
  `updatePost(id: 9, input: { title: "x" })`,
  `updatePost(id: "nope", input: { title: "x" })`,
  `updatePost(id: 2, input: { title: "x" })`,
  `deletePost(id: 9)`,
  `deletePost(id: 2)`,
  `deleteAuthor(id: 99999999999)`,
  `restorePost(id: 9)`,
  `forceDeletePost(id: 9)`,
])("%s finds no row", async (field) => {
  expect(await api.refusal(`mutation { ${field} { id } }`)).toBe("NOT_FOUND");
});

describe("several mutations in one request", () => {
  test("each see the writes before them, in the same relation", async () => {
    const result = (...titles: string[]) => ({
      author: { postCount: titles.length, posts: titles.map((title) => ({ title })) },
    });

    expect(
      await api.data(`mutation {
        a: createPost(input: { title: "A", author: { connect: 2 } }) { ...siblings }
        b: createPost(input: { title: "B", author: { connect: 2 } }) { ...siblings }
        c: updatePost(id: 101, input: { title: "C" }) { ...siblings }
      }
      fragment siblings on Post { author { postCount posts { title } } }`),
    ).toEqual({ a: result("A"), b: result("A", "B"), c: result("C", "B") });
  });

  test("commit or fail one by one", async () => {
    const response = await api.run(`mutation {
      a: createAuthor(input: { name: "Cy" }) { name }
      b: updateAuthor(id: 1, input: { name: null }) { name }
      c: deleteAuthor(id: 2) { name }
    }`);

    expect(response.data).toEqual({ a: { name: "Cy" }, b: null, c: { name: "Bob" } });
    expect(problems(response)).toEqual(["BAD_USER_INPUT input.name"]);
    expect(await api.rows(`SELECT name FROM author ORDER BY id`)).toEqual([["Ada"], ["Cy"]]);
  });
});
