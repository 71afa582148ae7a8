import { All, Model, type Transaction, transaction, Upsert } from "fresnel-graphql";
import { Ctx, Mutation, Resolver } from "type-graphql";
import { Column, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { problems, useTables } from "./tables";

@Model()
@All()
class Sample {
  @PrimaryGeneratedColumn() id!: number;
  @Column("smallint", { nullable: true }) small!: number | null;
  @Column("bigint", { nullable: true }) big!: string | null;
  @Column("real", { nullable: true }) ratio!: number | null;
  @Column("numeric", { nullable: true, precision: 3 }) whole!: string | null;
  @Column("numeric", { nullable: true, precision: 2, scale: 2 }) share!: string | null;
  @Column("boolean", { nullable: true }) flag!: boolean | null;
  @Column("text", { nullable: true }) note!: string | null;
  @Column("char", { nullable: true }) letter!: string | null;
  @Column("uuid", { nullable: true }) token!: string | null;
  @Column("timestamptz", { nullable: true }) moment!: Date | null;
  @Column("date", { nullable: true }) day!: string | null;
  @Column("time", { nullable: true }) hour!: string | null;
  @Column("enum", { nullable: true, enum: ["low", "high"] }) level!: string | null;
  @Column("bytea", { nullable: true }) bytes!: Buffer | null;
  @Column("jsonb", { nullable: true }) data!: object | null;
  @Column("bigint", { nullable: true, array: true }) counts!: string[] | null;
}

@Model()
@Upsert()
class Seat {
  @PrimaryColumn("int") line!: number;
  @PrimaryColumn("int") place!: number;
  @Column("text") holder!: string;
}

@Model()
@Upsert({ by: "code" })
class Coupon {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { unique: true }) code!: string;
  @Column("int") amount!: number;
}

type Work = (tx: Transaction) => unknown;

@Resolver()
class WorkResolver {
  @Mutation(() => Boolean, { nullable: true })
  async work(@Ctx() context: { work: Work }) {
    await transaction(context, context.work);
    return true;
  }
}

const api = useTables(
  { entities: [Sample, Seat, Coupon], options: { resolvers: [WorkResolver] } },
  `INSERT INTO seat VALUES (1, 1, 'Ada'), (1, 2, 'Bob'); INSERT INTO coupon VALUES (1, 'SPRING', 5)`,
);
const run = (work: Work) => api.run(`mutation { work }`, { context: { work } });
const seats = () => api.rows(`SELECT line, place, holder FROM seat ORDER BY 1, 2`);

describe("a value that no scalar has checked", () => {
  test.each<[string, unknown, string]>([
    ["small", 32768, "must be a whole number from -32768 to 32767"],
    ["big", "9223372036854775808", "must be a whole number from -9223372036854775808 to 9223372036854775807"],
    ["ratio", "many", "must be a number in its column's range"],
    ["ratio", 1e-60, "must be a number in its column's range"],
    ["whole", "1,5", "must be a decimal number such as 12.50"],
    ["whole", "1.5", "must be a whole number"],
    ["whole", "-1000", "must be from -999 to 999"],
    ["share", "1", "must be from -0.99 to 0.99"],
    ["flag", "yes", "must be true or false"],
    ["note", true, "must be text"],
    ["letter", "ab", "must have at most 1 character"],
    ["token", 7, "must be a UUID"],
    ["moment", "soon", "must be a time such as 2021-02-01T14:30:00Z"],
    ["moment", new Date(NaN), "must be a time such as 2021-02-01T14:30:00Z"],
    ["day", "2021-02-30", "must be a day such as 2021-02-01"],
    ["hour", "noon", "must be a time of day such as 14:30:00"],
    ["level", "middle", "must be one of low, high"],
    ["bytes", "text", "must be binary data"],
    ["data", { size: Infinity }, "must be JSON with finite numbers"],
    ["counts", "1", "must be a list"],
  ])("is refused for %s as %p", async (property, value, problem) => {
    const { errors } = await run((tx) => tx.create(Sample, { [property]: value }));

    expect(errors?.map((it) => it.extensions.validation)).toEqual([
      { [`input.${property}`]: [`The ${property} ${problem}.`] },
    ]);
    expect(await api.rows(`SELECT id FROM sample`)).toEqual([]);
  });

  test.each<[string, unknown, string | null]>([
    ["big", 9223372036854775807n, "9223372036854775807"],
    ["ratio", 0, "0"],
    ["share", "-0.990", "-0.99"],
    ["day", new Date(2021, 1, 1, 12), "2021-02-01"],
    ["hour", "14:30:00", "14:30:00"],
    ["bytes", Buffer.from([0, 255]), "\\x00ff"],
    ["counts", ["1", null], "{1,NULL}"],
  ])("is stored for %s as %p", async (property, value, stored) => {
    expect(problems(await run((tx) => tx.create(Sample, { [property]: value })))).toEqual([]);
    expect(await api.rows(`SELECT "${property}"::text FROM sample`)).toEqual([[stored]]);
  });
});

describe("keys", () => {
  test("a composite key finds the row to update, upsert and delete", async () => {
    const response = await run(async (tx) => {
      await tx.update(Seat, { line: 1, place: 1 }, { holder: "Cy" });
      await tx.upsert(Seat, { line: 2, place: 1, holder: "Di" });
      await tx.delete(Seat, { line: 1, place: 2 });
    });

    expect(problems(response)).toEqual([]);
    expect(await seats()).toEqual([
      [1, 1, "Cy"],
      [2, 1, "Di"],
    ]);
  });

  test.each([[{ line: 1 }], [{ line: 1, place: "first" }], [null]])("%j finds no seat", async (id) => {
    const { errors } = await run((tx) => tx.delete(Seat, id as never));

    expect(errors?.map((it) => it.extensions.code)).toEqual(["NOT_FOUND"]);
    expect(await seats()).toHaveLength(2);
  });

  test("an upsert goes by the key that the model's @Upsert declares", async () => {
    expect(problems(await run((tx) => tx.upsert(Coupon, { code: "SPRING", amount: 9 })))).toEqual([]);
    expect(await api.rows(`SELECT id, code, amount FROM coupon`)).toEqual([[1, "SPRING", 9]]);
  });
});

describe("misuse", () => {
  test("an unknown field is reported with the nearest name", async () => {
    await run((tx) => tx.update(Coupon, 1, { amuont: 9 }));

    expect(api.reported).toEqual([new Error(`The input of Coupon has no field "amuont". Did you mean "amount"?`)]);
  });

  test("a transaction that has ended takes no more work", async () => {
    let ended!: Transaction;
    await run((tx) => void (ended = tx));

    await expect(ended.delete(Coupon, 1)).rejects.toThrow("This transaction has ended.");
    expect(() => ended.afterCommit(() => undefined)).toThrow("This transaction has ended.");
    expect(await api.rows(`SELECT id FROM coupon`)).toEqual([[1]]);
  });
});
