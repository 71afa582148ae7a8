import {
  All,
  BelongsTo,
  BelongsToMany,
  Can,
  Create,
  Delete,
  Find,
  ForceDelete,
  Model,
  MorphTo,
  Restore,
  Update,
} from "fresnel-graphql";
import { Arg, Field, ID } from "type-graphql";
import { Column, DeleteDateColumn, PrimaryColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useTables } from "../write/tables";

const as = (id?: number) => ({ context: { user: id && { id } } });

describe("columns with select: false", () => {
  class Seal {
    @Column("text") label!: string;
    @Column("boolean", { select: false }) isBroken!: boolean;
  }

  class DeedPolicy {
    view = () => true;
    update = (_, deed) => !deed.isLocked && !deed.seal.isBroken;
    delete = (user, deed) => deed.ownerId === user?.id;
  }

  @Model()
  @All()
  @Update()
  @Delete()
  @Can(DeedPolicy)
  class Deed {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Can((_, deed: Deed) => !deed.isLocked) title!: string;
    @Column("int", { select: false }) ownerId!: number;
    @Column("boolean", { select: false }) isLocked = false;
    @Column(() => Seal, { prefix: false }) seal!: Seal;
  }

  const api = useTables(
    { entities: [Deed] },
    `INSERT INTO deed (id, title, "ownerId", "isLocked", label, "isBroken")
     VALUES (1, 'A', 7, false, '', false), (2, 'B', 7, true, '', false), (3, 'C', 7, false, '', true)`,
  );

  test("are in the row that an ability gets", async () => {
    expect(await api.refusal(`mutation { deleteDeed(id: 1) { id } }`, as())).toBe("UNAUTHENTICATED");
    expect(await api.data(`mutation { deleteDeed(id: 1) { id } }`, as(7))).toEqual({ deleteDeed: { id: "1" } });
  });

  test.each([2, 3])("have their stored value, beside an initializer and in an embedded entity (row %i)", async (id) => {
    expect(await api.refusal(`mutation { updateDeed(id: ${id}, input: { seal: { label: "x" } }) { id } }`, as(7))).toBe(
      "FORBIDDEN",
    );
  });

  test("are not changed by an update", async () => {
    await api.data(`mutation { updateDeed(id: 1, input: { title: "Z" }) { id } }`, as(7));

    expect(await api.rows(`SELECT title, "ownerId" FROM deed WHERE id = 1`)).toEqual([["Z", 7]]);
  });

  test("reach a property's check in one more statement", async () => {
    const { data, statements } = await api.run(`{ deeds { title } }`);

    expect(data.deeds).toEqual([{ title: "A" }, { title: null }, { title: "C" }]);
    expect(statements).toHaveLength(2);
  });
});

describe("@Can with an ability, in use", () => {
  class NotePolicy {
    view = () => true;
    update = () => true;
    restore = () => true;
    forceDelete = () => true;
    own = (user, note) => note.authorId === user?.id;
  }
  const use = [Can("own", { find: "id" })];

  @Model()
  @All()
  @Find({ by: ["id", "slug"], use })
  @Find({ name: "bySlug", by: ["slug"], use: [Can("own", { find: "slug" })] })
  @Update({ many: true, use })
  @Update({ name: "editNote", use: [Can("own")] })
  @Restore({ use })
  @ForceDelete({ many: true, use })
  @Can(NotePolicy)
  class Note {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { unique: true }) slug!: string;
    @Column("int") authorId!: number;
    @DeleteDateColumn() deletedAt!: Date | null;

    @Field(() => Boolean)
    @Can("restore", { find: "other" })
    mayRevive(@Arg("other", () => ID) _other: string): boolean {
      return true;
    }
  }

  @Model()
  @Find({ use: [Can(() => true, { find: "idd" })] })
  class Typo {
    @PrimaryGeneratedColumn() id!: number;
  }

  const api = useTables(
    { entities: [Note, Typo], options: { models: [Note] } },
    `INSERT INTO note VALUES (1, 'a', 7, NULL), (2, 'b', 8, NULL), (3, 'c', 7, now())`,
  );

  test.each([
    `{ note(slug: "a") { id } }`,
    `{ bySlug(slug: "a") { id } }`,
    `mutation { updateNotes(inputs: [{ id: 1, slug: "z" }]) { id } }`,
    `mutation { restoreNote(id: 3) { id } }`,
    `mutation { forceDeleteNotes(ids: [1, 3]) { id } }`,
  ])("asks about the rows that the field names: %s", async (source) => {
    expect(await api.refusal(source, as(8))).toBe("FORBIDDEN");
    expect((await api.run(source, as(7))).errors).toBeUndefined();
  });

  test("asks about each of several rows, and finds no missing one", async () => {
    expect(await api.refusal(`mutation { forceDeleteNotes(ids: [1, 2]) { id } }`, as(7))).toBe("FORBIDDEN");
    expect(await api.refusal(`{ note(slug: "none") { id } }`, as(7))).toBe("NOT_FOUND");
  });

  test("finds a soft-deleted row for restore, in one statement for all parents", async () => {
    const { data, statements } = await api.run(`{ notes { mayRevive(other: 3) } }`);

    expect(data.notes).toEqual([{ mayRevive: true }, { mayRevive: true }]);
    expect(statements).toHaveLength(2);
  });

  test("without find, gives the ability no row, and not the context in its place", async () => {
    const source = `mutation { editNote(id: 1, input: { slug: "z" }) { id } }`;

    expect(await api.refusal(source, as())).toBe("INTERNAL_SERVER_ERROR");
  });

  test("is a build error if find names no argument", async () => {
    await expect(api.build({ models: [Typo] })).rejects.toMatchObject({
      problems: [`Typo.typo: a decorator names the argument "idd", which it lacks. Did you mean "id"?`],
    });
  });
});

