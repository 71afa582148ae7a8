import { All, BelongsTo, Create, Delete, Inject, Model, Rules, Update, Upsert, WriteOnly } from "fresnel-graphql";
import { Field } from "type-graphql";
import { Column, PrimaryGeneratedColumn, type Relation, Unique, VersionColumn } from "typeorm";
import { argumentsOf, fieldsOf } from "../read/schema-shape";
import { useTables } from "./tables";

describe("many", () => {
  @Model()
  @All()
  @Create({ many: true })
  @Update({ many: true })
  @Upsert({ many: true })
  @Delete({ many: true })
  class Note {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { unique: true }) @Rules("max:5") text!: string;
    @Column("int", { default: 0 }) rank!: number;
  }

  const api = useTables({ entities: [Note] }, `INSERT INTO note VALUES (1, 'a', 1), (2, 'b', 2), (3, 'c', 3)`);
  const notes = async () => (await api.rows(`SELECT concat_ws(' ', id, text, rank) FROM note ORDER BY id`)).flat();

  test("adds a plural field beside each single one", () => {
    expect(Object.keys(fieldsOf(api.schema, "Mutation")).sort()).toEqual(
      ["create", "delete", "update", "upsert"].flatMap((verb) => [`${verb}Note`, `${verb}Notes`]),
    );
    expect(argumentsOf(api.schema, "Mutation", "createNotes")).toEqual({ inputs: "[CreateNoteInput!]!" });
    expect(argumentsOf(api.schema, "Mutation", "deleteNotes")).toEqual({ ids: "[ID!]!" });
  });

  test.each([
    [
      `createNotes(inputs: [{ text: "z" }, { text: "y", rank: 9 }])`,
      ["z", "y"],
      ["1 a 1", "2 b 2", "3 c 3", "101 z 0", "102 y 9"],
    ],
    [`updateNotes(inputs: [{ id: 3, text: "z" }, { id: 1, rank: 9 }])`, ["z", "a"], ["1 a 9", "2 b 2", "3 z 3"]],
    [`upsertNotes(inputs: [{ text: "z" }, { id: 2, text: "y" }])`, ["z", "y"], ["1 a 1", "2 y 2", "3 c 3", "101 z 0"]],
    [`deleteNotes(ids: [3, 1])`, ["c", "a"], ["2 b 2"]],
    [`createNotes(inputs: [])`, [], ["1 a 1", "2 b 2", "3 c 3"]],
    [`deleteNotes(ids: [])`, [], ["1 a 1", "2 b 2", "3 c 3"]],
  ])("%s answers in the order of its inputs", async (field, texts, rows) => {
    expect(await api.data(`mutation { notes: ${field} { text } }`)).toEqual({ notes: texts.map((text) => ({ text })) });
    expect(await notes()).toEqual(rows);
  });

  test.each([
    [
      `createNotes(inputs: [{ text: "too long" }, { text: "z" }, { text: "too long 2" }])`,
      "BAD_USER_INPUT inputs.0.text inputs.2.text",
    ],
    [`createNotes(inputs: [{ text: "z" }, { text: "a" }])`, "BAD_USER_INPUT inputs.1.text"],
    [`updateNotes(inputs: [{ id: 1, text: "z" }, { id: 2, text: null }])`, "BAD_USER_INPUT inputs.1.text"],
    [`updateNotes(inputs: [{ id: 1, text: "z" }, { id: 9, text: "y" }])`, "NOT_FOUND"],
    [`upsertNotes(inputs: [{ text: "z" }, { id: 1, text: "too long" }])`, "BAD_USER_INPUT inputs.1.text"],
    [`deleteNotes(ids: [1, 9])`, "NOT_FOUND"],
  ])("%s writes nothing", async (field, expected) => {
    expect(await api.refusal(`mutation { ${field} { id } }`)).toBe(expected);
  });
});

