import type { DataSource } from "typeorm";

const COPIES = "fresnel_saved_rows";

/** The app's own relations: not PostgreSQL's, and not those of an extension. */
const RELATIONS = `
  SELECT c.oid, c.relkind, format('%I.%I', n.nspname, c.relname) AS name
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND NOT EXISTS (
    SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = c.oid AND deptype = 'e')`;

const TABLES = `
  SELECT name, relkind = 'r' AS "holdsRows", (
    SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute
    WHERE attrelid = r.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = '') AS columns
  FROM (${RELATIONS}) r WHERE relkind IN ('r', 'p')`;

const TRIGGERS = `
  SELECT name AS "table", quote_ident(tgname) AS name, tgenabled = 'A' AS always
  FROM (${RELATIONS}) r JOIN pg_trigger ON tgrelid = r.oid
  WHERE relkind IN ('r', 'p') AND NOT tgisinternal AND tgenabled IN ('O', 'A')`;

const SEQUENCES = `SELECT name, oid FROM (${RELATIONS}) r WHERE relkind = 'S'`;

interface Table {
  readonly name: string;
  /** False for a partitioned table, whose partitions are listed too. */
  readonly holdsRows: boolean;
  readonly columns: string | null;
}

interface Trigger {
  readonly table: string;
  readonly name: string;
  readonly always: boolean;
}

/**
 * Copies every table's rows and every sequence's position, and returns a function that puts them back. Unlike a
 * transaction around each test, this lets the code under test commit, and use several connections.
 */
export async function saveRows(dataSource: DataSource): Promise<() => Promise<void>> {
  const tables = await dataSource.query<Table[]>(TABLES);
  const triggers = await dataSource.query<Trigger[]>(TRIGGERS);
  const sequences = await dataSource.query<{ name: string; oid: number }[]>(SEQUENCES);
  const filled = tables.filter(({ holdsRows, columns }) => holdsRows && columns);

  const save = [
    `CREATE SCHEMA ${COPIES}`,
    ...filled.map(
      ({ name, columns }, n) =>
        `CREATE TABLE ${COPIES}.t${n} AS SELECT ${columns} FROM ONLY ${name}`,
    ),
    ...sequences.map(
      ({ name }, n) => `CREATE TABLE ${COPIES}.s${n} AS SELECT last_value, is_called FROM ${name}`,
    ),
  ];
  const inserts = filled.map(
    ({ name, columns }, n) =>
      `t${n} AS (INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE SELECT * FROM ${COPIES}.t${n})`,
  );
  const restore = [
    // Otherwise a transaction that a test left open would hang the next one, with no word of why.
    "SET LOCAL lock_timeout = '10s'",
    // A table with deferred checks pending cannot be altered.
    "SET CONSTRAINTS ALL IMMEDIATE",
    ...triggers.map(({ table, name }) => `ALTER TABLE ONLY ${table} DISABLE TRIGGER ${name}`),
    ...(tables.length > 0 ? [`TRUNCATE ${tables.map(({ name }) => name).join(", ")} CASCADE`] : []),
    // Foreign keys are checked at the end of a statement, so within one the tables need no order.
    ...(inserts.length > 0 ? [`WITH ${inserts.join(", ")} SELECT`] : []),
    ...triggers.map(
      ({ table, name, always }) =>
        `ALTER TABLE ONLY ${table} ENABLE ${always ? "ALWAYS " : ""}TRIGGER ${name}`,
    ),
    ...sequences.map(
      ({ oid }, n) => `SELECT setval(${oid}::regclass, last_value, is_called) FROM ${COPIES}.s${n}`,
    ),
  ];

  // Statements that are sent together are one transaction.
  await dataSource.query(save.join(";\n"));
  return async () => void (await dataSource.query(restore.join(";\n")));
}
