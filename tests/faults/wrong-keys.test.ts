import { BelongsTo, Create, Event, Find, HasMany, Model, Rules, transaction, Update, Upsert } from "fresnel-graphql";
import type { SchemaWarning } from "fresnel-graphql";
import { Arg, Ctx, Mutation, Resolver } from "type-graphql";
import { Column, Index, JoinColumn, ManyToOne, PrimaryColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { Unique, VersionColumn } from "typeorm";
import { useApi } from "../support/api";
import { useTables } from "../write/tables";

describe("a foreign key to another column than the primary key", () => {
  @Model()
  @Update()
  class Region {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int", { unique: true, nullable: true }) code!: number | null;
    @HasMany(() => Shop, "region", { nested: ["create"] }) shops!: Shop[];
  }

  @Model()
  @Find()
  @Create()
  @Update()
  class Shop {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int", { nullable: true }) regionCode!: number | null;
    @Column("text", { default: "" }) name!: string;

    @ManyToOne(() => Region)
    @JoinColumn({ name: "regionCode", referencedColumnName: "code" })
    region!: Relation<Region> | null;
  }

  const api = useTables(
    { entities: [Region, Shop] },
    "INSERT INTO region VALUES (1, 2), (2, 1), (3, NULL); INSERT INTO shop VALUES (1, 2)",
  );

  test.each(["createShop(input: { regionCode: 1 })", "updateShop(id: 1, input: { regionCode: 1 })"])(
    "is written as it is read: %s",
    async (field) => {
      const { shop } = await api.data(`mutation { shop: ${field} { regionCode region { id } } }`);

      expect(Number(shop.regionCode)).toBe(1);
      expect(shop.region).toEqual({ id: "2" });
    },
  );

  test("finds no row by its id", async () => {
    expect(await api.refusal("mutation { createShop(input: { regionCode: 3 }) { id } }")).toBe("NOT_FOUND");
  });

  test("cannot link to a row that has null in that column", async () => {
    const source = "mutation { updateRegion(id: 3, input: { shops: { create: [{}] } }) { id } }";

    expect(await api.refusal(source)).toBe("BAD_USER_INPUT input.shops.create.0");
  });
});

describe("a primary key with a transformer, and a foreign key without a property", () => {
  const plusOne = { from: (stored: number) => stored + 1, to: (shown?: number) => shown && shown - 1 };

  @Model()
  @Find()
  class Shelf {
    @PrimaryColumn("int", { transformer: plusOne }) id!: number;
    @Column("text") name!: string;
  }

  @Model()
  @Create()
  @Update()
  class Book {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Rules("unique_with:shelf") title!: string;
    @BelongsTo(() => Shelf) shelf!: Relation<Shelf>;
  }

  const api = useTables(
    { entities: [Shelf, Book] },
    "INSERT INTO shelf VALUES (1, 'two'), (2, 'three'), (3, 'four'); INSERT INTO book VALUES (1, 'Optics', 3)",
  );

  test.each([
    `createBook(input: { title: "Lenses", shelf: { connect: 2 } })`,
    `updateBook(id: 1, input: { shelf: { connect: 2 } })`,
  ])("links the row that shows the id: %s", async (field) => {
    expect(await api.data(`mutation { book: ${field} { shelf { id name } } }`)).toEqual({
      book: { shelf: { id: "2", name: "two" } },
    });
  });

  test("a rule looks among that row's children", async () => {
    const create = (shelf: number) =>
      `mutation { createBook(input: { title: "Optics", shelf: { connect: ${shelf} } }) { id } }`;

    expect(await api.refusal(create(4))).toBe("BAD_USER_INPUT input.title");
    expect(await api.data(create(3))).toEqual({ createBook: { id: "101" } });
  });
});

describe.each(["active", `"account".active AND account.email <> 'account.x'`])("a unique index WHERE %s", (where) => {
  @Model()
  @Find({ by: ["email"] })
  @Upsert({ by: ["email"] })
  @Update({ many: true })
  @Index(["email"], { unique: true, where })
  class Account {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") @Rules("unique") email!: string;
    @Column("text") name!: string;
    @Column("boolean", { default: true }) active!: boolean;
  }

  const api = useTables(
    { entities: [Account] },
    "INSERT INTO account VALUES (1, 'ada', 'old', false), (2, 'ada', 'new', true), (3, 'bo', 'old', false)",
  );
  const upsert = (email: string) =>
    api.data(`mutation { upsertAccount(input: { email: "${email}", name: "given" }) { id } }`);

  test("an upsert matches only rows inside it", async () => {
    await upsert("ada");
    await upsert("bo");

    expect(await api.rows("SELECT id, name FROM account ORDER BY id")).toEqual([
      [1, "old"],
      [2, "given"],
      [3, "old"],
      [101, "given"],
    ]);
  });

  test("@Find prefers the row inside it", async () => {
    expect(await api.data(`{ ada: account(email: "ada") { id } bo: account(email: "bo") { id } }`)).toEqual({
      ada: { id: "2" },
      bo: { id: "3" },
    });
  });

  test("a row that leaves it frees its value for another of the same write", async () => {
    await api.data(
      `mutation { updateAccounts(inputs: [{ id: 2, active: false }, { id: 3, email: "ada", active: true }]) { id } }`,
    );

    expect(await api.rows("SELECT id FROM account WHERE active")).toEqual([[3]]);
  });
});

describe("@Find by a column that is not unique", () => {
  @Model()
  @Find({ by: ["id", "email", "login", "city"] })
  @Unique(["city", "login"])
  class Person {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") email!: string;
    @Column("text", { unique: true }) login!: string;
    @Column("text") city!: string;
  }

  const warnings: SchemaWarning[] = [];
  useApi({ entities: [Person], options: { onWarning: (warning) => warnings.push(warning) } });

  test("builds, with a warning", () => {
    expect(warnings).toEqual([
      { code: "FIND_BY_NOT_UNIQUE", message: expect.stringMatching(/^Person.person: @Find by "email" .* not unique/) },
      { code: "FIND_BY_NOT_UNIQUE", message: expect.stringContaining('by "city"') },
    ]);
  });
});

describe("one row that is named twice", () => {
  const announced: object[] = [];
  const use = [Event(({ id, opens, closes }: Slot) => announced.push({ id, opens, closes }))];

  @Model()
  @Find()
  @Update()
  class Room {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Slot, { nested: ["update"] }) slots!: Slot[];
  }

  @Model()
  @Update({ many: true, use })
  @Upsert({ many: true, by: ["code"] })
  class Slot {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text", { unique: true }) code!: string;
    @Column("int", { default: 1 }) opens!: number;
    @Column("int", { default: 9 }) @Rules("gt:opens") closes!: number;
    @VersionColumn({ default: 1 }) version!: number;
    @BelongsTo(() => Room, { nullable: true }) room!: Relation<Room> | null;
  }

  const api = useTables(
    { entities: [Room, Slot] },
    `INSERT INTO room VALUES (1); INSERT INTO slot (id, code, "roomId") VALUES (1, 'a', 1)`,
  );
  const update = (inputs: string) => `mutation { updateSlots(inputs: [${inputs}]) { opens closes version } }`;

  test("gets its inputs in order, and is announced once", async () => {
    const { updateSlots } = await api.data(update("{ id: 1, opens: 5 }, { id: 1, opens: 1 }, { id: 1, closes: 3 }"));

    expect(updateSlots).toEqual(Array(3).fill({ opens: 1, closes: 3, version: 4 }));
    expect(announced).toEqual([{ id: 1, opens: 1, closes: 3 }]);
  });

  test("has each input checked against what the one before left", async () => {
    expect(await api.refusal(update(`{ id: 1, opens: 5 }, { id: "01", closes: 3 }`))).toBe(
      "BAD_USER_INPUT inputs.1.closes",
    );
    expect(await api.refusal(update("{ id: 1, opens: 5, version: 1 }, { id: 1, opens: 6, version: 1 }"))).toBe(
      "CONFLICT",
    );
  });

  test("has nested inputs checked in the same way", async () => {
    const slots = "{ update: [{ id: 1, opens: 5 }, { id: 1, closes: 3 }] }";

    expect(await api.refusal(`mutation { updateRoom(id: 1, input: { slots: ${slots} }) { id } }`)).toBe(
      "BAD_USER_INPUT input.slots.update.1.closes",
    );
  });

  test("is created and then changed by an upsert", async () => {
    const inputs = `[{ code: "b", opens: 2 }, { code: "b", closes: 4 }]`;

    expect(await api.data(`mutation { upsertSlots(inputs: ${inputs}) { id opens closes } }`)).toEqual({
      upsertSlots: Array(2).fill({ id: "101", opens: 2, closes: 4 }),
    });
  });

  test("may be named 100 times, and no more", async () => {
    await api.data(update("{ id: 1 }".repeat(100)));

    expect(await api.refusal(update("{ id: 1 }".repeat(101)))).toBe("BAD_USER_INPUT inputs.100");
  });
});

