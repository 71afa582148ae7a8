import { Aggregate, BelongsTo, HasMany, Model } from "fresnel-graphql";
import { assertEnumType } from "graphql";
import { Field } from "type-graphql";
import { ChildEntity, Column, PrimaryColumn, type Relation, TableInheritance } from "typeorm";
import { fieldsOf } from "../read/schema-shape";
import { useApi } from "../support/api";

const nullable = true;
const inCents = { to: (units: number) => Math.round(units * 100), from: (cents: number) => cents / 100 };

@Model()
@Aggregate()
class Till {
  @PrimaryColumn("uuid") id!: string;
  @HasMany(() => Payment, "till") payments!: Payment[];
}

@Model()
@Aggregate()
@TableInheritance({ column: { name: "kind", type: "text" } })
class Payment {
  @PrimaryColumn("int") id!: number;
  @Column("int", { transformer: inCents }) amount!: number;
  @Column("text") @Field(() => String, { name: "currency" }) code!: string;
  @Column("boolean", { nullable }) settled!: boolean | null;
  @Column("time", { nullable }) time!: string | null;
  @Column("timestamp", { nullable }) at!: Date | null;
  @Column("uuid", { nullable }) batch!: string | null;
  @Column("bytea", { nullable }) receipt!: Buffer | null;
  @Column("int", { nullable, array: true }) coins!: number[] | null;
  @Column("json", { nullable }) details!: object | null;
  @Column("interval", { nullable }) delay!: object | null;
  @Column("money", { nullable }) tip!: string | null;
  @BelongsTo(() => Till) till!: Relation<Till>;
}

@Model()
@Aggregate()
@ChildEntity()
class Refund extends Payment {}

const TILL = "a0000000-0000-4000-8000-000000000001";

const api = useApi({
  entities: [Till, Payment, Refund],
  seed: (dataSource) =>
    dataSource.query(`
      INSERT INTO till VALUES ('${TILL}');
      INSERT INTO payment (id, kind, amount, code, "tillId") VALUES
        (1, 'Payment', 100, 'NOK', '${TILL}'), (2, 'Refund', 300, 'EUR', '${TILL}');
      UPDATE payment SET settled = true, time = '10:00', at = '2021-01-01', batch = "tillId", receipt = 'a', delay = '1 day', tip = 1`),
});

test("a subtype counts its own rows, under renamed fields and uuid keys", async () => {
  expect(
    await api.data(`{
      paymentsAggregate { count }
      refundsAggregate(groupBy: [CURRENCY, TILL_ID]) { group { currency tillId } count }
      tillsAggregate { count }
    }`),
  ).toEqual({
    paymentsAggregate: [{ count: 2 }],
    refundsAggregate: [{ group: { currency: "EUR", tillId: TILL }, count: 1 }],
    tillsAggregate: [{ count: 1 }],
  });
});

test("groups and extremes pass through a column's transformer, while sums and means are of stored values", async () => {
  expect(
    await api.data(
      "{ refundsAggregate(groupBy: [AMOUNT]) { group { amount } max { amount } sum { amount } avg { amount } } }",
    ),
  ).toEqual({
    refundsAggregate: [{ group: { amount: 3 }, max: { amount: 3 }, sum: { amount: 300 }, avg: { amount: 300 } }],
  });
});

test("every grouping and measure that the schema offers can be computed", async () => {
  const labels = assertEnumType(api.schema.getType("PaymentGroupBy")).getValues();
  const parts = ["Group", "Sum", "Avg", "Min", "Max"].map(
    (part) => `${part.toLowerCase()} { ${Object.keys(fieldsOf(api.schema, `PaymentAggregate${part}`)).join(" ")} }`,
  );

  const { paymentsAggregate } = await api.data(
    `{ paymentsAggregate(groupBy: [${labels.map(({ name }) => name).join(", ")}]) { count ${parts.join(" ")} } }`,
  );
  expect(paymentsAggregate.map(({ count }: { count: number }) => count)).toEqual([1, 1]);
});
