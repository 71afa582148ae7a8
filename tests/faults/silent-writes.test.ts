import { BelongsTo, BelongsToMany, Create, Delete, Event, Find, HasMany, Model, Update } from "fresnel-graphql";
import { buildSchema } from "fresnel-graphql";
import { Column, DeleteDateColumn, PrimaryGeneratedColumn, type Relation } from "typeorm";
import { DataSource, UpdateDateColumn, VersionColumn } from "typeorm";
import { createExecutor } from "../support/execute";
import { runStatement } from "../support/database";
import { createRole, dropRole, uniqueRole } from "../tenants/roles";
import { useTables } from "../write/tables";

const announced: unknown[] = [];
const written = { many: true, use: [Event((entity) => announced.push(entity))] };

@Model()
@Delete(written)
class Tag {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) name!: string;
}

@Model()
@Find()
@Create(written)
@Update(written)
@Delete(written)
class Doc {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) title!: string;
  @VersionColumn({ default: 1 }) version!: number;
  @UpdateDateColumn({ type: "timestamptz" }) updatedAt!: Date;
  @DeleteDateColumn() deletedAt!: Date | null;
  @HasMany(() => Line, { nested: ["create", "update", "delete", "connect"] }) lines!: Line[];

  @BelongsToMany(() => Tag, { table: "tagging", nested: ["connect", "disconnect", "sync"] })
  tags!: Tag[];
}

@Model()
@Create(written)
@Update(written)
@Delete(written)
class Line {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text", { default: "" }) text!: string;
  @Column("text", { default: "none" }) review!: string;
  @BelongsTo(() => Doc, { nullable: true }) doc!: Relation<Doc> | null;
}

const ROWS = `
  INSERT INTO tag (id) VALUES (1), (2);
  INSERT INTO doc (id, "updatedAt") VALUES (1, '2020-01-01Z'), (2, '2020-01-01Z');
  INSERT INTO line (id, "docId") VALUES (1, 1), (2, 1), (3, NULL);
  INSERT INTO tagging VALUES (1, 1)`;

const entities = [Tag, Doc, Line];
const mutation = (field: string) => `mutation { ${field} { id } }`;

beforeEach(() => {
  announced.length = 0;
});

describe("a trigger", () => {
  const api = useTables({ entities }, ROWS);
  const addTrigger = (event: string, table: string, body: string) =>
    api.dataSource.query(`
      CREATE FUNCTION interfere() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; END $$;
      CREATE TRIGGER interfere BEFORE ${event} ON ${table} FOR EACH ROW EXECUTE FUNCTION interfere()`);
  afterEach(() => api.dataSource.query("DROP FUNCTION IF EXISTS interfere CASCADE"));

  test.each([
    ["DELETE", "line", "deleteLine(id: 1)"],
    ["DELETE", "line", "updateDoc(id: 1, input: { lines: { delete: [1] } })"],
    ["UPDATE", "doc", "deleteDoc(id: 1)"],
    ["UPDATE", "line", `updateLine(id: 1, input: { text: "new" })`],
    ["UPDATE", "line", "updateDoc(id: 1, input: { lines: { connect: [3] } })"],
    ["INSERT", "line", "createLine(input: {})"],
    ["INSERT", "tagging", "updateDoc(id: 1, input: { tags: { connect: [2] } })"],
    ["DELETE", "tagging", "updateDoc(id: 1, input: { tags: { sync: [2] } })"],
  ])("that skips %s on %s fails %s, and nothing is announced", async (event, table, field) => {
    await addTrigger(event, table, "RETURN NULL");

    expect(await api.refusal(mutation(field))).toBe("CONFLICT");
    expect(announced).toEqual([]);
  });

  test.each([
    ["DELETE", "IF OLD.id = 2 THEN RETURN NULL; END IF; RETURN OLD", "deleteLines(ids: [1, 2])"],
    ["INSERT", "IF NEW.text = 'a' THEN RETURN NULL; END IF; RETURN NEW", `createLines(inputs: [{ text: "a" }, {}])`],
  ])("that skips one row of many in %s undoes the others", async (event, body, field) => {
    await addTrigger(event, "line", body);

    expect(await api.refusal(mutation(field))).toBe("CONFLICT");
  });

  test.each([
    ["UPDATE", "line", "NEW.id := 9", `updateLine(id: 1, input: { text: "new" })`],
    ["INSERT", "line", `NEW."docId" := 2`, "createLine(input: { doc: { connect: 1 } })"],
    ["UPDATE", "doc", `NEW."deletedAt" := NULL`, "deleteDoc(id: 1)"],
  ])("that on %s of %s sets %s fails the write", async (event, table, change, field) => {
    await addTrigger(event, table, `${change}; RETURN NEW`);

    expect(await api.refusal(mutation(field))).toBe("CONFLICT");
  });

  test("may change other values", async () => {
    await addTrigger("UPDATE", "line", "NEW.text := upper(NEW.text); RETURN NEW");

    expect(await api.data(`mutation { updateLine(id: 1, input: { text: "new" }) { text } }`)).toEqual({
      updateLine: { text: "NEW" },
    });
  });
});

