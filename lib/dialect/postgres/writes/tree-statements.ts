import type { Column, ColumnMetadata } from "../../../model/model";
import { render, type Sql, sql, type Statement, trusted } from "../../../sql/fragment";
import type { StoredKey } from "../../../sql/key-values";
import type { Tree } from "../../writes";
import { compileKeyTable, toKeyArrays } from "../column-arrays";
import { quoteIdentifier, quoteTableName } from "../quoting";

// These statements derive a tree's materialized paths, nested set numbers or closure table from its
// parent keys. `nodes` are the primary keys of the rows that are new or have another parent.
//
// In the common table expressions (CTEs), a row's columns have short names:
//
// - k0, k1...: its primary key
// - r0, r1...: the columns that its children refer to
// - a0, a1...: its parent key

/** Ends a statement whose CTE `due` has the rows to write, and `done` those that were written. */
const SELECT_IS_COMPLETE = `SELECT (SELECT count(*) FROM due) = (SELECT count(*) FROM done) AS "isComplete"`;

/** Selects the position of each node whose chain of ancestors has a cycle, as `n`, from 1. */
export function selectCyclicNodes(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = getTreeNames(tree);
  const tableName = trusted(table);
  const parentValues = trusted(parentKey.listColumns("t"));
  const isNode = trusted(`${primary.toTableRow("t")} = ${primary.toCteRow("p")}`);
  const isParent = trusted(`${referenced.toTableRow("t")} = ${parentKey.toCteRow("above")}`);
  return render(sql`
    WITH RECURSIVE above(n, ${trusted(parentKey.shortNames)}) AS (
      SELECT p.n, ${parentValues} FROM ${compileNodeTable(tree, nodes)}
      JOIN ${tableName} t ON ${isNode}
      UNION SELECT above.n, ${parentValues} FROM above JOIN ${tableName} t ON ${isParent}
    )
    SELECT n::int FROM above GROUP BY n HAVING bool_and(EXISTS (SELECT FROM ${tableName} t WHERE ${isParent}))`);
}

/** Selects a row if the tree has more than one root. */
export function selectSecondRoot(tree: Tree): Statement {
  const { table, parentKey } = getTreeNames(tree);
  const isRoot = `NOT (${parentKey.toTableRow("t")} IS NOT NULL)`;
  return render(trusted(`SELECT 1 FROM ${table} t WHERE ${isRoot} OFFSET 1 LIMIT 1`));
}

/**
 * Sets the materialized path of the nodes and their descendants. The result has `isComplete`, which
 * says whether every one of those rows was updated.
 */
export function updatePaths(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = getTreeNames(tree);
  const path = quoteColumnName(tree.model.metadata.materializedPathColumn!);
  const segment = `concat_ws('_', ${referenced.listShortNames("s")}) || '.'`;
  const keys = `${primary.listShortNames("s")}, ${referenced.listShortNames("s")}`;
  const parent = parentKey.toCteRow("s");
  const isDue = `${primary.toTableRow("t")} = ${primary.toCteRow("due")}`;
  const rest = `
    due(${primary.shortNames}, ${referenced.shortNames}, path) AS (
      SELECT ${keys}, coalesce(t.${path}::text, '') || ${segment}
      FROM subtree s LEFT JOIN ${table} t ON ${referenced.toTableRow("t")} = ${parent}
      WHERE NOT EXISTS (SELECT FROM subtree above WHERE ${referenced.toCteRow("above")} = ${parent})
      UNION ALL SELECT ${keys}, due.path || ${segment} FROM due JOIN subtree s ON ${parent} = ${referenced.toCteRow("due")}
    ),
    done AS (UPDATE ${table} t SET ${path} = due.path FROM due WHERE ${isDue} RETURNING 1)
    ${SELECT_IS_COMPLETE}`;
  return render(sql`WITH RECURSIVE ${compileSubtree(tree, nodes)}, ${trusted(rest)}`);
}

/**
 * Renumbers a nested set. Siblings keep their order, and the nodes come after their siblings. The
 * result has `isComplete`.
 */
