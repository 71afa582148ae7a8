import { All, BelongsTo, BelongsToMany, Can, Create, HasOne, Inject, Model, Restore, Scope } from "fresnel-graphql";
import { ForceDelete, Trim, Update, Upsert } from "fresnel-graphql";
import { Column, DeleteDateColumn, JoinColumn, OneToOne, PrimaryGeneratedColumn, type Relation, Unique } from "typeorm";
import { ada, bob, by } from "../access/viewers";
import { useTables } from "./tables";

describe("scopes and visibility", () => {
  class PostPolicy {
    view = () => ({ status: { notEqual: "hidden" } });
    create = () => ({ status: { notEqual: "pinned" } });
    update = () => ({ status: { notEqual: "pinned" } });
    restore = () => true;
    forceDelete = () => true;
  }

  @Model()
  @All()
  @Can(PostPolicy)
  @Scope("draft", { status: { equal: "draft" } })
  @Create()
  @Update()
  @Create({ name: "createDraft", scopes: ["draft"] })
  @Update({ name: "updateDraft", scopes: ["draft"] })
  @Restore({ many: true })
  @ForceDelete({ many: "purgePosts" })
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") status!: string;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  const api = useTables(
    { entities: [Post] },
    `INSERT INTO post VALUES (1, 'draft', NULL), (2, 'public', NULL), (3, 'draft', now())`,
  );

  test.each([
    [`updateDraft(id: 2, input: { status: "draft" })`, "NOT_FOUND"],
    [`createDraft(input: { status: "public" })`, "FORBIDDEN"],
    [`createPost(input: { status: "pinned" })`, "FORBIDDEN"],
    [`updatePost(id: 1, input: { status: "pinned" })`, "FORBIDDEN"],
  ])("refuse %s", async (field, expected) => {
    expect(await api.refusal(`mutation { ${field} { id } }`, by(ada))).toBe(expected);
  });

  test("let an update take a row out of the field's scope", async () => {
    expect(await api.data(`mutation { updateDraft(id: 1, input: { status: "public" }) { status } }`)).toEqual({
      updateDraft: { status: "public" },
    });
  });

  test("give null for a row that the write has hidden", async () => {
    expect(await api.data(`mutation { updatePost(id: 1, input: { status: "hidden" }) { status } }`)).toEqual({
      updatePost: null,
    });
    expect(await api.rows(`SELECT status FROM post WHERE id = 1`)).toEqual([["hidden"]]);
  });

  test("reach deleted rows in the plural fields that restore and purge", async () => {
    expect(await api.data(`mutation { restorePosts(ids: [3]) { id } purgePosts(ids: [2, 1]) { id } }`)).toEqual({
      restorePosts: [{ id: "3" }],
      purgePosts: [{ id: "2" }, { id: "1" }],
    });
    expect(await api.rows(`SELECT * FROM post`)).toEqual([[3, "draft", null]]);
  });
});

describe("the key of an upsert", () => {
  const UUID = "aaaaaaaa-0000-4000-8000-000000000001";

  @Model()
  @All()
  @Unique(["owner", "name"])
  @Upsert()
  @Upsert({ name: "setPreference", by: ["owner", "name"] })
  class Preference {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int") @Inject("user.id") owner!: number;
    @Column("text") @Trim() name!: string;
  }

  @Model()
  @Upsert()
  class Note {
    @PrimaryGeneratedColumn("uuid") id!: string;
    @Column("text") text!: string;
  }

  const api = useTables({ entities: [Preference, Note] }, `INSERT INTO preference VALUES (1, 1, 'theme')`);

  test("is transformed, and takes injected parts from the context", async () => {
    const source = `mutation { setPreference(input: { name: " theme " }) { id } }`;

    expect(await api.data(source, by(ada))).toEqual({ setPreference: { id: "1" } });
    expect(await api.data(source, by(bob))).toEqual({ setPreference: { id: "101" } });
  });

  test("may be a new UUID, but not a new number from a sequence", async () => {
    expect(await api.data(`mutation { upsertNote(input: { id: "${UUID}", text: "x" }) { id } }`)).toEqual({
      upsertNote: { id: UUID },
    });
    expect(await api.refusal(`mutation { upsertPreference(input: { id: 9, name: "x" }) { id } }`, by(ada))).toBe(
      "NOT_FOUND",
    );
  });
});

describe("links that are rows", () => {
  class NoChairs {
    view = () => true;
    create = (_user: unknown, { role }: Membership) => role !== "chair";
    update = this.create;
    delete = this.create;
  }

  @Model()
  @All()
  @Update()
  class Club {
    @PrimaryGeneratedColumn() id!: number;
    @HasOne(() => Charter, "club", { nested: ["create"] }) charter!: Relation<Charter> | null;

    @BelongsToMany(() => Person, { pivot: () => Membership, nested: ["connect", "disconnect", "sync"] })
    members!: Person[];
  }

  @Model()
  class Charter {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") text!: string;
    @OneToOne(() => Club, (club) => club.charter, { nullable: false }) @JoinColumn() club!: Relation<Club>;
  }

  @Model()
  class Person {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model()
  @Can(NoChairs)
  class Membership {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") role!: string;
    @BelongsTo(() => Club) club!: Relation<Club>;
    @BelongsTo(() => Person) person!: Relation<Person>;
  }

  const api = useTables(
    { entities: [Club, Charter, Person, Membership] },
    `INSERT INTO club VALUES (1);
     INSERT INTO person VALUES (1), (2);
     INSERT INTO charter (text, "clubId") VALUES ('Old', 1);
     INSERT INTO membership (role, "clubId", "personId") VALUES ('chair', 1, 1)`,
  );

  test.each([
    [`members: { connect: [{ id: 2, role: "chair" }] }`, "FORBIDDEN"],
    [`members: { connect: [{ id: 1, role: "guest" }] }`, "FORBIDDEN"],
    [`members: { disconnect: [1] }`, "FORBIDDEN"],
    [`members: { sync: [] }`, "FORBIDDEN"],
    [`members: { connect: [{ id: 2 }] }`, "BAD_USER_INPUT input.members.connect.0.role"],
    [`charter: { create: { text: "New" } }`, "CONFLICT"],
  ])("refuse { %s }", async (input, expected) => {
    expect(await api.refusal(`mutation { updateClub(id: 1, input: { ${input} }) { id } }`, by(ada))).toBe(expected);
  });
});
