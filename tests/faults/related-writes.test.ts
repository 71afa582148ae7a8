import { BelongsTo, BelongsToMany, Count, Delete, Find, HasMany, HasOne, Model, MorphedByMany } from "fresnel-graphql";
import { Can, GlobalScope, MorphMany, MorphTo, MorphToMany, Rules, Update } from "fresnel-graphql";
import { AfterRemove, Column, DeleteDateColumn, JoinColumn, OneToOne, PrimaryGeneratedColumn } from "typeorm";
import { type Relation, Unique } from "typeorm";
import { useTables } from "../write/tables";

const mutation = (field: string) => `mutation { ${field} { id } }`;

describe("children with a unique code", () => {
  @Model()
  @Find()
  @Update()
  @Delete()
  class Doc {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Line, { nested: ["create", "update", "delete", "connect", "disconnect"] }) lines!: Line[];
    @Count("lines") lineCount!: number;
  }

  @Model()
  class Product {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Line) lines!: Line[];
    @Count("lines") lineCount!: number;
  }

  @Model()
  @Delete({ many: true })
  class Line {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Rules("unique_with:doc") code!: string;
    @BelongsTo(() => Doc, { nullable: true, onDelete: "CASCADE" }) doc!: Relation<Doc> | null;
    @BelongsTo(() => Product, { nullable: true }) product!: Relation<Product> | null;
  }

  const api = useTables(
    { entities: [Doc, Line, Product] },
    `INSERT INTO doc VALUES (1), (2); INSERT INTO product VALUES (1);
     INSERT INTO line VALUES (1, 'a', 1, 1), (2, 'b', 1, 1), (3, 'c', 2, 1)`,
  );
  const update = (lines: string) => `mutation { updateDoc(id: 1, input: { lines: { ${lines} } }) { lines { code } } }`;

  test.each([
    [`delete: [2], create: [{ code: "b" }]`, "ab"],
    [`disconnect: [2], create: [{ code: "b" }]`, "ab"],
    [`create: [{ code: "b" }], update: [{ id: 2, code: "z" }]`, "azb"],
    [`update: [{ id: 1, code: "b" }, { id: 2, code: "a" }]`, "ba"],
  ])("are judged as they will be: %s", async (lines, codes) => {
    expect(await api.data(update(lines))).toEqual({ updateDoc: { lines: [...codes].map((code) => ({ code })) } });
  });

  test.each([
    `delete: [1], create: [{ code: "b" }]`,
    `update: [{ id: 2, code: "b" }], create: [{ code: "b" }]`,
    `connect: [3], create: [{ code: "c" }]`,
  ])("may not end up alike: %s", async (lines) => {
    expect(await api.refusal(update(lines))).toContain("input.lines.create.0.code");
  });

  test("cannot be disconnected and connected under two spellings of an id", async () => {
    expect(await api.refusal(update(`disconnect: [1], connect: ["01"]`))).toBe("BAD_USER_INPUT input.lines.connect.0");
  });

  test("a delete shows its owner as that is afterwards", async () => {
    expect(await api.data("mutation { deleteLine(id: 1) { code doc { lineCount lines { code } } } }")).toEqual({
      deleteLine: { code: "a", doc: { lineCount: 1, lines: [{ code: "b" }] } },
    });
  });

  test("a delete shows the children that go with it as they were, and what stays below them as it is", async () => {
    const source = "mutation { deleteDoc(id: 1) { lineCount lines { code product { lineCount } } } }";
    const lines = ["a", "b"].map((code) => ({ code, product: { lineCount: 1 } }));

    expect(await api.data(source)).toEqual({ deleteDoc: { lineCount: 2, lines } });
  });
});

describe("the rows that are read again after a delete", () => {
  class WithSeats {
    view = () => ({ seats: { exists: true } });
  }

  @Model()
  @Find()
  @Can(WithSeats)
  class Firm {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Seat) seats!: Seat[];
    @Count("seats") seatCount!: number;
  }

  @Model()
  @Delete()
  @GlobalScope(() => ({ isListed: { equal: true } }))
  class Seat {
    @PrimaryGeneratedColumn() id!: number;
    @Column("boolean") isListed!: boolean;
    @BelongsTo(() => Firm) firm!: Relation<Firm>;
  }

  const api = useTables(
    { entities: [Firm, Seat] },
    "INSERT INTO firm VALUES (1), (2); INSERT INTO seat VALUES (1, true, 1), (2, true, 1), (3, false, 1), (4, true, 2)",
  );
  const firmAfterDeleting = async (id: number) =>
    (await api.data(`mutation { deleteSeat(id: ${id}) { firm { seatCount seats { id } } } }`)).deleteSeat.firm;

  test("pass the scopes of what is selected below them", async () => {
    expect(await firmAfterDeleting(1)).toEqual({ seatCount: 1, seats: [{ id: "2" }] });
  });

  test("show nothing new where the delete has hidden them", async () => {
    expect(await firmAfterDeleting(4)).toEqual({ seatCount: 1, seats: [{ id: "4" }] });
  });
});