describe("owners", () => {
  const transformer = { to: (code: string) => code?.toLowerCase(), from: (code: string) => code?.toUpperCase() };

  @Model()
  @All()
  class Shop {
    @PrimaryColumn("text", { transformer }) code!: string;
  }

  class ReviewPolicy {
    view = () => true;
    create = (_, review) => review.subject.code === "OPEN";
    delete = (_, review) => review.shop.code === "OPEN";
  }

  @Model()
  @Create()
  @Delete()
  @Can(ReviewPolicy)
  class Review {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => Shop, { nullable: true }) shop!: Relation<Shop> | null;
    @MorphTo(() => [Shop]) subject!: Relation<Shop> | null;
  }

  const api = useTables(
    { entities: [Shop, Review] },
    `INSERT INTO shop VALUES ('open'), ('shut'); INSERT INTO review (id, "shopCode") VALUES (1, 'open')`,
  );

  test("a new row has its polymorphic owner", async () => {
    const create = (code: string) =>
      `mutation { createReview(input: { subject: { shop: { connect: "${code}" } } }) { id } }`;

    expect(await api.refusal(create("SHUT"), as(1))).toBe("FORBIDDEN");
    expect(await api.data(create("OPEN"), as(1))).toEqual({ createReview: { id: "101" } });
  });

  test("a stored row's owner has its key as a repository gives it", async () => {
    expect(await api.data(`mutation { deleteReview(id: 1) { id } }`, as(1))).toEqual({ deleteReview: { id: "1" } });
  });
});

describe("lazy relations", () => {
  @Model()
  @All()
  class Person {
    @PrimaryGeneratedColumn() id!: number;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  class CrewPolicy {
    view = () => true;
    update = async (_, crew) => (await crew.members).length > 0 && (await crew.captain) !== null;
    delete = async (user, crew) => (await crew.captain)?.id === user?.id;
  }

  @Model()
  @Update()
  @Delete()
  @Can(CrewPolicy)
  class Crew {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
    @BelongsTo(() => Person, { nullable: true }) captain!: Promise<Person | null>;
    @BelongsToMany(() => Person, { table: "aboard", nested: ["disconnect"] }) members!: Promise<Person[]>;
  }

  const api = useTables(
    { entities: [Person, Crew] },
    `INSERT INTO person VALUES (1, NULL), (2, NULL), (3, now());
     INSERT INTO crew VALUES (1, 'A', 3); INSERT INTO aboard VALUES (1, 1), (1, 2), (1, 3)`,
  );

  test("that a policy reads do not change what is written", async () => {
    await api.data(`mutation { updateCrew(id: 1, input: { name: "B", members: { disconnect: [2] } }) { id } }`, as(1));

    expect(await api.rows(`SELECT * FROM crew`)).toEqual([[1, "B", 3]]);
    expect(await api.rows(`SELECT "personId" FROM aboard ORDER BY 1`)).toEqual([[1], [3]]);
  });

  test("give a soft-deleted owner's key", async () => {
    expect(await api.refusal(`mutation { deleteCrew(id: 1) { id } }`, as())).toBe("UNAUTHENTICATED");
    expect(await api.data(`mutation { deleteCrew(id: 1) { id } }`, as(3))).toEqual({ deleteCrew: { id: "1" } });
  });
});

describe("a pivot that connect writes", () => {
  class SeatPolicy {
    view = () => true;
    create = () => true;
    update = () => true;
    restore = (user) => user.id === 1;
  }

  @Model()
  @All()
  class Member {
    @PrimaryGeneratedColumn() id!: number;
  }

  @Model()
  @Update()
  class Board {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Member, { pivot: () => Seat, nested: ["connect"] }) members!: Member[];
  }

  @Model()
  @Can(SeatPolicy)
  class Seat {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { default: "guest" }) role!: string;
    @DeleteDateColumn() deletedAt!: Date | null;
    @BelongsTo(() => Board) board!: Relation<Board>;
    @BelongsTo(() => Member) @Can({ write: (user: { id: number } | null) => user?.id === 1 }) member!: Relation<Member>;
  }

  const api = useTables(
    { entities: [Member, Board, Seat] },
    `INSERT INTO member VALUES (1), (2); INSERT INTO board VALUES (1);
     INSERT INTO seat (id, role, "deletedAt", "boardId", "memberId") VALUES (1, 'chair', now(), 1, 1)`,
  );
  const connect = (item: string) =>
    `mutation { updateBoard(id: 1, input: { members: { connect: [${item}] } }) { id } }`;
  const seats = () => api.rows(`SELECT id, role FROM seat WHERE "deletedAt" IS NULL`);

  test("needs restore if it was soft-deleted", async () => {
    expect(await api.refusal(connect("{ id: 1 }"), as(2))).toBe("FORBIDDEN");
    await api.data(connect('{ id: 1, role: "clerk" }'), as(1));
    expect(await seats()).toEqual([[1, "clerk"]]);
  });

  test("obeys the write rules of its two owners", async () => {
    expect(await api.refusal(connect("{ id: 2 }"), as(2))).toBe("FORBIDDEN");
    await api.data(connect("{ id: 2 }"), as(1));
    expect(await seats()).toEqual([[101, "guest"]]);
  });
});
