import { escapeLiteral } from "pg";
import { type App, columnsOf, columnsTo, hasPivot, type Reference, referencesFrom, type Table } from "./app";
import { toText } from "./keys";
import { ancestorsOf, type Row, rowNamed, rowsOf, type World } from "./world";

// The tables are made and read in plain SQL, so that nothing here depends on Fresnel or TypeORM.

type Columns = ReturnType<typeof columnsTo>;

const storedName = ({ name, storage }: Table) => (storage === "view" ? `${name}_rows` : name);
const keyNames = ({ parts }: Table) => parts.map(({ name }) => name).join();
const declare = (columns: Columns, more = "") => columns.map(({ column, part }) => `${column} ${part.type} ${more}`);
const namesOf = (columns: Columns) => columns.map(({ column }) => column).join();

function foreignKey(columns: Columns, target: Table, onDelete = "NO ACTION"): string {
  const referenced = columns.map(({ part }) => part.name).join();
  return `FOREIGN KEY (${namesOf(columns)}) REFERENCES ${storedName(target)} (${referenced}) ON DELETE ${onDelete}`;
}

/** Replaces all tables with the app's, which hold the world's rows. */
export function createStatements(app: App, world: World): string {
  return [
    "DROP SCHEMA public CASCADE; CREATE SCHEMA public; CREATE SEQUENCE ids START 101",
    `CREATE FUNCTION changes() RETURNS trigger LANGUAGE plpgsql AS $$
       BEGIN NEW.note := upper(NEW.note); RETURN NEW; END $$`,
    `CREATE FUNCTION skips() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
       IF coalesce(OLD.note, NEW.note) = 'frozen' THEN RETURN NULL; END IF;
       RETURN CASE WHEN TG_OP = 'DELETE' THEN OLD ELSE NEW END;
     END $$`,
    ...app.tables.flatMap((table) => createTable(app, table)),
    createJunction(app),
    ...app.tables.flatMap((table) => rowsOf(world, table).map((row) => insertRow(app, world, table, row))),
    ...world.pairs.map(({ item, tag }) => insertPair(app, rowNamed(world, item)!, rowNamed(world, tag)!)),
    ...fillTree(app.item, world),
    ...app.tables.filter(({ trigger }) => trigger !== "none").map(createTrigger),
  ].join(";\n");
}

function createTable(app: App, table: Table): string[] {
  const { name, storage, unique, tree } = table;
  const stored = storedName(table);
  const lines = [
    ...table.parts.map((it) => `${it.name} ${it.type} ${it.generated ? `DEFAULT ${it.generated}` : ""}`),
    "label text NOT NULL, name text NOT NULL, note text NOT NULL DEFAULT '', active boolean NOT NULL DEFAULT true",
    "touches int NOT NULL DEFAULT 0, version int NOT NULL DEFAULT 1, deleted_at timestamp",
    `code int ${table.hasCode ? "UNIQUE" : ""}`,
    `mpath varchar DEFAULT '', nsleft int DEFAULT 1, nsright int DEFAULT 2, PRIMARY KEY (${keyNames(table)})`,
    ...referencesFrom(app, table).flatMap(declareReference),
  ];
  if (unique === "plain") lines.push(`CONSTRAINT ${name}_name UNIQUE (name)`);
  if (unique === "deferred") lines.push(`CONSTRAINT ${name}_name UNIQUE (name) INITIALLY DEFERRED`);
  const partitions = storage === "partitioned" ? [0, 1] : [];
  const partitioning = storage === "partitioned" ? `PARTITION BY HASH (${keyNames(table)})` : "";
  const node = `${table.parts[0]!.type} REFERENCES ${name} ON DELETE CASCADE`;
  return [
    `CREATE TABLE ${stored} (${lines.join()}) ${partitioning}`,
    ...partitions.map(
      (n) => `CREATE TABLE ${name}_${n} PARTITION OF ${name} FOR VALUES WITH (MODULUS 2, REMAINDER ${n})`,
    ),
    unique === "partial" ? `CREATE UNIQUE INDEX ${name}_name ON ${stored} (name) WHERE active` : "",
    storage === "view" ? `CREATE VIEW ${name} AS SELECT * FROM ${stored}` : "",
    tree === "closure-table"
      ? `CREATE TABLE item_closure (id_ancestor ${node}, id_descendant ${node}, PRIMARY KEY (id_ancestor, id_descendant))`
      : "",
  ];
}

function declareReference(reference: Reference): string[] {
  const { name, kind, isOptional, targets, onDelete } = reference;
  if (kind === "polymorphic") return [`${name}_type varchar, ${name}_id varchar`];
  const columns = columnsOf(reference);
  return [
    ...(kind === "shared" ? [] : declare(columns, isOptional ? "" : "NOT NULL")),
    ...(kind === "one" ? [`UNIQUE (${namesOf(columns)})`] : []),
    foreignKey(columns, targets[0]!, onDelete),
  ];
}

function createJunction(app: App): string {
  const toItem = columnsTo("item", app.item.parts);
  const toTag = columnsTo("tag", app.tag.parts);
  const isPolymorphic = app.junction === "polymorphic";
  const lines = [
    ...(isPolymorphic ? ["item_id varchar"] : [...declare(toItem), foreignKey(toItem, app.item, "CASCADE")]),
    ...declare(toTag),
    foreignKey(toTag, app.tag, "CASCADE"),
    "item_type varchar DEFAULT 'Item', weight int NOT NULL DEFAULT 0, deleted_at timestamp",
    hasPivot(app) ? "id serial PRIMARY KEY" : `PRIMARY KEY (${namesOf([...toItem, ...toTag])})`,
  ];
  return `CREATE TABLE tagging (${lines.join()})`;
}

