import { All, Cache, Model, raw, Scope, sql } from "fresnel-graphql";
import { Field, Int } from "type-graphql";
import { Column, PrimaryColumn, ViewColumn, ViewEntity, VirtualColumn } from "typeorm";
import { useApi } from "../support/api";

// The mappings name no foreign key: what the database does is found in the database.
@Model()
@All({ use: [Cache()] })
@All({ name: "flaggedItems", scopes: ["flagged"], use: [Cache()] })
@Scope("flagged", raw<Item>((item) => sql`${item.id} IN (SELECT id FROM flag)`))
class Item {
  @PrimaryColumn("int") id!: number;
  @Column("int", { nullable: true }) box!: number | null;
  @Column("int", { nullable: true }) owner!: number | null;
  @VirtualColumn("int", { query: () => "SELECT count(*)::int FROM flag" }) flags!: number;
  @VirtualColumn("int", { query: () => "SELECT count_notes()" }) notes!: number;
  @VirtualColumn("int", { query: () => "SELECT count_rows('note')" }) dynamic!: number;
}

@Model()
@ViewEntity({ name: "total", synchronize: false })
@All({ use: [Cache()] })
class Total {
  @ViewColumn() @Field(() => Int) count!: number;
}

@Model()
@All({ use: [Cache()] })
class Reading {
  @PrimaryColumn("int") id!: number;
}

const TABLES = `
  CREATE TABLE shelf (id int PRIMARY KEY);
  CREATE TABLE box (id int PRIMARY KEY, shelf int REFERENCES shelf ON DELETE CASCADE);
  CREATE TABLE owner (id int PRIMARY KEY);
  CREATE TABLE item (id int PRIMARY KEY, box int REFERENCES box ON DELETE CASCADE,
    owner int REFERENCES owner ON DELETE SET NULL ON UPDATE CASCADE);
  CREATE TABLE flag (id int);
  CREATE TABLE note (id int);
  CREATE TABLE delivery (id int);
  CREATE TABLE reading (id int) PARTITION BY RANGE (id);
  CREATE TABLE early_reading PARTITION OF reading FOR VALUES FROM (0) TO (100);
  CREATE VIEW all_items AS SELECT * FROM item;
  CREATE VIEW total AS SELECT count(*)::int AS count FROM all_items;
  CREATE FUNCTION count_notes() RETURNS int LANGUAGE sql AS 'SELECT count(*)::int FROM note';
  CREATE FUNCTION count_rows(name text) RETURNS int LANGUAGE plpgsql AS $$
    DECLARE n int; BEGIN EXECUTE 'SELECT count(*) FROM ' || quote_ident(name) INTO n; RETURN n; END $$;
  CREATE FUNCTION unpack() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN INSERT INTO item VALUES (NEW.id); RETURN NEW; END $$;
  CREATE TRIGGER unpack AFTER INSERT ON delivery FOR EACH ROW EXECUTE FUNCTION unpack()`;

const api = useApi({
  entities: [Item, Total, Reading],
  dataSource: { synchronize: false },
  seed: (it) => it.query(TABLES),
});

beforeEach(() =>
  api.dataSource.query(`TRUNCATE shelf, owner, flag, note, reading CASCADE;
    INSERT INTO shelf VALUES (1); INSERT INTO box VALUES (1, 1); INSERT INTO owner VALUES (1); INSERT INTO item VALUES (1, 1, 1)`),
);

test.each([
  ["a cascade of two steps", "{ items { id } }", "DELETE FROM shelf", []],
  ["ON DELETE SET NULL", "{ items { owner } }", "DELETE FROM owner", [{ owner: null }]],
  ["ON UPDATE CASCADE", "{ items { owner } }", "UPDATE owner SET id = 2", [{ owner: 2 }]],
  ["a trigger", "{ items { id } }", "INSERT INTO delivery VALUES (2)", [{ id: "1" }, { id: "2" }]],
  ["a write through a view", "{ items { id } }", "DELETE FROM all_items", []],
  ["a write under a view of a view", "{ totals { count } }", "INSERT INTO item VALUES (2)", [{ count: 2 }]],
  ["a cascade under a view", "{ totals { count } }", "DELETE FROM shelf", [{ count: 0 }]],
  ["a write to a partition", "{ readings { id } }", "INSERT INTO early_reading VALUES (1)", [{ id: "1" }]],
  ["a write to a virtual column's table", "{ items { flags } }", "INSERT INTO flag VALUES (1)", [{ flags: 1 }]],
  ["a write to a raw filter's table", "{ flaggedItems { id } }", "INSERT INTO flag VALUES (1)", [{ id: "1" }]],
  ["a write to a function's table", "{ items { notes } }", "INSERT INTO note VALUES (1)", [{ notes: 1 }]],
  ["any write, under dynamic SQL,", "{ items { dynamic } }", "INSERT INTO note VALUES (1)", [{ dynamic: 1 }]],
])("%s invalidates", async (_name, source, write, expected) => {
  await api.data(source);
  expect((await api.run(source)).statements).toEqual([]);
  await api.dataSource.query(write);
  expect(Object.values(await api.data(source))).toEqual([expected]);
  expect(api.reported).toEqual([]);
});

test.each(["INSERT INTO shelf VALUES (2)", "UPDATE box SET shelf = 1", "INSERT INTO flag VALUES (1)"])(
  "%s cannot reach the items, and leaves them cached",
  async (write) => {
    await api.data("{ items { id box owner } }");
    await api.dataSource.query(write);
    expect((await api.run("{ items { id box owner } }")).statements).toEqual([]);
  },
);

test("a foreign key that is added later is followed", async () => {
  await api.dataSource.query("INSERT INTO reading VALUES (1)");
  await api.data("{ readings { id } }");
  await api.dataSource.query("ALTER TABLE reading ADD FOREIGN KEY (id) REFERENCES owner ON DELETE CASCADE");
  await api.data("{ readings { id } }");
  await api.dataSource.query("DELETE FROM owner");
  expect(await api.data("{ readings { id } }")).toEqual({ readings: [] });
});
