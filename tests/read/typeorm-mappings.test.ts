import { All, BelongsTo, BelongsToMany, Find, HasMany, Model } from "fresnel-graphql";
import { Field, Int } from "type-graphql";
import {
  AfterLoad,
  Column,
  DefaultNamingStrategy,
  Entity,
  PrimaryGeneratedColumn,
  type Relation,
  ViewColumn,
  ViewEntity,
  VirtualColumn,
} from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";

describe("a naming strategy and a table prefix", () => {
  class SnakeCase extends DefaultNamingStrategy {
    override columnName(property: string, custom: string, prefixes: string[]): string {
      return super.columnName(property, custom, prefixes).replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
    }
    override joinColumnName(relation: string, referenced: string): string {
      return `${relation}_${referenced}`;
    }
    override joinTableColumnName(table: string, property: string, column?: string): string {
      return `${table}_${column ?? property}`;
    }
  }

  @Model()
  @All()
  class Team {
    @PrimaryGeneratedColumn() id!: number;
    @HasMany(() => Player) players!: Player[];
    @BelongsToMany(() => Player) fans!: Player[];
  }

  @Model()
  class Player {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") firstName!: string;
    @Column("int", { name: "order" }) shirt!: number;
    @BelongsTo(() => Team) team!: Relation<Team>;
  }

  const api = useApi({
    entities: [Team, Player],
    dataSource: { namingStrategy: new SnakeCase(), entityPrefix: "app_" },
    seed: (db) =>
      db.query(`
        INSERT INTO app_team (id) VALUES (1);
        INSERT INTO app_player (id, first_name, "order", team_id) VALUES (1, 'Ada', 9, 1), (2, 'Bob', 4, 1);
        INSERT INTO app_team_fans_player (team_id, player_id) VALUES (1, 2)`),
  });

  test("name the columns, while clients see properties", async () => {
    expect(
      await api.data(
        `{
          teams {
            players(orderBy: [{ shirt: ASC }]) { firstName shirt }
            fans(where: { firstName: { equal: "Bob" } }) { id }
          }
        }`,
      ),
    ).toEqual({
      teams: [
        {
          players: [
            { firstName: "Bob", shirt: 4 },
            { firstName: "Ada", shirt: 9 },
          ],
          fans: ids(2),
        },
      ],
    });
  });
});

describe("database schemas", () => {
  @Model()
  @Entity({ schema: "Sales", name: "item" })
  class SoldItem {
    @PrimaryGeneratedColumn() id!: number;
    @Column("enum", { enum: ["paid", "due"] }) state!: string;
  }

  @Model({ table: "item" })
  @All()
  class Item {
    @PrimaryGeneratedColumn() id!: number;
    @BelongsTo(() => SoldItem) sale!: Relation<SoldItem>;
  }

  const api = useApi({
    entities: [SoldItem, Item],
    dataSource: { synchronize: false },
    seed: async (db) => {
      await db.query(`CREATE SCHEMA "Sales"`);
      await db.synchronize();
      await db.query(`
        INSERT INTO "Sales".item (id, state) VALUES (7, 'paid'), (8, 'due');
        INSERT INTO item (id, "saleId") VALUES (1, 7), (2, 8)`);
    },
  });

  test("keep tables of one name apart", async () => {
    expect(
      await api.data(`{ items(where: { sale: { where: { state: { in: [PAID] } } } }) { id sale { id state } } }`),
    ).toEqual({
      items: [{ id: "1", sale: { id: "7", state: "PAID" } }],
    });
  });
});

