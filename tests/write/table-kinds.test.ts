import { BelongsTo, Create, Delete, Find, HasMany, Model, Update } from "fresnel-graphql";
import { Column, PrimaryColumn, type Relation } from "typeorm";
import { useApi } from "../support/api";
import { problems } from "./tables";

@Model()
@Find()
@Create({ many: true })
@Update()
@Delete()
class Reading {
  @PrimaryColumn("int") id!: number;
  @Column("text") value!: string;
}

const COLUMNS = "(id int NOT NULL, value text NOT NULL)";
const trigger = (when: string, body: string) => `
  CREATE FUNCTION act() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;
  CREATE TRIGGER act ${when} ON reading FOR EACH ROW EXECUTE FUNCTION act()`;

function useTable(definition: string) {
  const api = useApi({
    entities: [Reading],
    dataSource: { synchronize: false },
    seed: (dataSource) => dataSource.query(definition),
  });
  return {
    run: async (field: string) => problems(await api.run(`mutation { ${field} { id } }`)),
    rows: async (table: string) =>
      (await api.dataSource.query(`SELECT t::text FROM ${table} t ORDER BY 1`)).map(({ t }) => t),
  };
}

describe("a table whose trigger sends new rows to an inheriting one", () => {
  const { run, rows } = useTable(`
    CREATE TABLE reading ${COLUMNS};
    CREATE TABLE recent () INHERITS (reading);
    ${trigger("BEFORE INSERT", "IF NEW.value <> '' THEN INSERT INTO recent VALUES (NEW.*); END IF; RETURN NULL")}`);

  test("takes them, but not one that the trigger drops", async () => {
    expect(await run(`createReadings(inputs: [{ id: 1, value: "a" }, { id: 2, value: "b" }])`)).toEqual([]);
    expect(await run(`createReadings(inputs: [{ id: 3, value: "c" }, { id: 4, value: "" }])`)).toEqual(["CONFLICT"]);
    expect(await rows("recent")).toEqual(["(1,a)", "(2,b)"]);
  });
});

describe("a table whose trigger skips an update that changes nothing", () => {
  const { run, rows } = useTable(`
    CREATE TABLE reading (id int, value numeric(3, 1));
    INSERT INTO reading VALUES (1, 2);
    CREATE TRIGGER act BEFORE UPDATE ON reading FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger()`);

  test("takes another spelling of the stored value", async () => {
    expect(await run(`updateReading(id: 1, input: { value: "2.00" })`)).toEqual([]);
    expect(await rows("reading")).toEqual(["(1,2.0)"]);
  });
});

describe("a table without a constraint, in which two rows have one key", () => {
  const { run, rows } = useTable(`CREATE TABLE reading ${COLUMNS}; INSERT INTO reading VALUES (1, 'a'), (1, 'b')`);

  test.each([`updateReading(id: 1, input: { value: "c" })`, "deleteReading(id: 1)"])("refuses %s", async (field) => {
    expect(await run(field)).toEqual(["CONFLICT"]);
    expect(await rows("reading")).toEqual(["(1,a)", "(1,b)"]);
  });
});

describe("a view that cannot be locked, and whose trigger hides a deleted row", () => {
  const { run, rows } = useTable(`
    CREATE TABLE stored (id int PRIMARY KEY, value text, hidden boolean DEFAULT false);
    INSERT INTO stored VALUES (1, 'a');
    CREATE VIEW reading AS SELECT DISTINCT id, value FROM stored WHERE NOT hidden;
    ${trigger("INSTEAD OF DELETE", "UPDATE stored SET hidden = true WHERE id = OLD.id; RETURN NULL")}`);

  test("deletes", async () => {
    expect(await run("deleteReading(id: 1)")).toEqual([]);
    expect(await rows("stored")).toEqual(["(1,a,t)"]);
  });
});

describe("a view of a table with a unique key", () => {
  const { run } = useTable(`
    CREATE TABLE stored (id int PRIMARY KEY, value text UNIQUE);
    INSERT INTO stored VALUES (1, 'a');
    CREATE VIEW reading AS SELECT * FROM stored`);

  test("blames a duplicate on its field", async () => {
    expect(await run(`createReading(input: { id: 2, value: "a" })`)).toEqual(["BAD_USER_INPUT input.value"]);
  });
});

describe("a view of children with a unique name", () => {
  @Model()
  @Find()
  @Update()
  class Meter {
    @PrimaryColumn("int") id!: number;
    @HasMany(() => Dial, { nested: ["connect", "update"] }) dials!: Dial[];
  }

  @Model()
  class Dial {
    @PrimaryColumn("int") id!: number;
    @Column("text") name!: string;
    @BelongsTo(() => Meter) meter!: Relation<Meter>;
  }

  const TABLES = `
    CREATE TABLE meter AS SELECT generate_series(1, 2) AS id;
    CREATE TABLE stored (id int PRIMARY KEY, name text UNIQUE, "meterId" int);
    INSERT INTO stored VALUES (1, 'a', 1), (2, 'b', 2);
    CREATE VIEW dial AS SELECT * FROM stored`;
  const api = useApi({ entities: [Meter, Dial], dataSource: { synchronize: false }, seed: (db) => db.query(TABLES) });

  test("blames a duplicate on its field beside a row that is only connected", async () => {
    const dials = `{ connect: [2], update: [{ id: 1, name: "b" }] }`;
    const response = await api.run(`mutation { updateMeter(id: 1, input: { dials: ${dials} }) { id } }`);

    expect(problems(response)).toEqual(["BAD_USER_INPUT input.dials.update.0.name"]);
  });
});
