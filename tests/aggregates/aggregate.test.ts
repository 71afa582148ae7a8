import { Aggregate, arg, BelongsTo, Can, Guard, Hidden, Model, NotFilterable, Scope } from "fresnel-graphql";
import { Searchable, SoftDeletes } from "fresnel-graphql";
import { assertEnumType } from "graphql";
import { Column, DeleteDateColumn, PrimaryColumn, type Relation } from "typeorm";
import { fieldsOf } from "../read/schema-shape";
import { useApi } from "../support/api";

type User = { admin: boolean } | null;
const nullable = true;

class PublicPolicy {
  view(user: User) {
    return user?.admin ? true : { secret: { equal: false } };
  }
}

@Model()
@Can(PublicPolicy)
class Shop {
  @PrimaryColumn("int") id!: number;
  @Column("boolean") secret!: boolean;
}

@Model()
@Aggregate({ args: { since: arg("day", "greaterThanOrEqual") } })
@Aggregate({ name: "takings", scopes: ["paid"], use: [Guard(), SoftDeletes()] })
@Scope("paid", { status: { equal: "paid" } })
@Can(PublicPolicy)
class Sale {
  @PrimaryColumn("int") id!: number;
  @Column("enum", { enum: ["open", "paid"] }) status!: string;
  @Column("text", { nullable }) @Searchable() item!: string | null;
  @Column("int", { nullable }) units!: number | null;
  @Column("bigint", { nullable }) bytes!: string | null;
  @Column("numeric", { nullable, precision: 22, scale: 2 }) price!: string | null;
  @Column("real", { nullable }) weight!: number | null;
  @Column("date", { nullable }) day!: string | null;
  @Column("timestamptz", { nullable }) at!: Date | null;
  @Column("int") @Can({ read: (user: User) => user?.admin ?? { status: { equal: "open" } } }) cost!: number;
  @Column("int", { default: 0 }) @Can((user: User) => user !== null) checked!: number;
  @Column("int", { default: 0 }) @NotFilterable() unfilterable!: number;
  @Column("boolean") @Hidden() secret!: boolean;
  @DeleteDateColumn() @Hidden() deletedAt!: Date | null;
  @BelongsTo(() => Shop, { nullable }) shop!: Relation<Shop> | null;
}

