import { All, BelongsTo, BelongsToMany, Crud, HasMany, Model, Rules, Upsert } from "fresnel-graphql";
import { Column, Generated, JoinColumn, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { ChildEntity, Entity, type Relation, TableInheritance } from "typeorm";
import { argumentsOf, fieldsOf } from "../read/schema-shape";
import { useTables } from "./tables";

describe("an embedded entity", () => {
  class Address {
    @Column("text") @Rules("max:5") city!: string;
    @Column("text", { nullable: true }) street!: string | null;
  }

  @Model()
  @Crud()
  class Shop {
    @PrimaryGeneratedColumn() id!: number;
    @Column(() => Address) address!: Address;
  }

  const api = useTables({ entities: [Shop] }, `INSERT INTO shop VALUES (1, 'Oslo', 'High St')`);

  test("is written as an object, of which an update keeps what it omits", async () => {
    expect(
      await api.data(`mutation {
        created: createShop(input: { address: { city: "Rome" } }) { address { city street } }
        moved: updateShop(id: 1, input: { address: { city: "Bern" } }) { address { city street } }
        cleared: updateShop(id: 1, input: { address: { street: null } }) { address { city street } }
      }`),
    ).toEqual({
      created: { address: { city: "Rome", street: null } },
      moved: { address: { city: "Bern", street: "High St" } },
      cleared: { address: { city: "Bern", street: null } },
    });
  });

  test.each([`"Too long"`, `null`])("fails validation under its path, for the city %s", async (city) => {
    expect(await api.refusal(`mutation { updateShop(id: 1, input: { address: { city: ${city} } }) { id } }`)).toBe(
      "BAD_USER_INPUT input.address.city",
    );
  });
});

describe("a client key", () => {
  const ADA = "aaaaaaaa-0000-4000-8000-000000000001";
  const BOB = "bbbbbbbb-0000-4000-8000-000000000002";

  @Model({ key: "uuid" })
  @Crud()
  @Upsert()
  class Author {
    @PrimaryGeneratedColumn() id!: number;
    @Column("uuid", { unique: true }) @Generated("uuid") uuid!: string;
    @Column("text") name!: string;
    @HasMany(() => Post, "author", { nested: ["update"] }) posts!: Post[];
  }

  @Model({ key: "slug" })
  @Crud()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { unique: true }) slug!: string;
    @Column("int", { default: 0 }) stars!: number;
    @Column("int") authorId!: number;
    @BelongsTo(() => Author) author!: Relation<Author>;
    @BelongsToMany(() => Author, { nested: ["sync"] }) readers!: Author[];
  }

  const api = useTables(
    { entities: [Author, Post] },
    `INSERT INTO author VALUES (1, '${ADA}', 'Ada'), (2, '${BOB}', 'Bob');
     INSERT INTO post (id, slug, "authorId") VALUES (1, 'first', 1)`,
  );

  test("names rows in arguments, foreign keys and nested operations", async () => {
    expect(
      await api.data(`mutation {
        createPost(input: { slug: "new", authorId: "${ADA}", readers: { sync: ["${ADA.toUpperCase()}"] } }) {
          id authorId readers { name }
        }
        updateAuthor(id: "${ADA}", input: { posts: { update: [{ id: "first", stars: 5 }] } }) { posts { id stars } }
        upsertAuthor(input: { id: "${BOB}", name: "Rob" }) { id }
        deleteAuthor(id: "${BOB}") { name }
      }`),
    ).toEqual({
      createPost: { id: "new", authorId: ADA, readers: [{ name: "Ada" }] },
      updateAuthor: {
        posts: [
          { id: "first", stars: 5 },
          { id: "new", stars: 0 },
        ],
      },
      upsertAuthor: { id: BOB },
      deleteAuthor: { name: "Rob" },
    });
  });

  test("is no input when it is generated", async () => {
    expect(Object.keys(fieldsOf(api.schema, "CreateAuthorInput"))).not.toContain("uuid");
    expect(await api.data(`mutation { createAuthor(input: { name: "Cy" }) { id } }`)).toEqual({
      createAuthor: { id: expect.stringMatching(/^[0-9a-f-]{36}$/) },
    });
  });

  test.each([
    `updateAuthor(id: 1, input: { name: "x" })`,
    `deletePost(id: 1)`,
    `updatePost(id: "first", input: { authorId: 2 })`,
    `updatePost(id: "first", input: { readers: { sync: [2] } })`,
  ])("leaves the primary key useless in %s", async (field) => {
    expect(await api.refusal(`mutation { ${field} { id } }`)).toBe("NOT_FOUND");
  });
});