describe("a version and an update date", () => {
  const api = useTables({ entities }, ROWS);
  const marks = () => api.rows(`SELECT version, "updatedAt" > '2020-01-01Z' AS moved FROM doc WHERE id = 1`);
  const update = (input: string) => mutation(`updateDoc(id: 1, input: { version: 1, ${input} })`);

  test.each([
    "tags: { connect: [2] }",
    "tags: { sync: [] }",
    "lines: { create: [{}] }",
    `lines: { update: [{ id: 1, text: "new" }] }`,
    "lines: { delete: [1] }",
    `title: "new", lines: { connect: [3] }`,
  ])("move once with %s", async (input) => {
    await api.data(update(input));

    expect(await marks()).toEqual([[2, true]]);
    expect(await api.refusal(update("tags: { connect: [1, 2] }"))).toBe("CONFLICT");
  });

  test.each(["tags: { connect: [1] }", "tags: { sync: [1] }", `lines: { update: [{ id: 1, text: "" }] }`])(
    "stay with %s, which changes nothing",
    async (input) => {
      await api.data(update(input));

      expect(await marks()).toEqual([[1, false]]);
    },
  );
});

describe("a role", () => {
  const role = uniqueRole();
  afterAll(() => dropRole(api.url, role));
  const api = useTables(
    {
      entities,
      seed: (dataSource) => dataSource.query(createRole(role)),
      options: { databaseSettings: () => ({ role }) },
    },
    ROWS,
  );

  beforeAll(() =>
    runStatement(
      api.url,
      `REVOKE ALL ON doc, line FROM ${role};
       GRANT SELECT ON doc TO ${role};
       GRANT SELECT, INSERT (text, "docId"), UPDATE (text), DELETE ON line TO ${role};
       ALTER TABLE tag ENABLE ROW LEVEL SECURITY;
       CREATE POLICY reading ON tag FOR SELECT USING (true);
       CREATE POLICY changing ON tag FOR UPDATE USING (true);
       CREATE POLICY deleting ON tag FOR DELETE USING (id = 1)`,
    ),
  );

  const create = `mutation { createLine(input: { text: "new", doc: { connect: 2 } }) { review doc { id } } }`;
  const created = { createLine: { review: "none", doc: { id: "2" } } };

  test("connects to a table that it may only read, and creates under column grants", async () => {
    expect(await api.data(create)).toEqual(created);
  });

  test("does the same as the role of the connection", async () => {
    const extra = { options: `-c role=${role}` };
    const dataSource = await new DataSource({ type: "postgres", url: api.url, entities, extra }).initialize();
    const run = createExecutor(await buildSchema({ dataSource, onWarning: () => undefined }));

    expect(await run(create).finally(() => dataSource.destroy())).toEqual({ data: created });
  });

  test("updates the one column that it may", async () => {
    await api.data(mutation(`updateLines(inputs: [{ id: 1, text: "a" }, { id: 2, text: "b" }])`));

    expect(await api.rows("SELECT text FROM line ORDER BY id")).toEqual([["a"], ["b"], [""]]);
  });

  test("is told when a row-level policy stops its delete", async () => {
    expect(await api.refusal(mutation("deleteTag(id: 2)"))).toBe("FORBIDDEN");
    expect(announced).toEqual([]);
    expect(await api.data(mutation("deleteTag(id: 1)"))).toEqual({ deleteTag: { id: "1" } });
  });
});