describe("a pivot", () => {
  const nested = ["connect", "update", "delete"] as const;

  @Model()
  @Find()
  @Update()
  class Club {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Member, { pivot: () => Membership, nested }) members!: Member[];
  }

  @Model()
  @Update()
  class Member {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Club, { pivot: () => Membership, nested }) clubs!: Club[];
  }

  @Model()
  class Membership {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Club) club!: Relation<Club>;
    @BelongsTo(() => Member) member!: Relation<Member>;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  const api = useTables(
    { entities: [Club, Member, Membership] },
    `INSERT INTO club SELECT generate_series(1, 8); INSERT INTO member SELECT generate_series(1, 8);
     INSERT INTO membership (id, "clubId", "memberId") VALUES (1, 8, 8)`,
  );

  test.each([false, true])("is made once when both sides connect at once (unique: %s)", async (isUnique) => {
    if (isUnique) await api.dataSource.query(`CREATE UNIQUE INDEX pair ON membership ("clubId", "memberId")`);

    for (let id = 1; id <= 7; id++) {
      await Promise.all([
        api.data(mutation(`updateClub(id: ${id}, input: { members: { connect: [{ id: ${id} }] } })`)),
        api.data(mutation(`updateMember(id: ${id}, input: { clubs: { connect: [{ id: ${id} }] } })`)),
      ]);
    }

    expect(await api.rows("SELECT count(*)::int FROM membership")).toEqual([[8]]);
  });

  test("that soft-deletes goes for good with a row that a nested delete removes", async () => {
    await api.data(mutation("updateClub(id: 8, input: { members: { delete: [8] } })"));

    expect(await api.rows("SELECT id FROM member WHERE id = 8 UNION ALL SELECT id FROM membership")).toEqual([]);
  });
});

describe.each([true, false])("a soft-deleted one-to-one child whose key is optional: %s", (nullable) => {
  @Model()
  @Find()
  @Update()
  class Person {
    @PrimaryGeneratedColumn() id!: number;
    @HasOne(() => Profile, { nested: ["upsert", "create", "delete"] }) profile!: Relation<Profile> | null;
  }

  @Model()
  @Unique(["person"])
  class Profile {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") bio!: string;
    @DeleteDateColumn() deletedAt!: Date | null;
    @OneToOne(() => Person, { nullable }) @JoinColumn() person!: Relation<Person>;
  }

  const api = useTables(
    { entities: [Person, Profile] },
    "INSERT INTO person VALUES (1); INSERT INTO profile VALUES (1, 'old', now(), 1)",
  );
  const update = (operation: string) =>
    mutation(`updatePerson(id: 1, input: { profile: { ${operation}: { bio: "new" } } })`);
  const profiles = () => api.rows(`SELECT id, bio, "personId", "deletedAt" IS NULL AS live FROM profile ORDER BY id`);
  const replaced = [
    [1, "old", null, false],
    [101, "new", 1, true],
  ];

  test(nullable ? "is unlinked by an upsert" : "is restored by an upsert", async () => {
    await api.data(update("upsert"));

    expect(await profiles()).toEqual(nullable ? replaced : [[1, "new", 1, true]]);
  });

  test(nullable ? "is unlinked by a create" : "stops a create, which says why", async () => {
    const { errors } = await api.run(update("create"));

    expect(errors?.[0]!.message).toEqual(
      nullable ? undefined : expect.stringContaining("still has its deleted profile"),
    );
    expect(await profiles()).toEqual(nullable ? replaced : [[1, "old", 1, false]]);
  });
});

describe.each([
  { onDelete: undefined, comments: ["Post 1", "Post 2", "Video 1"], links: ["Post 1", "Video 1"] },
  { onDelete: "CASCADE", comments: ["Post 2", "Video 1"], links: ["Video 1"] },
  { onDelete: "SET NULL", comments: [null, "Post 2", "Video 1"], links: ["Post 1", "Video 1"] },
  { onDelete: "RESTRICT", comments: undefined, links: undefined },
] as const)("a polymorphic link with onDelete: $onDelete", ({ onDelete, comments, links }) => {
  const removed: number[] = [];

  @Model()
  @Find()
  @Delete()
  class Post {
    @PrimaryGeneratedColumn() id!: number;
    @MorphMany(() => Comment, "subject") comments!: Comment[];
    @MorphToMany(() => Tag, "taggable", { onDelete: onDelete === "SET NULL" ? undefined : onDelete }) tags!: Tag[];
  }

  @Model()
  class Video {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model()
  class Tag {
    @PrimaryGeneratedColumn() id!: number;
    @MorphedByMany(() => Post, "taggable") posts!: Post[];
  }

  @Model()
  class Comment {
    @PrimaryGeneratedColumn() id!: number;
    @MorphTo(() => [Post, Video], { onDelete }) subject!: Relation<Post | Video> | null;

    @AfterRemove()
    note() {
      removed.push(this.id);
    }
  }

  const api = useTables(
    { entities: [Post, Video, Tag, Comment] },
    `INSERT INTO post VALUES (1), (2); INSERT INTO video VALUES (1); INSERT INTO tag VALUES (1);
     INSERT INTO comment (id, subject_type, subject_id) VALUES (1, 'Post', '1'), (2, 'Post', '2'), (3, 'Video', '1');
     INSERT INTO taggables (tag_id, taggable_type, taggable_id) VALUES (1, 'Post', '1'), (1, 'Video', '1')`,
  );

  test("decides what becomes of the rows that point to a deleted one", async () => {
    if (!comments) return expect(await api.refusal(mutation("deletePost(id: 1)"))).toBe("CONFLICT");

    await api.data(mutation("deletePost(id: 1)"));

    expect((await api.rows("SELECT subject_type || ' ' || subject_id FROM comment ORDER BY id")).flat()).toEqual(
      comments,
    );
    expect((await api.rows("SELECT taggable_type || ' ' || taggable_id FROM taggables ORDER BY 1")).flat()).toEqual(
      links,
    );
    expect(removed).toEqual(onDelete === "CASCADE" ? [1] : []);
  });
});
