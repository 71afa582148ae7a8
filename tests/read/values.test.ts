import { All, Find, Model } from "fresnel-graphql";
import { assertEnumType } from "graphql";
import { Field, registerEnumType } from "type-graphql";
import { Column, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { ids } from "./ids";
import { fieldsOf } from "./schema-shape";

describe("column types", () => {
  const UUID = "aaaaaaaa-0000-4000-8000-000000000001";

  @Model()
  @All()
  class Sample {
    @PrimaryGeneratedColumn() id!: number;
    @Column("smallint", { nullable: true }) small!: number | null;
    @Column("double precision", { nullable: true }) ratio!: number | null;
    @Column("real", { nullable: true }) rough!: number | null;
    @Column("boolean", { nullable: true }) flag!: boolean | null;
    @Column("varchar", { nullable: true }) label!: string | null;
    @Column("bigint", { nullable: true }) big!: string | null;
    @Column("numeric", { nullable: true }) price!: string | null;
    @Column("timestamptz", { nullable: true }) moment!: Date | null;
    @Column("date", { nullable: true }) day!: string | null;
    @Column("time", { nullable: true }) clock!: string | null;
    @Column("uuid", { nullable: true }) token!: string | null;
    @Column("bytea", { nullable: true }) bytes!: Buffer | null;
    @Column("jsonb", { nullable: true }) extra!: object | null;
    @Column("text", { array: true, nullable: true }) words!: string[] | null;
    @Column("bigint", { array: true, nullable: true }) bigs!: string[] | null;
    @Column("numeric", { array: true, nullable: true }) prices!: string[] | null;
  }

  const api = useApi({
    entities: [Sample],
    seed: (db) =>
      db.query(`
        INSERT INTO sample (id, small, ratio, rough, flag, label, big, price, moment, day, clock,
          token, bytes, extra, words, bigs, prices)
        VALUES (1, -3, 0.1, 0.1, false, '', 9007199254740993, 1.10, '2021-03-04 05:06:07.123456Z', '2021-03-04',
          '05:06:07', '${UUID}', '\\x00ff10', '{"a": [1, null]}',
          ARRAY['a,b', 'NULL', '"'], '{9007199254740993}', '{1.10}');
        INSERT INTO sample (id, big, price, moment) VALUES (2, 9007199254740992, 1.1000000000000000001, '2021-03-04Z');
        INSERT INTO sample (id) VALUES (3)`),
  });

  const columns: [name: string, type: unknown, value: unknown][] = [
    ["small", "Int", -3],
    ["ratio", "Float", 0.1],
    ["rough", "Float", 0.1],
    ["flag", "Boolean", false],
    ["label", "String", ""],
    ["big", "BigInt", "9007199254740993"],
    ["price", "Decimal", "1.10"],
    ["moment", "DateTime", "2021-03-04T05:06:07.123Z"],
    ["day", "Date", "2021-03-04"],
    ["clock", "Time", "05:06:07"],
    ["token", "UUID", UUID],
    ["bytes", "Base64", "AP8Q"],
  ];
  const containers: typeof columns = [
    ["extra", "JSON", { a: [1, null] }],
    ["words", expect.stringMatching(/^\[String!?\]$/), ["a,b", "NULL", '"']],
    ["bigs", expect.stringMatching(/^\[BigInt!?\]$/), ["9007199254740993"]],
    ["prices", expect.stringMatching(/^\[Decimal!?\]$/), ["1.10"]],
  ];

  test.each([...columns, ...containers])("%s is read exactly, or as null", async (name, type, value) => {
    expect(fieldsOf(api.schema, "Sample")[name]).toEqual(type);
    expect(await api.data(`{ samples(where: { id: { in: [1, 3] } }) { ${name} } }`)).toEqual({
      samples: [{ [name]: value }, { [name]: null }],
    });
  });

  test.each(columns)("%s is found by the value that was read", async (name, _type, value) => {
    const source = `query ($where: SampleWhere) { samples(where: $where) { id } }`;
    const matching = (filter: object) => api.data(source, { variables: { where: { [name]: filter } } });

    expect(await matching({ equal: value })).toEqual({ samples: ids(1) });
    expect(await matching({ in: [value] })).toEqual({ samples: ids(1) });
    expect(await matching({ notEqual: value })).toEqual({ samples: ids(2, 3) });
  });

  test.each([
    [`big: { equal: 9007199254740993 }`, [1]],
    [`big: { lessThan: "9007199254740993" }`, [2]],
    [`price: { equal: 1.1 }`, [1]],
    [`price: { equal: 1.1000000000000000001 }`, [2]],
    [`price: { greaterThan: "1.10" }`, [2]],
    [`moment: { equal: "2021-03-04 05:06:07.123" }`, [1]],
    [`moment: { equal: "2021-03-04T02:06:07.123-03:00" }`, [1]],
    [`moment: { equal: "2021-03-04" }`, [2]],
    [`moment: { greaterThan: "2021-03-04T05:06:07.123Z" }`, []],
    [`moment: { lessThanOrEqual: "2021-03-04T05:06:07.123Z" }`, [1, 2]],
    [`moment: { between: { min: "2021-03-04T01:00:00Z", max: "2021-03-04T05:06:07.123Z" } }`, [1]],
  ])("where %s", async (where, expected) => {
    expect(await api.data(`{ samples(where: { ${where} }) { id } }`)).toEqual({ samples: ids(...expected) });
  });

  test.each([
    [`moment: { equal: "01/02/2021" }`, /ISO|YYYY|\d{4}-\d\d-\d\d/],
    [`moment: { equal: "2021-02-30T00:00:00Z" }`, /DateTime/],
    [`day: { equal: "01/02/2021" }`, /ISO|YYYY|\d{4}-\d\d-\d\d/],
    [`day: { equal: "2021-02-30" }`, /Date/],
    [`clock: { equal: "25:00:00" }`, /Time/],
    [`price: { equal: "1,5" }`, /Decimal/],
    [`big: { equal: "1.5" }`, /BigInt/],
    [`token: { equal: "nope" }`, /UUID/],
    [`bytes: { equal: "***" }`, /Base64/],
  ])("where %s is refused before any statement", async (where, message) => {
    const { errors, statements } = await api.run(`{ samples(where: { ${where} }) { id } }`);

    expect(errors).toMatchObject([{ message: expect.stringMatching(message) }]);
    expect(statements).toEqual([]);
  });
});

describe("enums", () => {
  enum Priority {
    Low,
    High,
  }
  registerEnumType(Priority, { name: "Priority" });

  @Model()
  @All()
  class Ticket {
    @PrimaryGeneratedColumn() id!: number;
    @Column("enum", { enum: ["open", "in progress", "done"] }) status!: string;
    @Column("enum", { enum: ["a-b", "a b", "3d", "é", "true"] }) odd!: string;
    @Column("enum", { enum: ["red", "blue"], array: true }) colors!: string[];
    @Column("enum", { enum: Priority }) @Field(() => Priority) priority!: Priority;
  }

  const api = useApi({
    entities: [Ticket],
    seed: (db) =>
      db.query(`
        INSERT INTO ticket (id, status, odd, colors, priority)
        VALUES (1, 'in progress', 'a-b', '{red,blue}', '0'), (2, 'open', 'a b', '{}', '1')`),
  });

  test("are named after model and property, unless @Field gives a registered one", async () => {
    expect(fieldsOf(api.schema, "Ticket")).toMatchObject({ status: "TicketStatus!", priority: "Priority!" });
    expect(await api.data(`{ tickets { status colors priority } }`)).toEqual({
      tickets: [
        { status: "IN_PROGRESS", colors: ["RED", "BLUE"], priority: "Low" },
        { status: "OPEN", colors: [], priority: "High" },
      ],
    });
  });

  test("are filtered by their GraphQL names", async () => {
    expect(
      await api.data(`{
        status: tickets(where: { status: { in: [IN_PROGRESS, DONE] } }) { id }
        colors: tickets(where: { colors: { contains: [BLUE] } }) { id }
        priority: tickets(where: { priority: { equal: Low } }) { id }
      }`),
    ).toEqual({ status: ids(1), colors: ids(1), priority: ids(1) });
  });

  test("give any label a legal name of its own", async () => {
    const names = assertEnumType(api.schema.getType("TicketOdd"))
      .getValues()
      .map((value) => value.name);

    expect(names).toEqual(Array(5).fill(expect.stringMatching(/^[A-Z_][A-Z0-9_]*$/)));
    expect(await api.data(`{ tickets(where: { odd: { equal: ${names[1]} } }) { id odd } }`)).toEqual({
      tickets: [{ id: "2", odd: names[1] }],
    });
  });
});

describe("a bigint key", () => {
  @Model()
  @Find()
  class Snowflake {
    @PrimaryColumn("bigint") id!: string;
  }

  const api = useApi({
    entities: [Snowflake],
    seed: (db) => db.query(`INSERT INTO snowflake (id) VALUES (9007199254740992), (9007199254740993)`),
  });

  test("keeps every digit", async () => {
    expect(await api.data(`{ snowflake(id: "9007199254740993") { id } }`)).toEqual({
      snowflake: { id: "9007199254740993" },
    });
  });
});