describe("tx.update with a value that cannot change", () => {
  @Model()
  @Find()
  class Country {
    @PrimaryColumn("text") code!: string;
    @Column("text") name!: string;
    @Column("int", { update: false }) founded!: number;
  }

  @Resolver()
  class Renaming {
    @Mutation(() => Country, { nullable: true })
    change(@Arg("json", () => String) json: string, @Ctx() context: object) {
      return transaction(context, (tx) => tx.update(Country, "fr", JSON.parse(json)));
    }
  }

  const api = useTables(
    { entities: [Country], options: { resolvers: [Renaming] } },
    "INSERT INTO country VALUES ('fr', 'France', 843)",
  );
  const change = (input: object) => `mutation { change(json: ${JSON.stringify(JSON.stringify(input))}) { name } }`;

  test.each([
    [{ code: "ga", name: "Gaul" }, "input.code"],
    [{ founded: 987, name: "Gaul" }, "input.founded"],
  ])("%j is refused", async (input, path) => {
    expect(await api.refusal(change(input))).toBe(`BAD_USER_INPUT ${path}`);
  });

  test("the row's own values pass", async () => {
    expect(await api.data(change({ code: "fr", founded: 843, name: "Gaul" }))).toEqual({ change: { name: "Gaul" } });
  });
});