describe("a composite key that clients choose", () => {
  @Model()
  @Crud()
  @Upsert()
  class Shelf {
    @PrimaryColumn("text") room!: string;
    @PrimaryColumn("int") position!: number;
    @Column("text") label!: string;
    @HasMany(() => Jar, "shelf", { nested: ["create"] }) jars!: Jar[];
  }

  @Model()
  class Jar {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") content!: string;

    @ManyToOne(() => Shelf, (shelf) => shelf.jars)
    @JoinColumn([
      { name: "room", referencedColumnName: "room" },
      { name: "position", referencedColumnName: "position" },
    ])
    shelf!: Relation<Shelf> | null;
  }

  const api = useTables(
    { entities: [Shelf, Jar] },
    `INSERT INTO shelf VALUES ('a', 1, 'a1'), ('a', 2, 'a2'), ('b', 1, 'b1')`,
  );

  test("is one argument per property, and all of them pick the row", async () => {
    expect(argumentsOf(api.schema, "Mutation", "deleteShelf")).toEqual({ room: "ID!", position: "ID!" });
    await api.data(`mutation {
      createShelf(input: { room: "b", position: 2, label: "created", jars: { create: [{ content: "jam" }] } }) { label }
      updateShelf(room: "a", position: 1, input: { label: "updated" }) { label }
      old: upsertShelf(input: { room: "a", position: 2, label: "found" }) { label }
      new: upsertShelf(input: { room: "c", position: 1, label: "made" }) { label }
      deleteShelf(room: "b", position: 1) { label }
    }`);

    expect(await api.rows(`SELECT room, position, content FROM jar`)).toEqual([["b", 2, "jam"]]);
    expect(await api.rows(`SELECT * FROM shelf ORDER BY 1, 2`)).toEqual([
      ["a", 1, "updated"],
      ["a", 2, "found"],
      ["b", 2, "created"],
      ["c", 1, "made"],
    ]);
  });

  test("that is taken fails a create, which never overwrites", async () => {
    expect(await api.refusal(`mutation { createShelf(input: { room: "a", position: 1, label: "x" }) { label } }`)).toBe(
      "BAD_USER_INPUT input.position input.room",
    );
  });
});

describe("single-table inheritance", () => {
  @Model()
  @All()
  @Entity()
  @TableInheritance({ column: { type: "text", name: "kind" } })
  class Pet {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
  }

  @Model()
  @Crud()
  @ChildEntity("cat")
  class Cat extends Pet {
    @Column("int", { nullable: true }) lives!: number | null;
  }

  @Model()
  @ChildEntity("dog")
  class Dog extends Pet {}

  const api = useTables({ entities: [Pet, Cat, Dog] }, `INSERT INTO pet (id, name, kind) VALUES (1, 'Rex', 'dog')`);

  test("writes the subtype's discriminator", async () => {
    await api.data(`mutation { createCat(input: { name: "Tom", lives: 9 }) { id } }`);

    expect(await api.rows(`SELECT kind, name, lives FROM pet WHERE id = 101`)).toEqual([["cat", "Tom", 9]]);
  });

  test.each([`updateCat(id: 1, input: { name: "x" })`, `deleteCat(id: 1)`])("keeps %s off a dog", async (field) => {
    expect(await api.refusal(`mutation { ${field} { id } }`)).toBe("NOT_FOUND");
  });
});