export function updateNestedSet(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = getTreeNames(tree);
  const left = quoteColumnName(tree.model.metadata.nestedSetLeftColumn!);
  const right = quoteColumnName(tree.model.metadata.nestedSetRightColumn!);
  const keys = `${primary.listShortNames("s")}, ${referenced.listShortNames("s")}`;
  const parent = parentKey.toCteRow("s");
  const storedKey = primary.toTableRow("t");
  const start = `
    WITH RECURSIVE ranked(${primary.shortNames}, ${referenced.shortNames}, ${parentKey.shortNames}, rank) AS (
      SELECT ${primary.listColumns("t")}, ${referenced.listColumns("t")}, ${parentKey.listColumns("t")},
        row_number() OVER (ORDER BY p.n NULLS FIRST, t.${left}, ${primary.listColumns("t")})
      FROM ${table} t LEFT JOIN `;
  // `walk` is a depth-first traversal with two entries per row: its path, and its path followed by
  // NULL. Since NULL sorts last, the second entry comes after the paths of all its descendants.
  const rest = ` ON ${storedKey} = ${primary.toCteRow("p")}
    ),
    paths(${primary.shortNames}, ${referenced.shortNames}, path) AS (
      SELECT ${keys}, ARRAY[s.rank] FROM ranked s
      WHERE NOT EXISTS (SELECT FROM ranked above WHERE ${referenced.toCteRow("above")} = ${parent})
      UNION ALL SELECT ${keys}, path || s.rank FROM paths JOIN ranked s ON ${parent} = ${referenced.toCteRow("paths")}
    ),
    walk AS (
      SELECT ${primary.shortNames}, row_number() OVER (ORDER BY step) AS place
      FROM paths, LATERAL (VALUES (path), (array_append(path, NULL))) ends(step)
    ),
    numbers AS (SELECT ${primary.shortNames}, min(place) AS low, max(place) AS high FROM walk GROUP BY ${primary.shortNames}),
    due AS (
      SELECT numbers.* FROM numbers JOIN ${table} t ON ${storedKey} = ${primary.toCteRow("numbers")}
      WHERE (t.${left}, t.${right}) IS DISTINCT FROM (numbers.low, numbers.high)
    ),
    done AS (
      UPDATE ${table} t SET ${left} = due.low, ${right} = due.high FROM due
      WHERE ${storedKey} = ${primary.toCteRow("due")} RETURNING 1
    )
    ${SELECT_IS_COMPLETE}`;
  return render(sql`${trusted(start)}${compileNodeTable(tree, nodes)}${trusted(rest)}`);
}

/** Deletes from the closure table the ancestors of the nodes and of their descendants. */
export function deleteClosure(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { primary } = getTreeNames(tree);
  const { closure, descendant } = getClosureNames(tree);
  const isInSubtree = `${descendant.toTableRow("c")} = ${primary.toCteRow("s")}`;
  const rest = `DELETE FROM ${closure} c USING subtree s WHERE ${isInSubtree}`;
  return render(sql`WITH RECURSIVE ${compileSubtree(tree, nodes)} ${trusted(rest)}`);
}

/**
 * Inserts into the closure table the ancestors of the nodes and of their descendants. The result
 * has `isComplete`.
 */
export function insertClosure(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = getTreeNames(tree);
  const { closure, ancestor, descendant } = getClosureNames(tree);
  const key = primary.listShortNames("s");
  const parent = parentKey.listShortNames("s");
  const closureColumns = `${ancestor.listColumns()}, ${descendant.listColumns()}`;
  const rest = `
    chain(${descendant.shortNames}, ${primary.shortNames}, ${parentKey.shortNames}) AS (
      SELECT ${key}, ${key}, ${parent} FROM subtree s
      UNION SELECT ${descendant.listShortNames("chain")}, ${key}, ${parent}
      FROM chain JOIN subtree s ON ${referenced.toCteRow("s")} = ${parentKey.toCteRow("chain")}
    ),
    due AS (
      SELECT ${primary.shortNames}, ${descendant.shortNames} FROM chain
      UNION SELECT ${ancestor.listColumns("c")}, ${descendant.listShortNames("chain")} FROM chain
      JOIN ${table} t ON ${referenced.toTableRow("t")} = ${parentKey.toCteRow("chain")}
      JOIN ${closure} c ON ${descendant.toTableRow("c")} = ${primary.toTableRow("t")}
    ),
    done AS (INSERT INTO ${closure} (${closureColumns}) SELECT * FROM due RETURNING 1)
    ${SELECT_IS_COMPLETE}`;
  return render(sql`WITH RECURSIVE ${compileSubtree(tree, nodes)}, ${trusted(rest)}`);
}