describe("name, fields, spread and by", () => {
  @Model()
  @All()
  @Unique(["shop", "code"])
  @Create()
  @Create({ name: "addProduct", spread: true, fields: ["shop", "code", "name"], description: "Adds it." })
  @Update()
  @Update({ name: "repriceProduct", fields: ["price"], deprecationReason: "Use updateProduct." })
  @Update({ name: "renameProduct", spread: true, fields: ["name"] })
  @Upsert({ by: ["name"] })
  @Upsert({ name: "stockProduct", by: ["shop", "code"] })
  class Product {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") shop!: string;
    @Column("text") code!: string;
    @Column("text", { unique: true }) @Rules("max:5") name!: string;
    @Column("int", { default: 0 }) price!: number;
  }

  const api = useTables({ entities: [Product] }, `INSERT INTO product VALUES (1, 'north', 'p', 'Pen', 2)`);
  const products = () => api.rows(`SELECT shop, code, name, price FROM product ORDER BY id`);

  test("describe and deprecate the field", () => {
    expect(api.schema.getMutationType()?.getFields()).toMatchObject({
      addProduct: { description: "Adds it." },
      repriceProduct: { deprecationReason: "Use updateProduct." },
    });
  });

  test("fields narrows one mutation's input, and leaves the others whole", async () => {
    const narrow = argumentsOf(api.schema, "Mutation", "repriceProduct").input!.replace("!", "");

    expect(fieldsOf(api.schema, narrow)).toEqual({ price: "Int" });
    expect(Object.keys(fieldsOf(api.schema, "UpdateProductInput"))).toEqual(["shop", "code", "name", "price"]);
    expect(await api.data(`mutation { repriceProduct(id: 1, input: { price: 5 }) { name price } }`)).toEqual({
      repriceProduct: { name: "Pen", price: 5 },
    });
  });

  test("spread makes the input's fields arguments", async () => {
    expect(argumentsOf(api.schema, "Mutation", "renameProduct")).toEqual({ id: "ID!", name: "String" });
    expect(
      await api.data(`mutation {
        addProduct(shop: "south", code: "i", name: "Ink") { name }
        renameProduct(id: 1, name: "Quill") { name }
      }`),
    ).toEqual({ addProduct: { name: "Ink" }, renameProduct: { name: "Quill" } });
    expect(await products()).toEqual([
      ["north", "p", "Quill", 2],
      ["south", "i", "Ink", 0],
    ]);
  });

  test("spread arguments fail validation under their own names", async () => {
    expect(await api.refusal(`mutation { renameProduct(id: 1, name: "Too long") { id } }`)).toBe("BAD_USER_INPUT name");
  });

  test("by finds the row through a unique column, and keeps what is omitted", async () => {
    expect(
      await api.data(`mutation {
        old: upsertProduct(input: { name: "Pen", shop: "east", code: "p" }) { id }
        new: upsertProduct(input: { name: "Ink", shop: "east", code: "i" }) { id }
      }`),
    ).toEqual({ old: { id: "1" }, new: { id: "101" } });
    expect(await products()).toEqual([
      ["east", "p", "Pen", 2],
      ["east", "i", "Ink", 0],
    ]);
  });

  test("by matches every column of a compound key", async () => {
    expect(
      await api.data(`mutation {
        old: stockProduct(input: { shop: "north", code: "p", name: "Quill" }) { id }
        new: stockProduct(input: { shop: "south", code: "p", name: "Pad" }) { id }
      }`),
    ).toEqual({ old: { id: "1" }, new: { id: "101" } });
  });
});

describe("@Inject", () => {
  @Model()
  class Author {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model()
  @All()
  @Create()
  @Update()
  @Upsert()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") title!: string;
    @Column("text", { nullable: true }) @Inject("request.origin") origin!: string | null;
    @BelongsTo(() => Author) @Inject("user.id") author!: Relation<Author>;
  }

  const api = useTables(
    { entities: [Author, Post] },
    `INSERT INTO author VALUES (1), (2); INSERT INTO post (id, title, origin, "authorId") VALUES (1, 'Old', 'web', 1)`,
  );
  const context = { user: { id: 2 }, request: { origin: "app" } };

  test("takes the property out of inputs", () => {
    expect(fieldsOf(api.schema, "CreatePostInput")).toEqual({ title: "String!" });
    expect(fieldsOf(api.schema, "UpdatePostInput")).toEqual({ title: "String" });
  });

  test.each([
    [`createPost(input: { title: "x" })`, "app", "2"],
    [`upsertPost(input: { title: "x" })`, "app", "2"],
    [`updatePost(id: 1, input: { title: "x" })`, "web", "1"],
    [`upsertPost(input: { id: 1, title: "x" })`, "web", "1"],
  ])("fills columns and owners of new rows only: %s", async (field, origin, id) => {
    expect(await api.data(`mutation { post: ${field} { origin author { id } } }`, { context })).toEqual({
      post: { origin, author: { id } },
    });
  });

  test("fails closed when the context lacks the value", async () => {
    const source = `mutation { createPost(input: { title: "x" }) { id } }`;

    expect(await api.refusal(source, { context: { request: context.request } })).toBe("UNAUTHENTICATED");
    expect(await api.refusal(source, { context: { user: context.user } })).toBe("FORBIDDEN");
  });
});

