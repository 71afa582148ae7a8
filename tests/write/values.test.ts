import { All, Create, Model, Update } from "fresnel-graphql";
import { Column, PrimaryGeneratedColumn } from "typeorm";
import { useTables } from "./tables";

const nullable = true;
const cents = {
  to: (amount?: number | null) => amount && amount * 100,
  from: (stored: number | null) => stored && stored / 100,
};

@Model()
@All()
@Create()
@Update()
class Sample {
  @PrimaryGeneratedColumn() id!: number;
  @Column("smallint", { nullable }) small!: number | null;
  @Column("double precision", { nullable }) ratio!: number | null;
  @Column("real", { nullable }) rough!: number | null;
  @Column("boolean", { nullable }) flag!: boolean | null;
  @Column("varchar", { nullable }) label!: string | null;
  @Column("bigint", { nullable }) big!: string | null;
  @Column("numeric", { nullable }) price!: string | null;
  @Column("timestamptz", { nullable }) moment!: Date | null;
  @Column("timestamp", { nullable }) zoneless!: Date | null;
  @Column("date", { nullable }) day!: string | null;
  @Column("time", { nullable }) clock!: string | null;
  @Column("uuid", { nullable }) token!: string | null;
  @Column("bytea", { nullable }) bytes!: Buffer | null;
  @Column("enum", { nullable, enum: ["open", "in progress"] }) status!: string | null;
  @Column("int", { nullable, transformer: cents }) amount!: number | null;
  @Column("jsonb", { nullable }) extra!: object | null;
  @Column("json", { nullable }) plain!: object | null;
  @Column("simple-json", { nullable }) packed!: object | null;
  @Column("simple-array", { nullable }) joined!: string[] | null;
  @Column("text", { nullable, array: true }) words!: string[] | null;
  @Column("bigint", { nullable, array: true }) bigs!: string[] | null;
  @Column("numeric", { nullable, array: true }) prices!: string[] | null;
  @Column("enum", { nullable, array: true, enum: ["red", "deep blue"] }) colors!: string[] | null;
}

const api = useTables({ entities: [Sample] }, `INSERT INTO sample (id) VALUES (1)`);

const UUID = "aaaaaaaa-0000-4000-8000-000000000001";
const MOMENT = "2018-11-04T02:30:07.123Z";

/** What a client writes and reads back, the operator that finds it, and what a repository holds if that differs. */
const samples: [column: string, value: unknown, operator: string | null, entityValue?: unknown][] = [
  ["small", 0, "equal"],
  ["ratio", 0.1, "equal"],
  ["rough", 0.1, "equal"],
  ["flag", false, "equal"],
  ["label", "", "equal"],
  ["label", `'; -- \\ $1 :name 😀`, "equal"],
  ["big", "9007199254740993", "equal"],
  ["price", "1.10", "equal"],
  ["price", "1.1000000000000000001", "equal"],
  ["moment", MOMENT, "equal", new Date(MOMENT)],
  ["zoneless", MOMENT, "equal", new Date(MOMENT)],
  ["day", "2018-11-04", "equal"],
  ["clock", "05:06:07", "equal"],
  ["token", UUID, "equal"],
  ["bytes", "AP8Q", "equal", Buffer.from([0, 255, 16])],
  ["status", "IN_PROGRESS", "equal", "in progress"],
  ["amount", 12, "equal"],
  ["extra", { a: [1, null], b: { c: "d" } }, null],
  ["extra", [1, "two"], null],
  ["extra", "text", null],
  ["plain", { a: 1 }, null],
  ["packed", { a: 1 }, null],
  ["joined", ["a", "b"], null],
  ["words", ["a,b", "NULL", '"'], "contains"],
  ["words", [], "containedIn"],
  ["bigs", ["9007199254740993"], "contains"],
  ["prices", ["1.10"], "contains", expect.any(Array)],
  ["colors", ["DEEP_BLUE", "RED"], "contains", ["deep blue", "red"]],
];

test.each(samples.map(([column, value, operator, entityValue = value]) => ({ column, value, operator, entityValue })))(
  "$column $value is created, updated, read back, filtered by and cleared",
  async ({ column, value, operator, entityValue }) => {
    const input = { [column]: value };
    const update = `mutation ($input: UpdateSampleInput!) { updateSample(id: 1, input: $input) { ${column} } }`;
    const create = `mutation ($input: CreateSampleInput!) { createSample(input: $input) { ${column} } }`;
    const where = operator && { [column]: { [operator]: value } };

    expect(await api.data(create, { variables: { input } })).toEqual({ createSample: input });
    expect(await api.data(update, { variables: { input } })).toEqual({ updateSample: input });
    expect(
      await api.data(`query ($where: SampleWhere) { samples(where: $where) { ${column} } }`, { variables: { where } }),
    ).toEqual({ samples: [input, input] });
    expect(await api.dataSource.manager.findOneBy(Sample, { id: 1 })).toHaveProperty(column, entityValue);

    await api.data(update, { variables: { input: { [column]: null } } });
    expect(await api.rows(`SELECT id FROM sample WHERE ${column} IS NULL`)).toEqual([[1]]);
  },
);

test.each([
  ["big", "9007199254740992", "9007199254740993"],
  ["price", "1.1", "1.1000000000000000001"],
  ["moment", "2021-01-01T00:00:00.001Z", "2021-01-01T00:00:00.002Z"],
  ["extra", { a: 1, b: 2 }, { a: 1 }],
  ["words", ["a", "b"], ["b", "a"]],
  ["words", ["a,b"], ["a", "b"]],
])("%s changes from %j to %j, however alike they are", async (column, before, after) => {
  const source = `mutation ($input: UpdateSampleInput!) { updateSample(id: 1, input: $input) { ${column} } }`;
  await api.data(source, { variables: { input: { [column]: before } } });

  expect(await api.data(source, { variables: { input: { [column]: after } } })).toEqual({
    updateSample: { [column]: after },
  });
});

test("literals keep every digit, and JSON written in the document can be filtered by", async () => {
  expect(
    await api.data(`mutation {
      createSample(input: { big: 9007199254740993, price: 1.10, moment: "2021-03-04 05:06", extra: { a: [1] } }) {
        big price moment
      }
    }`),
  ).toEqual({ createSample: { big: "9007199254740993", price: "1.10", moment: "2021-03-04T05:06:00.000Z" } });
  expect(await api.data(`{ samples(where: { extra: { contains: { a: [1] } } }) { extra } }`)).toEqual({
    samples: [{ extra: { a: [1] } }],
  });
});