/** Compiles the CTE `subtree`, which has the nodes and their descendants. */
function compileSubtree(tree: Tree, nodes: readonly StoredKey[]): Sql {
  const { table, primary, parentKey, referenced } = getTreeNames(tree);
  const groups = [primary, referenced, parentKey];
  const names = groups.map((group) => group.shortNames).join(", ");
  const values = groups.map((group) => group.listColumns("t")).join(", ");
  const isChild = `${parentKey.toTableRow("t")} = ${referenced.toCteRow("s")}`;
  const start = `subtree(${names}) AS (SELECT ${values} FROM `;
  const rest = ` JOIN ${table} t ON ${primary.toTableRow("t")} = ${primary.toCteRow("p")}
    UNION SELECT ${values} FROM subtree s JOIN ${table} t ON ${isChild})`;
  return sql`${trusted(start)}${compileNodeTable(tree, nodes)}${trusted(rest)}`;
}

function compileNodeTable({ model }: Tree, nodes: readonly StoredKey[]): Sql {
  return compileKeyTable(toKeyArrays(model.primary, nodes));
}

/** Writes a group of columns as SQL: by their real names in a table, or by short names in a CTE. */
class ColumnGroup {
  /** For example `k0, k1`. */
  readonly shortNames: string;

  constructor(
    private readonly columns: readonly ColumnMetadata[],
    private readonly prefix: string,
  ) {
    this.shortNames = columns.map((_, index) => `${prefix}${index}`).join(", ");
  }

  /** For example `t."tenant", t."id"`. */
  listColumns(alias?: string): string {
    const qualifier = alias ? `${alias}.` : "";
    return this.columns.map((column) => qualifier + quoteColumnName(column)).join(", ");
  }

  /** For example `s.k0, s.k1`. */
  listShortNames(cte: string): string {
    return this.columns.map((_, index) => `${cte}.${this.prefix}${index}`).join(", ");
  }

  /** For example `(t."tenant", t."id")`. */
  toTableRow(alias: string): string {
    return `(${this.listColumns(alias)})`;
  }

  /** For example `(s.k0, s.k1)`. */
  toCteRow(cte: string): string {
    return `(${this.listShortNames(cte)})`;
  }
}

interface TreeNames {
  readonly table: string;
  readonly primary: ColumnGroup;
  readonly parentKey: ColumnGroup;
  readonly referenced: ColumnGroup;
}

function getTreeNames({ model, parentKey, referenced }: Tree): TreeNames {
  return {
    table: quoteTableName(model),
    primary: createColumnGroup(model.primary, "k"),
    parentKey: createColumnGroup(parentKey, "a"),
    referenced: createColumnGroup(referenced, "r"),
  };
}

function createColumnGroup(columns: readonly Column[], prefix: string): ColumnGroup {
  const metadata = columns.map((column) => column.metadata);
  return new ColumnGroup(metadata, prefix);
}

interface ClosureNames {
  readonly closure: string;
  readonly ancestor: ColumnGroup;
  readonly descendant: ColumnGroup;
}

function getClosureNames({ model }: Tree): ClosureNames {
  const metadata = model.metadata.closureJunctionTable;
  return {
    closure: quoteTableName({ metadata }),
    ancestor: new ColumnGroup(metadata.ancestorColumns, "u"),
    descendant: new ColumnGroup(metadata.descendantColumns, "d"),
  };
}

function quoteColumnName({ databaseName }: ColumnMetadata): string {
  return quoteIdentifier(databaseName);
}
