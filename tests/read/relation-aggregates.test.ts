import { All, Avg, BelongsTo, Count, HasMany, Max, Min, Model, Scope, Sum } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";
import { fieldsOf } from "./schema-shape";

@Model()
@All()
class Order {
  @PrimaryGeneratedColumn() id!: number;
  @HasMany(() => Line) lines!: Line[];
  @Count("lines") lineCount!: number;
  @Count("lines", { scopes: ["bulk"] }) bulkCount!: number;
  @Sum("lines.quantity") quantity!: number | null;
  @Sum("lines.bytes") bytes!: string | null;
  @Sum("lines.price") price!: string | null;
  @Avg("lines.quantity") meanQuantity!: number | null;
  @Avg("lines.price") meanPrice!: string | null;
  @Min("lines.due") firstDue!: string | null;
  @Max("lines.quantity") largest!: number | null;
}

@Model()
@All()
@Scope("bulk", { quantity: { greaterThan: 100 } })
class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column("int") quantity!: number;
  @Column("bigint") bytes!: string;
  @Column("numeric") price!: string;
  @Column("date") due!: string;
  @BelongsTo(() => Order) order!: Relation<Order>;
}

const api = useApi({
  entities: [Order, Line],
  seed: (db) =>
    db.query(`
      INSERT INTO "order" (id) VALUES (1), (2), (3);
      INSERT INTO line (id, "orderId", quantity, bytes, price, due) VALUES
        (1, 1, 2147483647, 9007199254740992, 0.10, '2021-05-01'),
        (2, 1, 2, 1, 0.20, '2021-04-01'),
        (3, 2, 5, 1, 9.00, '2022-01-01')`),
});

test("each aggregate has a type that holds its result", () => {
  expect(fieldsOf(api.schema, "Order")).toEqual({
    id: "ID!",
    lines: "[Line!]!",
    lineCount: "Int!",
    bulkCount: "Int!",
    quantity: "Float",
    bytes: "BigInt",
    price: "Decimal",
    meanQuantity: "Float",
    meanPrice: "Decimal",
    firstDue: "Date",
    largest: "Int",
  });
});

test("aggregates are exact, null without rows, and part of their parent's statement", async () => {
  const { data, statements } = await api.run(`{
    orders(where: { id: { in: [1, 3] } }) {
      lineCount bulkCount quantity bytes price meanQuantity meanPrice firstDue largest
    }
  }`);

  expect(data).toEqual({
    orders: [
      {
        lineCount: 2,
        bulkCount: 1,
        quantity: 2147483649,
        bytes: "9007199254740993",
        price: "0.30",
        meanQuantity: 1073741824.5,
        meanPrice: expect.stringMatching(/^0\.150*$/),
        firstDue: "2021-04-01",
        largest: 2147483647,
      },
      {
        lineCount: 0,
        bulkCount: 0,
        quantity: null,
        bytes: null,
        price: null,
        meanQuantity: null,
        meanPrice: null,
        firstDue: null,
        largest: null,
      },
    ],
  });
  expect(statements).toHaveLength(1);
});

test("an aggregate is computed on a to-one relation too", async () => {
  const { data, statements } = await api.run(`{ lines { order { lineCount } } }`);

  expect(data).toEqual({ lines: [2, 2, 1].map((lineCount) => ({ order: { lineCount } })) });
  expect(statements).toHaveLength(1);
});

test.each([
  [`where: { lineCount: { equal: 0 } }`, [3]],
  [`where: { bulkCount: { greaterThan: 0 } }`, [1]],
  [`where: { quantity: { isNull: true } }`, [3]],
  [`where: { quantity: { greaterThan: 2147483648 } }`, [1]],
  [`where: { not: { price: { greaterThan: "1" } } }`, [1, 3]],
  [`where: { meanQuantity: { lessThan: 5.5 } }`, [2]],
  [`orderBy: [{ lineCount: ASC }]`, [3, 2, 1]],
  [`orderBy: [{ price: DESC_NULLS_LAST }]`, [2, 1, 3]],
])("orders(%s)", async (args, expected) => {
  expect(await api.data(`{ orders(${args}) { id } }`)).toEqual({ orders: ids(...expected) });
});