function createTrigger(table: Table): string {
  const events = table.trigger === "skips" ? "INSERT OR UPDATE OR DELETE" : "INSERT OR UPDATE";
  return `CREATE TRIGGER own BEFORE ${events} ON ${storedName(table)} FOR EACH ROW EXECUTE FUNCTION ${table.trigger}()`;
}

function insert(table: string, values: Record<string, string | null>): string {
  const literals = Object.values(values).map((value) => (value === null ? "NULL" : escapeLiteral(value)));
  return `INSERT INTO ${table} (${Object.keys(values).join()}) VALUES (${literals.join()})`;
}

const valuesFor = (columns: Columns, { key, code }: Row) =>
  Object.fromEntries(columns.map(({ column, part }, index) => [column, part.name === "code" ? code : key![index]!]));

function insertRow(app: App, world: World, table: Table, row: Row): string {
  const { label, name, note, code } = row;
  const values = {
    label,
    name,
    note,
    code,
    ...Object.fromEntries(table.parts.map((it, n) => [it.name, row.key![n]!])),
  };
  for (const reference of referencesFrom(app, table)) {
    const target = rowNamed(world, row.links[reference.name]);
    if (!target) continue;
    const type = app.tables.find((it) => it.name === target.table)!.typeName;
    const polymorphic = { [`${reference.name}_type`]: type, [`${reference.name}_id`]: target.key![0] };
    Object.assign(values, reference.kind === "polymorphic" ? polymorphic : valuesFor(columnsOf(reference), target));
  }
  return insert(table.name, values);
}

function insertPair(app: App, item: Row, tag: Row): string {
  const toItem = valuesFor(columnsTo("item", app.item.parts), item);
  return insert("tagging", { ...toItem, ...valuesFor(columnsTo("tag", app.tag.parts), tag) });
}

/** The first item is the root, with the second below it, and the other two below that. */
function fillTree(table: Table, world: World): string[] {
  const numbers = ["1, 8", "2, 7", "3, 4", "5, 6"];
  return (table.tree ? rowsOf(world, table) : []).flatMap((row, n) => {
    const ids = ancestorsOf(world, row).map((label) => rowNamed(world, label)!.key![0]!);
    const path = `${ids.toReversed().join(".")}.`;
    if (table.tree === "closure-table")
      return ids.map((id) => `INSERT INTO item_closure VALUES ('${id}', '${ids[0]}')`);
    return `UPDATE item SET (mpath, nsleft, nsright) = ('${path}', ${numbers[n]}) WHERE label = '${row.label}'`;
  });
}

const IS_ANCESTOR = {
  "materialized-path": "starts_with(t.mpath, a.mpath)",
  "nested-set": "t.nsleft BETWEEN a.nsleft AND a.nsright AND t.nsright BETWEEN a.nsleft AND a.nsright",
  "closure-table": "(a.id, t.id) IN (SELECT id_ancestor, id_descendant FROM item_closure)",
};

function labelIn(target: Table, columns: Columns): string {
  const conditions = columns.map(({ column, part }) => `o.${part.name} = t.${column}`);
  return `(SELECT o.label FROM ${target.name} o WHERE ${conditions.join(" AND ")})`;
}

function polymorphicLabel(name: string, targets: Table[]): string {
  const labels = targets.map(
    (it) => `(SELECT o.label FROM ${it.name} o WHERE t.${name}_type = '${it.typeName}' AND o.id::text = t.${name}_id)`,
  );
  return `coalesce(${labels.join()}, CASE WHEN num_nonnulls(t.${name}_type, t.${name}_id) > 0 THEN 'nothing' END)`;
}

/** Selects every row of every table as `fact`, in the form of `describeWorld`. */
export function readStatement(app: App): string {
  const rows = app.tables.map((table) => {
    const links = referencesFrom(app, table).map((it) => {
      const isPolymorphic = it.kind === "polymorphic";
      return `'${it.name}', ${isPolymorphic ? polymorphicLabel(it.name, it.targets) : labelIn(it.targets[0]!, columnsOf(it))}`;
    });
    const isAncestor = table.tree ? IS_ANCESTOR[table.tree] : "false";
    return `SELECT jsonb_build_object(
      'table', '${table.name}', 'label', label, 'name', name, 'note', note, 'active', active, 'code', code::text,
      'version', version, 'touches', touches, 'isDeleted', deleted_at IS NOT NULL,
      'key', ARRAY[${table.parts.map((part) => toText(part, part.name)).join()}],
      'links', jsonb_build_object(${links.join()}),
      'ancestors', ARRAY(SELECT a.label FROM ${table.name} a WHERE ${isAncestor} ORDER BY a.label COLLATE "C")
    ) AS fact FROM ${table.name} t`;
  });
  const isPolymorphic = app.junction === "polymorphic";
  const item = isPolymorphic
    ? polymorphicLabel("item", [app.item])
    : labelIn(app.item, columnsTo("item", app.item.parts));
  const pairs = `SELECT jsonb_build_object(
    'item', ${item}, 'tag', ${labelIn(app.tag, columnsTo("tag", app.tag.parts))},
    'weight', weight, 'isDeleted', deleted_at IS NOT NULL
  ) FROM tagging t`;
  return [...rows, pairs].join(" UNION ALL ");
}
