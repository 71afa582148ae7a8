// The statements of `describeDatabase`. Where one has a parameter, that is the list of schemas.

/** The tables and views of the requested schemas as `c`, each with its schema as `n`. */
const RELATIONS = `pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n
  ON n.oid = c.relnamespace AND n.nspname = ANY($1) AND c.relkind IN ('r', 'p', 'f', 'v', 'm')`;

/** An expression for the names of a table's columns, given an array of their numbers. */
function selectColumnNames(table: string, numbers: string, limit = "ALL"): string {
  return `ARRAY(
    SELECT a.attname::text FROM unnest(${numbers}) WITH ORDINALITY AS listed(number, position)
    JOIN pg_catalog.pg_attribute a ON a.attrelid = ${table} AND a.attnum = listed.number
    ORDER BY listed.position LIMIT ${limit})`;
}

/** An expression for the name of a foreign key's ON DELETE or ON UPDATE action, given its code. */
function selectActionName(code: string): string {
  return `CASE ${code} WHEN 'r' THEN 'RESTRICT' WHEN 'c' THEN 'CASCADE' WHEN 'n' THEN 'SET NULL' END`;
}

/** Selects the name of every schema that is not one of PostgreSQL's own. */
export const SELECT_SCHEMAS = `
  SELECT nspname AS name FROM pg_catalog.pg_namespace
  WHERE nspname !~ '^pg_' AND nspname <> 'information_schema' ORDER BY 1`;

/** Selects tables and views, in the order of the requested schemas, with tables before views. */
export const SELECT_TABLES = `
  SELECT c.oid::text AS id, n.nspname AS schema, c.relname AS name, c.relispopulated AS "isPopulated",
    CASE c.relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view' ELSE 'table' END AS kind,
    obj_description(c.oid, 'pg_class') AS comment,
    (SELECT p.relname FROM pg_catalog.pg_inherits i JOIN pg_catalog.pg_class p ON p.oid = i.inhparent
      WHERE i.inhrelid = c.oid AND c.relispartition) AS "partitionOf",
    (SELECT e.extname FROM pg_catalog.pg_depend d JOIN pg_catalog.pg_extension e ON e.oid = d.refobjid
      WHERE d.classid = 'pg_catalog.pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e') AS extension
  FROM ${RELATIONS}
  ORDER BY array_position($1, n.nspname), c.relkind IN ('v', 'm'), c.relname`;

/** Selects the columns of each table and view, in the table's order. */
export const SELECT_COLUMNS = `
  SELECT c.oid::text AS "tableId", a.attname AS name, a.atttypid::text AS "typeId", a.atttypmod AS modifier,
    a.attndims AS dimensions, format_type(a.atttypid, a.atttypmod) AS "declaredType",
    NOT a.attnotnull OR EXISTS (
      SELECT FROM pg_catalog.pg_constraint k
      WHERE k.conrelid = c.oid AND k.contype = 'n' AND NOT k.convalidated AND a.attnum = ANY(k.conkey)
    ) AS nullable,
    has_schema_privilege(n.oid, 'USAGE') AND has_column_privilege(c.oid, a.attnum, 'SELECT') AS "isReadable",
    pg_get_expr(d.adbin, d.adrelid) AS expression, col_description(c.oid, a.attnum) AS comment,
    CASE
      WHEN a.attidentity = 'a' THEN 'ALWAYS' WHEN a.attidentity = 'd' THEN 'BY DEFAULT'
      WHEN a.attgenerated = 's' THEN 'stored' WHEN a.attgenerated = 'v' THEN 'virtual'
      WHEN a.atttypid IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype)
        AND pg_get_expr(d.adbin, d.adrelid) ~ '^nextval\\(' THEN 'serial'
    END AS generation
  FROM ${RELATIONS}
  JOIN pg_catalog.pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  LEFT JOIN pg_catalog.pg_attrdef d ON d.adrelid = c.oid AND d.adnum = a.attnum
  ORDER BY c.oid, a.attnum`;

/** Selects the valid indexes, with primary keys first. */
export const SELECT_INDEXES = `
  SELECT c.oid::text AS "tableId", ic.relname AS name, i.indisunique AS "isUnique",
    CASE
      WHEN i.indisprimary THEN 'primary'
      WHEN EXISTS (SELECT FROM pg_catalog.pg_constraint k WHERE k.conindid = ic.oid AND k.contype = 'u')
        THEN 'constraint'
      ELSE 'index'
    END AS role,
    i.indexprs IS NULL AND m.amname IN ('btree', 'hash') AS "isPlain",
    ${selectColumnNames("c.oid", "i.indkey::int2[]", "i.indnkeyatts")} AS columns,
    pg_get_expr(i.indpred, i.indrelid) AS "where"
  FROM ${RELATIONS}
  JOIN pg_catalog.pg_index i ON i.indrelid = c.oid AND i.indisvalid
  JOIN pg_catalog.pg_class ic ON ic.oid = i.indexrelid
  JOIN pg_catalog.pg_am m ON m.oid = ic.relam
  ORDER BY i.indisprimary DESC, i.indnkeyatts, ic.relname`;

/**
 * Selects the foreign keys. A key that references a partitioned table has a copy for each
 * partition. Such a copy names the original as its parent, and is left out.
 */
export const SELECT_FOREIGN_KEYS = `
  SELECT c.oid::text AS "tableId", k.conname AS name, k.convalidated AS "isValidated",
    k.confrelid::text AS "targetId", k.confrelid::regclass::text AS "targetName",
    ${selectColumnNames("k.conrelid", "k.conkey")} AS columns,
    ${selectColumnNames("k.confrelid", "k.confkey")} AS "targetColumns",
    ${selectActionName("k.confdeltype")} AS "onDelete", ${selectActionName("k.confupdtype")} AS "onUpdate"
  FROM ${RELATIONS}
  JOIN pg_catalog.pg_constraint k ON k.conrelid = c.oid AND k.contype = 'f' AND k.conparentid = 0
  ORDER BY k.conkey, k.conname`;

/** Selects the types of all schemas, except composite ones. */
export const SELECT_TYPES = `
  SELECT t.oid::text AS id, t.typname AS name, t.typtypmod AS modifier,
    CASE WHEN t.typtype = 'd' THEN 'domain' WHEN t.typtype = 'e' THEN 'enum'
      WHEN t.typcategory = 'A' THEN 'array' ELSE 'base' END AS kind,
    (CASE t.typtype WHEN 'd' THEN t.typbasetype ELSE t.typelem END)::text AS "innerId",
    ARRAY(SELECT enumlabel::text FROM pg_catalog.pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) AS labels
  FROM pg_catalog.pg_type t WHERE t.typtype <> 'c'`;
