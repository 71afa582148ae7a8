import { Aggregate, All, Create, Model, Rules, Update } from "fresnel-graphql";
import { Field, Int } from "type-graphql";
import { BeforeInsert, BeforeUpdate, Column, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { ids } from "../read/ids";
import { useApi } from "../support/api";
import { problems, useTables } from "../write/tables";

const nullable = true;
const array = true;
const toDate = (day?: string | null) => day && new Date(day);

describe("days and times outside the years 1 to 9999", () => {
  @Model()
  @All()
  @Create()
  @Aggregate()
  class Era {
    @PrimaryGeneratedColumn() id!: number;
    @Column("date", { nullable }) day!: string | null;
    @Column("timestamptz", { nullable }) at!: Date | null;
    @Column("date", { nullable, transformer: { to: (it) => it, from: toDate } }) @Field(() => Date) start!: Date | null;
    @Column("date", { nullable, transformer: { to: toDate, from: (it) => it } }) end!: string | null;
  }

  const api = useTables(
    { entities: [Era] },
    `INSERT INTO era VALUES (1, '12000-01-01', 'infinity'), (2, '0044-03-15 BC', '-infinity'),
       (3, 'infinity', '0044-03-15 12:00Z BC'), (4, '2000-01-01', '2000-01-01Z')`,
  );

  test("are in ISO 8601, and sort by time", async () => {
    expect((await api.data(`{ eras(orderBy: [{ day: ASC }]) { day at } }`)).eras).toEqual([
      { day: "-000043-03-15", at: "-Infinity" },
      { day: "2000-01-01", at: "2000-01-01T00:00:00.000Z" },
      { day: "+012000-01-01", at: "Infinity" },
      { day: "Infinity", at: "-000043-03-15T12:00:00.000Z" },
    ]);
  });

  test.each([
    [`day: { equal: "12000-01-01" }`, [1]],
    [`day: { in: ["0044-03-15 BC", "infinity"] }`, [2, 3]],
    [`day: { lessThan: "0000-01-01" }`, [2]],
    [`at: { in: ["Infinity", "-000043-03-15T12:00:00Z"] }`, [1, 3]],
    [`at: { greaterThan: "-Infinity", lessThan: "Infinity" }`, [3, 4]],
    [`at: { between: { min: "0001-01-01", max: "Infinity" } }`, [1, 4]],
  ])("where %s", async (where, expected) => {
    expect(await api.data(`{ eras(where: { ${where} }) { id } }`)).toEqual({ eras: ids(...expected) });
  });

  test.each([`day: "-004713-11-23"`, `day: "5874898-01-01"`, `day: "0000-01-01 BC"`, `at: "+275761-01-01"`])(
    "%s is refused, as beyond what can be stored or read",
    async (input) => {
      expect((await api.error(`mutation { createEra(input: { ${input} }) { id } }`)).message).toMatch(
        /Date\w* must be/,
      );
    },
  );

  test("are not shortened where a transformer gives a Date", async () => {
    await api.data(`mutation { createEra(input: { start: "+012000-06-15T12:00Z" }) { id } }`);
    await api.data(`mutation { createEra(input: { end: "+012000-06-15" }) { id } }`);

    expect(await api.rows(`SELECT to_char(coalesce(start, "end"), 'YYYY-MM') FROM era WHERE id > 4`)).toEqual([
      ["12000-06"],
      ["12000-06"],
    ]);
  });

  test("are right in aggregates", async () => {
    const { erasAggregate } = await api.data(`{
      erasAggregate(where: { id: { notEqual: 3 } }, groupBy: [DAY, DAY_YEAR]) { group { day dayYear } max { day } }
    }`);

    expect(erasAggregate).toEqual([
      { group: { day: "-000043-03-15", dayYear: "-000043-01-01" }, max: { day: "-000043-03-15" } },
      { group: { day: "2000-01-01", dayYear: "2000-01-01" }, max: { day: "2000-01-01" } },
      { group: { day: "+012000-01-01", dayYear: "+012000-01-01" }, max: { day: "+012000-01-01" } },
    ]);
  });
});

describe("values that TypeORM cannot write", () => {
  const seen: unknown[] = [];

  @Model()
  @All()
  @Create()
  @Update()
  class Log {
    @PrimaryGeneratedColumn() id!: number;
    @Column("jsonb", { array, nullable }) entries!: object[] | null;
    @Column("cube", { nullable }) space!: number[] | null;
    @Column("simple-array", { nullable }) tags!: string[] | null;
    @Column("numeric", { nullable }) @Rules("min:0") price!: string | null;

    @BeforeInsert()
    @BeforeUpdate()
    stamp() {
      seen.push(this.entries && [...this.entries]);
      this.entries?.push({ by: "listener" });
    }
  }

  const api = useTables({ entities: [Log] }, `INSERT INTO log VALUES (1, ARRAY['{"a": 1}'::jsonb], '(1,2),(3,4)')`);
  beforeEach(() => void (seen.length = 0));

  test("reach a listener in their natural form, and it can change them", async () => {
    expect(
      await api.data(`mutation {
        createLog(input: { entries: [{ b: 2 }] }) { entries }
        updateLog(id: 1, input: { tags: ["a"] }) { entries space }
      }`),
    ).toEqual({
      createLog: { entries: [{ b: 2 }, { by: "listener" }] },
      updateLog: {
        entries: [{ a: 1 }, { by: "listener" }],
        space: [
          [1, 2],
          [3, 4],
        ],
      },
    });
    expect(seen).toEqual([[{ b: 2 }], [{ a: 1 }]]);
  });

  test("leave the app's own repository as it is", async () => {
    await api.data(`mutation { createLog(input: { entries: [1], space: [1] }) { id } }`);
    const logs = api.dataSource.getRepository(Log);

    expect(await logs.findOneBy({ id: 1 })).toMatchObject({ space: [1, 2, 3, 4] });
    await expect(logs.insert({ entries: [{ a: 1 }] })).rejects.toThrow("malformed array literal");
  });

  test.each([
    ["tags", `[""]`],
    ["space", `"(1,2)"`],
    ["space", `["1),(2"]`],
    ["price", `"NaN"`],
  ])("%s: %s is refused", async (field, value) => {
    const response = await api.run(`mutation { createLog(input: { ${field}: ${value} }) { id } }`);

    expect(problems(response)).toEqual([`BAD_USER_INPUT input.${field}`]);
  });

  test("notEqual includes nulls, and an operand of the wrong form is named", async () => {
    expect(await api.data(`{ logs(where: { tags: { notEqual: ["a"] } }) { id } }`)).toEqual({ logs: ids(1) });
    expect(await api.error(`{ logs(where: { tags: { equal: ["a,b"] } }) { id } }`)).toMatchObject({
      extensions: { code: "BAD_USER_INPUT", argument: "where.tags.equal" },
    });
  });
});

describe("what the schema cannot tell apart", () => {
  @Model()
  @All()
  class Sheet {
    @PrimaryColumn("int") id!: number;
    @Column("jsonb", { nullable }) extra!: unknown;
    @Column("int", { array, nullable }) @Field(() => [[Int]], { nullable }) cells!: number[][] | null;
    @Column("text", { array, nullable }) tags!: string[] | null;
  }

  const api = useTables(
    { entities: [Sheet] },
    `INSERT INTO sheet VALUES (1, 'null', '{{1,2},{3,4}}', '[0:1]={a,b}'), (2, NULL, NULL, '{b,a}'), (3, '0', NULL, NULL)`,
  );

  test("JSON's null is found with NULL by an empty path, and @Field can give an array its dimensions", async () => {
    const { sheets } = await api.data(
      `{ sheets(where: { extra: { path: { keys: [], isNull: true } } }) { extra cells } }`,
    );

    expect(JSON.stringify(sheets)).toBe(`[{"extra":null,"cells":[[1,2],[3,4]]},{"extra":null,"cells":null}]`);
  });

  test("lists are equal whatever their lower bound, but not in another order", async () => {
    expect(await api.data(`{ sheets(where: { tags: { equal: ["a", "b"] } }) { id } }`)).toEqual({ sheets: ids(1) });
  });
});

describe("a mapping that differs from its table", () => {
  @Model()
  @All()
  @Update()
  class Legacy {
    @PrimaryColumn("int") id!: number;
    @Column("jsonb", { array }) items!: object[];
    @Column("date") day!: string;
  }

  @Model()
  @All()
  class Reading {
    @PrimaryColumn("int") id!: number;
    @Column("timestamp", { array }) zoneless!: Date[];
    @Column("timestamptz", { array }) zoned!: Date[];
    @Column("enum", { enum: [1, "1.5"] }) level!: number | string;
  }

  const api = useApi({
    entities: [Legacy, Reading],
    dataSource: { synchronize: false },
    seed: (db) =>
      db.query(`
        CREATE TABLE legacy (id int PRIMARY KEY, items jsonb, day timestamp);
        INSERT INTO legacy VALUES (1, '[{"a": 1}]', '2021-03-04 12:00');
        CREATE DOMAIN zoneless AS timestamp;
        CREATE DOMAIN zoned AS timestamptz;
        CREATE TYPE level AS ENUM ('1', '1.5');
        CREATE TABLE reading (id int PRIMARY KEY, zoneless zoneless[], zoned zoned[], level level);
        INSERT INTO reading VALUES (1, '{2021-03-04 05:06:07.123456}', '{2021-03-04 05:06:07Z,infinity}', '1.5')`),
  });

  test("may call a JSON list an array, and a timestamp a date", async () => {
    expect(await api.data(`{ legacies(where: { items: { equal: [{ a: 1 }] } }) { items day } }`)).toEqual({
      legacies: [{ items: [{ a: 1 }], day: "2021-03-04" }],
    });
    expect(await api.data(`mutation { updateLegacy(id: 1, input: { items: [{ b: 2 }] }) { items } }`)).toEqual({
      updateLegacy: { items: [{ b: 2 }] },
    });
  });

  test("reads arrays of domains over times, and a label that starts like a numeric one", async () => {
    const zoneless = new Date(2021, 2, 4, 5, 6, 7, 123).toISOString();

    expect(
      await api.data(`{ readings(where: { zoneless: { contains: ["${zoneless}"] } }) { zoneless zoned level } }`),
    ).toEqual({ readings: [{ zoneless: [zoneless], zoned: ["2021-03-04T05:06:07.000Z", "Infinity"], level: "_1_5" }] });
  });
});