describe("@WriteOnly and @Field", () => {
  @Model()
  @All()
  @Create()
  @Update()
  class Member {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { default: "" }) first!: string;
    @Column("text", { default: "" }) @Field(() => String, { name: "surname" }) @Rules("max:9") last!: string;
    @Column("text", { nullable: true }) @WriteOnly() invite!: string | null;

    @WriteOnly()
    @Rules("min:3")
    set fullName(value: string) {
      [this.first = "", this.last = ""] = value.split(" ");
    }
  }

  const api = useTables({ entities: [Member] }, `INSERT INTO member VALUES (1, 'Ada', 'Byron', NULL)`);

  test("a write-only column or setter is in inputs alone", async () => {
    expect(Object.keys(fieldsOf(api.schema, "Member"))).toEqual(["id", "first", "surname"]);
    await api.data(`mutation {
      createMember(input: { fullName: "Alan Turing", invite: "abc" }) { id }
      updateMember(id: 1, input: { fullName: "Ada Lovelace" }) { id }
    }`);

    expect(await api.rows(`SELECT * FROM member ORDER BY id`)).toEqual([
      [1, "Ada", "Lovelace", null],
      [101, "Alan", "Turing", "abc"],
    ]);
  });

  test("an omitted setter is not called, and a renamed field writes its column", async () => {
    expect(await api.data(`mutation { updateMember(id: 1, input: { surname: "King" }) { first surname } }`)).toEqual({
      updateMember: { first: "Ada", surname: "King" },
    });
  });

  test("both fail validation under the names that clients use", async () => {
    expect(
      await api.refusal(`mutation { updateMember(id: 1, input: { fullName: "A", surname: "Far too long" }) { id } }`),
    ).toBe("BAD_USER_INPUT input.fullName input.surname");
  });
});

describe("@VersionColumn", () => {
  @Model()
  @All()
  @Create()
  @Update({ many: true })
  class Page {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") text!: string;
    @VersionColumn() version!: number;
  }

  const api = useTables({ entities: [Page] }, `INSERT INTO page VALUES (1, 'a', 5), (2, 'b', 5)`);

  test("is optional in updates, and counts them", async () => {
    expect(fieldsOf(api.schema, "CreatePageInput")).toEqual({ text: "String!" });
    expect(
      await api.data(`mutation {
        created: createPage(input: { text: "x" }) { version }
        checked: updatePage(id: 1, input: { text: "x", version: 5 }) { version }
        unchecked: updatePage(id: 1, input: { text: "y" }) { version }
        many: updatePages(inputs: [{ id: 1, text: "z" }, { id: 2, text: "z", version: 5 }]) { version }
      }`),
    ).toEqual({
      created: { version: 1 },
      checked: { version: 6 },
      unchecked: { version: 7 },
      many: [{ version: 8 }, { version: 6 }],
    });
  });

  test.each([
    `updatePage(id: 1, input: { text: "x", version: 4 })`,
    `updatePage(id: 1, input: { text: "x", version: 6 })`,
    `updatePages(inputs: [{ id: 1, text: "x", version: 5 }, { id: 2, text: "x", version: 0 }])`,
  ])("makes %s a conflict", async (field) => {
    expect(await api.refusal(`mutation { ${field} { id } }`)).toBe("CONFLICT");
  });
});
