import type { DataSource } from "typeorm";

/** The schema for the copies: `t0`, `t1`, ... for tables, and `s0`, `s1`, ... for sequences. */
const COPY_SCHEMA = "fresnel_saved_rows";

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
  /** The quoted names of the columns that are not generated, or null if there are none. */
  readonly columns: string | null;
}

interface Trigger {
  readonly table: string;
  readonly name: string;
  readonly always: boolean;
}

interface Sequence {
  readonly name: string;
  readonly oid: number;
}

/**
 * Copies every table's rows and every sequence's position, and returns a function that restores
 * them. Unlike a transaction around each test, this lets the code under test commit, and use
 * several connections.
 */
export async function saveRows(dataSource: DataSource): Promise<() => Promise<void>> {
  const tables = await dataSource.query<Table[]>(TABLES);
  const triggers = await dataSource.query<Trigger[]>(TRIGGERS);
  const sequences = await dataSource.query<Sequence[]>(SEQUENCES);

  // Statements that are sent together run in one transaction.
  const saveScript = buildSaveStatements(tables, sequences).join(";\n");
  const restoreScript = buildRestoreStatements(tables, triggers, sequences).join(";\n");

  await dataSource.query(saveScript);
  return async () => {
    await dataSource.query(restoreScript);
  };
}

function buildSaveStatements(tables: Table[], sequences: Sequence[]): string[] {
  const statements = [`CREATE SCHEMA ${COPY_SCHEMA}`];
  for (const [index, { name, columns }] of getCopiedTables(tables).entries()) {
    statements.push(`CREATE TABLE ${COPY_SCHEMA}.t${index} AS SELECT ${columns} FROM ONLY ${name}`);
  }
  for (const [index, { name }] of sequences.entries()) {
    statements.push(
      `CREATE TABLE ${COPY_SCHEMA}.s${index} AS SELECT last_value, is_called FROM ${name}`,
    );
  }
  return statements;
}

function buildRestoreStatements(
  tables: Table[],
  triggers: Trigger[],
  sequences: Sequence[],
): string[] {
  const statements = [
    // Otherwise a transaction that a test left open would hang the next test, without an error.
    "SET LOCAL lock_timeout = '10s'",
    // A table with deferred checks pending cannot be altered.
    "SET CONSTRAINTS ALL IMMEDIATE",
  ];
  for (const { table, name } of triggers) {
    statements.push(`ALTER TABLE ONLY ${table} DISABLE TRIGGER ${name}`);
  }

  if (tables.length > 0) {
    const names = tables.map((table) => table.name);
    statements.push(`TRUNCATE ${names.join(", ")} CASCADE`);
  }
  // Foreign keys are checked at the end of a statement, so inside one the order does not matter.
  const inserts = getCopiedTables(tables).map(buildInsertCte);
  if (inserts.length > 0) statements.push(`WITH ${inserts.join(", ")} SELECT`);

  for (const { table, name, always } of triggers) {
    const enable = always ? "ENABLE ALWAYS" : "ENABLE";
    statements.push(`ALTER TABLE ONLY ${table} ${enable} TRIGGER ${name}`);
  }
  for (const [index, { oid }] of sequences.entries()) {
    statements.push(
      `SELECT setval(${oid}::regclass, last_value, is_called) FROM ${COPY_SCHEMA}.s${index}`,
    );
  }
  return statements;
}

function buildInsertCte({ name, columns }: Table, index: number): string {
  const select = `SELECT * FROM ${COPY_SCHEMA}.t${index}`;
  return `t${index} AS (INSERT INTO ${name} (${columns}) OVERRIDING SYSTEM VALUE ${select})`;
}

function getCopiedTables(tables: Table[]): Table[] {
  return tables.filter((table) => table.holdsRows && table.columns !== null);
}
