import { All, Constraint, Create, Delete, Model, Rules, Update, Upsert } from "fresnel-graphql";
import { Column, PrimaryColumn, PrimaryGeneratedColumn } from "typeorm";
import { useApi } from "../support/api";
import { KNOWS_JSONPATH } from "../support/typeorm";
import { useTables } from "./tables";

describe("a partitioned table", () => {
  @Model()
  @All()
  @Create({ many: true })
  @Delete()
  @Constraint("one_serial", { field: "serial", message: "Serial taken." })
  @Constraint("sane_level", { field: "level", message: "Too high." })
  @Constraint("cited", { message: "It is cited." })
  class Reading {
    @PrimaryColumn("int") year!: number;
    @PrimaryColumn("int") place!: number;
    @Column("text", { nullable: true }) code!: string | null;
    @Column("text", { nullable: true }) serial!: string | null;
    @Column("int", { default: 0 }) level!: number;
  }

  const TABLES = `
    CREATE TABLE reading (year int, place int, code text, serial text, level int DEFAULT 0, PRIMARY KEY (year, place),
      UNIQUE (year, code), CONSTRAINT one_serial UNIQUE (year, serial), CONSTRAINT sane_level CHECK (level < 10)
    ) PARTITION BY RANGE (year);
    CREATE TABLE citation (year int, place int, CONSTRAINT cited FOREIGN KEY (year, place) REFERENCES reading)`;
  const api = useApi({ entities: [Reading], dataSource: { synchronize: false }, seed: (db) => db.query(TABLES) });
  // The partitions come after the build, on two levels and in another schema.
  beforeAll(() =>
    api.dataSource.query(`
      CREATE SCHEMA archive;
      CREATE TABLE twenties PARTITION OF reading FOR VALUES FROM (2020) TO (2030) PARTITION BY LIST (year);
      CREATE TABLE archive.y2021 PARTITION OF twenties FOR VALUES IN (2021);
      INSERT INTO reading VALUES (2021, 1, 'a', 's');
      INSERT INTO citation VALUES (2021, 1)`),
  );
  const validationOf = async (field: string) =>
    (await api.error(`mutation { ${field} { level } }`)).extensions.validation;

  test("has unique violations that read like the unique rule", async () => {
    const inputs = `[{ year: 2021, place: 2, code: "a" }, { year: 2021, place: 3, code: "b" }]`;

    expect(await validationOf(`createReadings(inputs: ${inputs})`)).toEqual({
      "inputs.0.year": ["This year is already in use."],
      "inputs.0.code": ["This code is already in use."],
    });
  });

  test.each([
    [`createReading(input: { year: 2021, place: 2, serial: "s" })`, { "input.serial": ["Serial taken."] }],
    [`createReading(input: { year: 2021, place: 2, level: 10 })`, { "input.level": ["Too high."] }],
    [`deleteReading(year: 2021, place: 1)`, { input: ["It is cited."] }],
  ])("has its declared constraints: %s", async (field, expected) => {
    expect(await validationOf(field)).toEqual(expected);
  });
});

describe("a value that only its type can judge", () => {
  @Model()
  @All()
  @Create({ many: true })
  @Update({ many: true })
  @Upsert({ by: "key" })
  class Topic {
    @PrimaryGeneratedColumn() id!: number;
    @Column("ltree", { nullable: true }) path!: string | null;
    @Column("ltree", { nullable: true, unique: true }) key!: string | null;
    @Column("ltree", { nullable: true }) @Rules("unique") alias!: string | null;
    @Column("inet", { nullable: true }) @Rules("unique") host!: string | null;
    @Column("tsquery", { nullable: true }) terms!: string | null;
    @Column("tsvector", { nullable: true }) words!: string | null;
    @Column(KNOWS_JSONPATH ? "jsonpath" : "ltree", { nullable: true }) selector!: string | null;
    @Column("hstore", { nullable: true, hstoreType: "string" }) pairs!: string | null;
    @Column("int", { nullable: true }) faulty!: number | null;
  }

  const FAULTY_TRIGGER = `
    CREATE FUNCTION faulty() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN EXECUTE 'SELEC $1' USING 1; END $$;
    CREATE TRIGGER faulty BEFORE INSERT ON topic FOR EACH ROW WHEN (NEW.faulty = 1) EXECUTE FUNCTION faulty()`;
  const api = useTables(
    { entities: [Topic], seed: (db) => db.query(FAULTY_TRIGGER) },
    `INSERT INTO topic (id) VALUES (1), (2)`,
  );

  test.each([
    `createTopic(input: { path: "a!b" })`,
    `createTopic(input: { path: "${"a".repeat(1001)}" })`,
    `updateTopic(id: 1, input: { path: "a!b" })`,
    `updateTopics(inputs: [{ id: 1, path: "a" }, { id: 2, path: "a!b" }])`,
    `upsertTopic(input: { key: "a!b" })`,
    `createTopic(input: { alias: "a!b" })`,
    `createTopic(input: { host: "nowhere" })`,
    `createTopic(input: { terms: "a & & b" })`,
    `createTopic(input: { words: "'a" })`,
    `createTopic(input: { selector: "$$" })`,
    `createTopic(input: { pairs: "a=>" })`,
  ])("is bad input (%#)", async (field) => {
    expect(await api.refusal(`mutation { ${field} { id } }`)).toMatch(/^BAD_USER_INPUT/);
    expect(api.reported).toEqual([]);
  });

  test("is a duplicate in the row that takes it, and not in the one that keeps it", async () => {
    await api.dataSource.query(`UPDATE topic SET key = 'a' WHERE id = 2`);
    const inputs = `[{ id: 1, key: "a" }, { id: 2, path: "b" }]`;

    expect(await api.refusal(`mutation { updateTopics(inputs: ${inputs}) { id } }`)).toBe(
      "BAD_USER_INPUT inputs.0.key",
    );
  });

  test("is not blamed for a syntax error in a trigger", async () => {
    expect(await api.refusal(`mutation { createTopic(input: { faulty: 1 }) { id } }`)).toBe("INTERNAL_SERVER_ERROR");
  });
});