const api = useApi({
  entities: [Shop, Sale],
  dataSource: { extra: { options: "-c TimeZone=America/Sao_Paulo" } },
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO shop VALUES (1, false), (2, true);
      INSERT INTO sale (id, status, item, units, bytes, price, weight, day, at, cost, secret, "deletedAt", "shopId") VALUES
        (1, 'paid', 'red pen', 2147483647, 9223372036854775807, 12345678901234567890.10, 0.5,
          '2021-01-31', '2021-01-31 23:59:59Z', 1, false, NULL, 1),
        (2, 'paid', 'ink', 2147483647, 9223372036854775807, 0.20, 0.25,
          '2021-02-01', '2021-02-01 00:00:00Z', 10, false, NULL, 2),
        (3, 'open', 'blue pens', 1, 1, NULL, NULL, '2022-02-01', NULL, 100, false, NULL, NULL),
        (4, 'paid', 'pen', NULL, NULL, NULL, NULL, NULL, NULL, 1000, true, NULL, 1),
        (5, 'paid', 'pen', NULL, NULL, NULL, NULL, NULL, NULL, 10000, false, now(), 1)`),
});
const ADMIN = { context: { user: { admin: true } } };

async function groups(args: string, selection: string, options?: typeof ADMIN) {
  return (await api.data(`{ salesAggregate${args && `(${args})`} { ${selection} } }`, options)).salesAggregate;
}

describe("measures", () => {
  test("sums are exact, also beyond their column's range", async () => {
    expect(await groups("", "count sum { units bytes price weight }")).toEqual([
      {
        count: 3,
        sum: { units: 4294967295, bytes: "18446744073709551615", price: "12345678901234567890.30", weight: 0.75 },
      },
    ]);
  });

  test("means skip nulls, and extremes have their column's type", async () => {
    expect(await groups("", "avg { units price weight } min { item day at price } max { id bytes at }")).toEqual([
      {
        avg: { units: 1431655765, price: "6172839450617283945.15", weight: 0.375 },
        min: { item: "blue pens", day: "2021-01-31", at: "2021-01-31T23:59:59.000Z", price: "0.20" },
        max: { id: "3", bytes: "9223372036854775807", at: "2021-02-01T00:00:00.000Z" },
      },
    ]);
  });

  test("no rows are one empty group, or no groups when grouped", async () => {
    expect(await groups("where: { anyOf: [] }", "count sum { price } min { day }")).toEqual([
      { count: 0, sum: { price: null }, min: { day: null } },
    ]);
    expect(await groups("where: { anyOf: [] }, groupBy: [STATUS]", "count")).toEqual([]);
  });

  test("aliases, fragments and __typename work, in one statement", async () => {
    const { data, statements } = await api.run(`
      { salesAggregate { __typename n: count a: sum { __typename w: weight } ...More } }
      fragment More on SaleAggregate { b: sum { units } min { units @skip(if: true) weight } }`);

    expect(data.salesAggregate).toEqual([
      {
        ...{ __typename: "SaleAggregate", n: 3, a: { __typename: "SaleAggregateSum", w: 0.75 } },
        ...{ b: { units: 4294967295 }, min: { weight: 0.25 } },
      },
    ]);
    expect(statements).toHaveLength(1);
  });
});

describe("groups", () => {
  test("come in the order of their values, and keys that were not asked for are null", async () => {
    expect(await groups("groupBy: [STATUS, UNITS, STATUS]", "group { status units item } count")).toEqual([
      { group: { status: "OPEN", units: 1, item: null }, count: 1 },
      { group: { status: "PAID", units: 2147483647, item: null }, count: 2 },
    ]);
  });

  test.each([
    ["DAY_YEAR", "dayYear", { "2021-01-01": 2, "2022-01-01": 1 }],
    ["DAY_MONTH", "dayMonth", { "2021-01-01": 1, "2021-02-01": 1, "2022-02-01": 1 }],
    ["DAY", "day", { "2021-01-31": 1, "2021-02-01": 1, "2022-02-01": 1 }],
    ["AT_DAY", "atDay", { "2021-01-31": 1, "2021-02-01": 1, null: 1 }],
    ["AT_MONTH", "atMonth", { "2021-01-01": 1, "2021-02-01": 1, null: 1 }],
  ])("%s goes by UTC, whatever the session's zone", async (label, field, counts) => {
    const found = await groups(`groupBy: [${label}]`, `group { key: ${field} } count`);

    expect(found.map(({ group, count }: any) => [String(group.key), count])).toEqual(Object.entries(counts));
  });

  test("where, shorthand arguments and search narrow the rows", async () => {
    expect(await groups("where: { status: { equal: PAID } }", "count")).toEqual([{ count: 2 }]);
    expect(await groups(`since: "2022-01-01"`, "count")).toEqual([{ count: 1 }]);
    expect(await groups(`search: "pen"`, "count")).toEqual([{ count: 2 }]);
  });

  test("more groups than maxNodes are refused", async () => {
    const limited = await api.build({ limits: { maxNodes: 2 } });

    expect(await limited.error("{ salesAggregate(groupBy: [ID]) { count } }")).toMatchObject({
      extensions: { code: "QUERY_TOO_COMPLEX" },
    });
  });
});

describe("access", () => {
  test("a value that the user cannot read counts as null, in measures and groups", async () => {
    expect(await groups("", "count sum { cost } min { cost }")).toEqual([
      { count: 3, sum: { cost: 100 }, min: { cost: 100 } },
    ]);
    expect(await groups("groupBy: [COST]", "group { cost } count")).toEqual([
      { group: { cost: 100 }, count: 1 },
      { group: { cost: null }, count: 2 },
    ]);
    expect(await groups("", "count sum { cost }", ADMIN)).toEqual([{ count: 4, sum: { cost: 1111 } }]);
  });

  test("rows whose owner is invisible join the group of those without one", async () => {
    const group = (shopId: string | null, count: number) => ({ group: { shopId }, count });
    const ask = (options?: typeof ADMIN) => groups("groupBy: [SHOP_ID]", "group { shopId } count", options);

    expect(await ask()).toEqual([group("1", 1), group(null, 2)]);
    expect(await ask(ADMIN)).toEqual([group("1", 2), group("2", 1), group(null, 1)]);
  });

  test("hidden, unfilterable and JavaScript-guarded columns are not offered", () => {
    const labels = assertEnumType(api.schema.getType("SaleGroupBy")).getValues();

    expect(fieldsOf(api.schema, "SaleAggregateSum")).toEqual({
      ...{ units: "Float", bytes: "BigInt", price: "Decimal", weight: "Float", cost: "Float" },
    });
    expect(labels.map(({ name }) => name).join(" ")).toBe(
      "ID STATUS ITEM UNITS BYTES PRICE WEIGHT DAY DAY_DAY DAY_MONTH DAY_YEAR AT AT_DAY AT_MONTH AT_YEAR COST SHOP_ID",
    );
  });

  test("scopes, guards and trashed apply as on other root fields", async () => {
    expect(await api.error("{ takings { count } }")).toMatchObject({ extensions: { code: "UNAUTHENTICATED" } });
    expect(await api.data("{ takings { count } all: takings(trashed: WITH) { count } }", ADMIN)).toEqual({
      takings: [{ count: 3 }],
      all: [{ count: 4 }],
    });
  });
});
