import { All, BelongsTo, BelongsToMany, Create, HasMany, Model, Paginate, Rules, Update } from "fresnel-graphql";
import { assertInputObjectType, getNamedType } from "graphql";
import { Column, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { MANY_TO_MANY, TO_ONE } from "./nested-cases";
import { useTables } from "./tables";

describe("a tree of inputs", () => {
  @Model()
  @All()
  @Create()
  @Update()
  class Author {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Rules("max:5") name!: string;
    @HasMany(() => Post, "author", { nested: TO_ONE }) posts!: Post[];
    @HasMany(() => Comment, "writer") comments!: Comment[];
  }

  @Model()
  @Create()
  @Update()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Rules("max:5") title!: string;
    @BelongsTo(() => Author, { nested: TO_ONE }) author!: Relation<Author>;
    @HasMany(() => Comment, "post", { nested: ["create", "update", "delete"] }) comments!: Comment[];
  }

  @Model()
  @Create()
  @Update()
  class Comment {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Rules("max:5") text!: string;
    @BelongsTo(() => Post) post!: Relation<Post>;
    @Column("int", { nullable: true }) writerId!: number | null;
    @BelongsTo(() => Author, { nullable: true }) writer!: Relation<Author> | null;
    @BelongsTo(() => Comment, { nullable: true, nested: ["create"] }) quote!: Relation<Comment> | null;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  const api = useTables(
    { entities: [Author, Post, Comment] },
    `INSERT INTO author VALUES (1, 'Ada'), (2, 'Bob');
     INSERT INTO post (id, title, "authorId") VALUES (1, 'One', 1), (2, 'Two', 1);
     INSERT INTO comment (id, text, "postId", "writerId") VALUES (1, 'a', 1, 2), (2, 'b', 2, 2)`,
  );

  function fieldsAt(typeName: string, ...path: string[]): string[] {
    let type = assertInputObjectType(api.schema.getType(typeName));
    for (const name of path) type = assertInputObjectType(getNamedType(type.getFields()[name]?.type));
    return Object.keys(type.getFields()).sort();
  }

  test("offers only the operations that were asked for", () => {
    expect(fieldsAt("CreateAuthorInput")).toEqual(["name", "posts"]);
    expect(fieldsAt("UpdatePostInput", "comments")).toEqual(["create", "delete", "update"]);
    expect(fieldsAt("CreateCommentInput")).toEqual(["post", "quote", "text", "writerId"]);
    expect(fieldsAt("CreateCommentInput", "post")).toEqual(["connect"]);
  });

  test("lacks the relation back to the parent", () => {
    expect(fieldsAt("CreateAuthorInput", "posts", "create")).toEqual(["comments", "title"]);
    expect(fieldsAt("UpdateAuthorInput", "posts", "update")).toEqual(["comments", "id", "title"]);
  });

  test("is created to any depth, up and down", async () => {
    expect(
      await api.data(`mutation {
        createAuthor(input: { name: "Cy", posts: { create: [
          { title: "A", comments: { create: [{ text: "c", writerId: 1 }, { text: "d" }] } }
          { title: "B", comments: { create: [{ text: "e", quote: { create: { text: "f", post: { connect: 1 } } } }] } }
        ] } }) { posts { title comments { text writer { name } quote { text post { title } } } } }
      }`),
    ).toEqual({
      createAuthor: {
        posts: [
          {
            title: "A",
            comments: [
              { text: "c", writer: { name: "Ada" }, quote: null },
              { text: "d", writer: null, quote: null },
            ],
          },
          { title: "B", comments: [{ text: "e", writer: null, quote: { text: "f", post: { title: "One" } } }] },
        ],
      },
    });
  });

  test("reports the failures of every level in one error", async () => {
    expect(
      await api.refusal(`mutation {
        updateAuthor(id: 1, input: { name: "Too long", posts: {
          update: [{ id: 1, comments: { update: [{ id: 1, text: null }] } }]
          create: [{ title: "Too long", comments: { create: [{ text: "a" }, { text: "Too long" }] } }]
        } }) { id }
      }`),
    ).toBe(
      "BAD_USER_INPUT input.name input.posts.create.0.comments.create.1.text input.posts.create.0.title " +
        "input.posts.update.0.comments.update.0.text",
    );
  });

  test("ties a grandchild to its own parent, not to that parent's sibling", async () => {
    expect(
      await api.refusal(`mutation {
        updateAuthor(id: 1, input: { posts: { update: [
          { id: 1, comments: { update: [{ id: 2, text: "x" }] } }
          { id: 2, comments: { update: [{ id: 1, text: "y" }] } }
        ] } }) { id }
      }`),
    ).toBe("NOT_FOUND");
  });

  test("soft-deletes a child that has a delete date, which then cannot be updated", async () => {
    const update = (input: string) =>
      `mutation { updatePost(id: 1, input: { comments: ${input} }) { comments { id } } }`;

    expect(await api.data(update(`{ delete: [1] }`))).toEqual({ updatePost: { comments: [] } });
    expect(await api.rows(`SELECT id FROM comment WHERE "deletedAt" IS NOT NULL`)).toEqual([[1]]);
    expect(await api.refusal(update(`{ update: [{ id: 1, text: "x" }] }`))).toBe("NOT_FOUND");
  });

  test("takes a declared foreign key as an id, which null clears", async () => {
    const update = (id: string) => `mutation { updateComment(id: 1, input: { writerId: ${id} }) { writer { name } } }`;

    expect(await api.data(update("1"))).toEqual({ updateComment: { writer: { name: "Ada" } } });
    expect(await api.data(update("null"))).toEqual({ updateComment: { writer: null } });
    expect(await api.refusal(update("9"))).toBe("NOT_FOUND");
  });

  test.each([
    [`updatePost(id: 1, input: { author: {} })`, "author"],
    [`updatePost(id: 1, input: { author: { connect: null } })`, "author"],
    [`updatePost(id: 1, input: { author: { connect: 2, create: { name: "Cy" } } })`, "author"],
    [`updatePost(id: 1, input: { author: { disconnect: true } })`, "author.disconnect"],
    [`updatePost(id: 1, input: { author: { delete: true } })`, "author.delete"],
    [`updateAuthor(id: 1, input: { posts: { disconnect: [1] } })`, "posts.disconnect.0"],
  ])("refuses %s as the client's mistake", async (field, path) => {
    expect(await api.refusal(`mutation { ${field} { id } }`)).toBe(`BAD_USER_INPUT input.${path}`);
  });
});

describe("pivot columns", () => {
  @Model()
  @All()
  @Create()
  @Update()
  class Club {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;

    @BelongsToMany(() => Person, { pivot: () => Membership, nested: MANY_TO_MANY })
    @Paginate({ type: "connection" })
    members!: Person[];
  }

  @Model()
  class Person {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
  }

  @Model()
  class Membership {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Club) club!: Relation<Club>;
    @BelongsTo(() => Person) person!: Relation<Person>;
    @Column("text", { default: "member" }) @Rules("max:6") role!: string;
    @Column("numeric", { nullable: true }) fee!: string | null;
  }

  const api = useTables(
    { entities: [Club, Person, Membership] },
    `INSERT INTO club VALUES (1, 'Chess'), (2, 'Go');
     INSERT INTO person VALUES (1, 'Ada'), (2, 'Bob');
     INSERT INTO membership ("clubId", "personId", role, fee) VALUES (1, 1, 'chair', 5), (2, 1, 'guest', 1)`,
  );
  const update = (input: string) => `mutation {
    updateClub(id: 1, input: { members: { ${input} } }) { members { edges { role fee node { name } } } }
  }`;
  const edge = (name: string, role: string, fee: string | null) => ({ role, fee, node: { name } });
  const ada = edge("Ada", "chair", "5");

  test.each([
    [`connect: [{ id: 2, role: "clerk", fee: "1.10" }]`, [ada, edge("Bob", "clerk", "1.10")]],
    [`connect: [{ id: 2 }]`, [ada, edge("Bob", "member", null)]],
    [`connect: [{ id: 1, role: "clerk" }]`, [edge("Ada", "clerk", "5")]],
    [`sync: [{ id: 1, fee: null }, { id: 2, fee: 2 }]`, [edge("Ada", "chair", null), edge("Bob", "member", "2")]],
    [`sync: [{ id: 2, role: "chair" }]`, [edge("Bob", "chair", null)]],
    [`create: [{ name: "Cy", role: "clerk" }]`, [ada, edge("Cy", "clerk", null)]],
    [`update: [{ id: 1, name: "Ava", role: "clerk" }]`, [edge("Ava", "clerk", "5")]],
    [
      `upsert: [{ id: 1, name: "Ada", fee: 6 }, { name: "Cy", fee: 7 }]`,
      [{ ...ada, fee: "6" }, edge("Cy", "member", "7")],
    ],
  ])("are written by { %s }, for this parent alone", async (input, edges) => {
    expect(await api.data(update(input))).toEqual({ updateClub: { members: { edges } } });
    expect(await api.rows(`SELECT role, fee FROM membership WHERE "clubId" = 2`)).toEqual([["guest", "1"]]);
  });

  test.each([
    [`connect: [{ id: 2, role: "too long" }]`, "connect.0.role"],
    [`sync: [{ id: 2 }, { id: 1, role: null }]`, "sync.1.role"],
    [`create: [{ name: "Cy", role: "too long" }]`, "create.0.role"],
    [`update: [{ id: 1, role: "too long" }]`, "update.0.role"],
  ])("are validated in { %s }", async (input, path) => {
    expect(await api.refusal(update(input))).toBe(`BAD_USER_INPUT input.members.${path}`);
  });
});
