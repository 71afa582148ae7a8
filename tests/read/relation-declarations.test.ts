import {
  All,
  arg,
  BelongsTo,
  BelongsToMany,
  Crud,
  defineDecorator,
  HasMany,
  Model,
  MorphTo,
  SoftDeletes,
} from "fresnel-graphql";
import { Field } from "type-graphql";
import {
  ChildEntity,
  Column,
  DataSource,
  DeleteDateColumn,
  PrimaryGeneratedColumn,
  type Relation,
  TableInheritance,
} from "typeorm";
import { useApi } from "../support/api";

describe("two @BelongsToMany without an inverse", () => {
  @Model()
  @All()
  class Reader {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Book) bookmarks!: Book[];
  }

  @Model()
  class Book {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Reader) reviewers!: Reader[];
    @BelongsToMany(() => Shelf) shelves!: Shelf[];
    @BelongsToMany(() => Prize, { table: "award" }) wins!: Prize[];
  }

  @Model()
  class Shelf {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Book) books!: Book[];
  }

  @Model()
  class Prize {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsToMany(() => Book, { table: "award" }) winners!: Book[];
  }

  const api = useApi({ entities: [Reader, Book, Shelf, Prize] });

  test("are one relation only if they name one table, or each is named after its target", () => {
    const junctions = api.dataSource.entityMetadatas.filter(({ isJunction }) => isJunction);

    expect(junctions.map(({ tableName }) => tableName).sort()).toEqual([
      "award",
      "book_reviewers_reader",
      "reader_bookmarks_book",
      "shelf_books_book",
    ]);
  });
});

describe("a same-named @BelongsTo in two subtypes", () => {
  function family(options: object, firmKey = PrimaryGeneratedColumn()) {
    @Model()
    class Person {
      @PrimaryGeneratedColumn() id!: number;
    }
    @Model()
    class Firm {
      @firmKey id!: number;
    }
    @Model()
    @All()
    @TableInheritance({ column: { name: "kind", type: "text" } })
    class Vehicle {
      @PrimaryGeneratedColumn() id!: number;
    }
    @Model()
    @ChildEntity()
    class Car extends Vehicle {
      @BelongsTo(() => Person, { nullable: true }) owner!: Relation<Person>;
    }
    @Model()
    @ChildEntity()
    class Van extends Vehicle {
      @BelongsTo(() => Firm, { nullable: true, ...options }) owner!: Relation<Firm>;
    }
    return [Person, Firm, Vehicle, Car, Van];
  }

  const api = useApi({
    entities: family({}),
    seed: (db) =>
      db.query(`INSERT INTO person VALUES (1); INSERT INTO firm VALUES (2);
                INSERT INTO vehicle (kind, "ownerId") VALUES ('Car', 1), ('Van', 2)`),
  });

  test("leads each to its own model, with no constraint", async () => {
    expect(await api.data(`{ vehicles { ... on Car { owner { id } } ... on Van { owner { id } } } }`)).toEqual({
      vehicles: [{ owner: { id: "1" } }, { owner: { id: "2" } }],
    });
  });

  test.each([
    ["another foreignKey", family({ foreignKey: "firm_id" })],
    ["another type of key", family({}, PrimaryGeneratedColumn("uuid"))],
    ["no constraint for onDelete", family({ onDelete: "CASCADE" })],
  ])("is a build error with %s", async (reason, entities) => {
    const dataSource = new DataSource({ type: "postgres", url: api.url, entities });

    await expect(api.build({ dataSource })).rejects.toThrow(new RegExp(`Van.owner: it shares its column.*${reason}`));
    await dataSource.destroy();
  });
});

describe("relations", () => {
  const OnlyIf = defineDecorator((name: string) => ({ narrow: () => ({ name: { equal: name } }) }));

  @Model()
  @All()
  class City {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
    @HasMany(() => Store, "home") stores!: Promise<Store[]>;

    @Field(() => Number)
    async storeCount(): Promise<number> {
      return (await this.stores).length;
    }
  }

  class Address {
    @BelongsTo(() => City) city!: Relation<City>;
  }

  @Model()
  class Brand {
    @PrimaryGeneratedColumn() id!: number;
    @DeleteDateColumn() deletedAt!: Date | null;
  }

  @Model()
  @Crud({ where: ["id"], orderBy: false, args: { after: arg("id", "greaterThan") } })
  class Store {
    @PrimaryGeneratedColumn() id!: number;
    @Column(() => Address, { prefix: false }) address!: Address;
    @BelongsTo(() => City, { args: { name: arg("name") } }) home!: Relation<City>;
    @BelongsTo(() => City) @OnlyIf("Rome") seat!: Relation<City>;
    @MorphTo(() => [Brand]) @SoftDeletes() owner!: Relation<Brand> | null;
  }

  const api = useApi({
    entities: [City, Brand, Store],
    seed: (db) =>
      db.query(`INSERT INTO city (name) VALUES ('Oslo'); INSERT INTO brand VALUES (1, now());
                INSERT INTO store ("cityId", "homeId", "seatId", owner_type, owner_id) VALUES (1, 1, 1, 'Brand', '1')`),
  });

  test("@BelongsTo works in an embedded entity", async () => {
    expect(await api.data(`{ store(id: 1) { address { city { name } } } }`)).toEqual({
      store: { address: { city: { name: "Oslo" } } },
    });
  });

  test("a required owner that an argument or a decorator rules out is null", async () => {
    expect(await api.data(`{ store(id: 1) { home(name: "Rome") { id } seat { id } } }`)).toEqual({
      store: { home: null, seat: null },
    });
  });

  test("a relation that is typed as a promise is lazy", async () => {
    expect(await api.data(`{ cities { storeCount } }`)).toEqual({ cities: [{ storeCount: 1 }] });
  });

  test("@SoftDeletes gives a @MorphTo the argument trashed", async () => {
    expect(
      await api.data(`{ store(id: 1) { owner { __typename } was: owner(trashed: WITH) { __typename } } }`),
    ).toEqual({
      store: { owner: null, was: { __typename: "Brand" } },
    });
  });

  test("@Crud hands where, orderBy and args to its list", () => {
    const { args } = api.schema.getQueryType()!.getFields().stores;

    expect(args.map(({ name, type }) => `${name}: ${String(type)}`)).toEqual([
      "after: ID",
      "where: QueryStoresWhere",
      "first: Int",
      "page: Int",
    ]);
  });

  test("a global middleware gets the whole entity as its root", async () => {
    const roots: unknown[] = [];
    const client = await api.build({ globalMiddlewares: [({ root }, next) => (roots.push(root), next())] });
    await client.data(`{ cities { name } }`);

    expect(roots).toEqual([undefined, expect.objectContaining({ id: 1, name: "Oslo" })]);
    expect(roots[1]).toBeInstanceOf(City);
  });
});