describe("mapped columns", () => {
  class Position {
    @Column("float") latitude!: number;
  }

  class Address {
    @Column("text") city!: string;
    @Column(() => Position) position!: Position;
  }

  const cents = { from: (stored: number) => stored / 100, to: (amount: number) => Math.round(amount * 100) };

  @Model()
  @All()
  class Shop {
    @PrimaryGeneratedColumn() id!: number;
    @Column("int", { transformer: cents }) @Field(() => Number) rent!: number;
    @Column("simple-array") goods!: string[];
    @Column("simple-json") hours!: object;
    @Column(() => Address) address!: Address;
    @VirtualColumn("int", { query: (alias) => `SELECT ${alias}.id * -10` }) score!: number;
  }

  const api = useApi({
    entities: [Shop],
    seed: (db) =>
      db.getRepository(Shop).save([
        {
          rent: 12.5,
          goods: ["tea", "jam"],
          hours: { opens: 9 },
          address: { city: "Rome", position: { latitude: 41.9 } },
        },
        { rent: 99, goods: [], hours: {}, address: { city: "Oslo", position: { latitude: 59.9 } } },
      ]),
  });

  test("a transformer applies to results and to operands", async () => {
    expect(
      await api.data(
        `{
          equal: shops(where: { rent: { equal: 12.5 } }) { rent }
          list: shops(where: { rent: { in: [99, 1] } }) { rent }
        }`,
      ),
    ).toEqual({
      equal: [{ rent: 12.5 }],
      list: [{ rent: 99 }],
    });
  });

  test("simple-array and simple-json are decoded", async () => {
    expect(await api.data(`{ shops { goods hours } }`)).toEqual({
      shops: [
        { goods: ["tea", "jam"], hours: { opens: 9 } },
        { goods: [], hours: {} },
      ],
    });
  });

  test("an embedded entity is a nested object in output, filter and sort", async () => {
    expect(
      await api.data(`{
        north: shops(where: { address: { position: { latitude: { greaterThan: 50 } } } }) {
          address { city position { latitude } }
        }
        sorted: shops(orderBy: [{ address: { city: ASC } }]) { id }
      }`),
    ).toEqual({ north: [{ address: { city: "Oslo", position: { latitude: 59.9 } } }], sorted: ids(2, 1) });
  });

  test("a virtual column is selected, filtered and sorted by", async () => {
    expect(
      await api.data(
        `{ sorted: shops(orderBy: [{ score: ASC }]) { score } found: shops(where: { score: { equal: -10 } }) { id } }`,
      ),
    ).toEqual({
      sorted: [{ score: -20 }, { score: -10 }],
      found: ids(1),
    });
  });
});

describe("views", () => {
  @Model()
  @ViewEntity({ expression: `SELECT n AS id, 'n' || n AS label FROM generate_series(1, 3) n` })
  @All()
  @Find()
  class Numeral {
    @ViewColumn() id!: number;
    @ViewColumn() label!: string;
  }

  @ViewEntity({ expression: `SELECT * FROM (VALUES ('b', 2), ('a', 5)) AS sales (region, order_count)` })
  @Model({ key: "region" })
  @All()
  @Find()
  class Summary {
    @ViewColumn() region!: string;
    @ViewColumn({ name: "order_count" }) @Field(() => Int) orders!: number;
  }

  const api = useApi({ entities: [Numeral, Summary] });

  test("are keyed by their id column", async () => {
    expect(
      await api.data(`{ numerals(where: { label: { notEqual: "n2" } }) { id } numeral(id: 2) { label } }`),
    ).toEqual({ numerals: ids(1, 3), numeral: { label: "n2" } });
  });

  test("or by the model's key", async () => {
    expect(await api.data(`{ summaries { region orders } summary(id: "b") { orders } }`)).toEqual({
      summaries: [
        { region: "a", orders: 5 },
        { region: "b", orders: 2 },
      ],
      summary: { orders: 2 },
    });
  });
});

describe("@AfterLoad", () => {
  @Model()
  @All()
  class Poet {
    @PrimaryGeneratedColumn() id!: number;
    @Column("text") name!: string;
    @Column("text") title!: string;
    @BelongsTo(() => Poet, { nullable: true }) mentor!: Relation<Poet> | null;
    @Field(() => String) initial!: string;

    @AfterLoad()
    decorate(): void {
      this.initial = this.name.charAt(0);
      this.name = `${this.title} ${this.name}`;
    }
  }

  const api = useApi({
    entities: [Poet],
    seed: (db) =>
      db.query(
        `INSERT INTO poet (id, name, title, "mentorId") VALUES (1, 'Byron', 'Lord', NULL), (2, 'Ada', 'Lady', 1)`,
      ),
  });

  test("runs once on each row, with the columns that were not selected", async () => {
    expect(await api.data(`{ poets { name initial mentor { name } } }`)).toEqual({
      poets: [
        { name: "Lord Byron", initial: "B", mentor: null },
        { name: "Lady Ada", initial: "A", mentor: { name: "Lord Byron" } },
      ],
    });
  });
});
