import type { Column, ColumnMetadata, Model } from "../../model/model";
import {
  quoteIdentifier,
  render,
  type Sql,
  sql,
  type Statement,
  trusted,
} from "../../sql/fragment";
import { quoteTableName } from "../compilation";
import { compileKeyTable, toKeyArrays } from "../keys/column-arrays";
import type { StoredKey } from "../keys/key-values";

// Each statement derives a tree's paths, numbers or closure from its parent keys. `nodes` are the primary keys of the
// rows that are new or have another parent. The steps of a statement name a row's primary key k0, k1..., the columns
// that its children refer to r0, r1..., and its parent key a0, a1...

/** A table whose rows point to their parents. */
export interface Tree {
  readonly model: Model;
  readonly parentKey: readonly Column[];
  readonly referenced: readonly Column[];
}

/** The result has the position as `n`, from 1, of each node from which the way up never ends. */
export function selectCyclicNodes(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = wordsFor(tree);
  const isParent = trusted(`${referenced.of("t")} = ${parentKey.in("above")}`);
  return render(sql`
    WITH RECURSIVE above(n, ${trusted(parentKey.names)}) AS (
      SELECT p.n, ${trusted(parentKey.list("t"))} FROM ${givenNodes(tree, nodes)}
      JOIN ${trusted(`${table} t ON ${primary.of("t")} = ${primary.in("p")}`)}
      UNION SELECT above.n, ${trusted(parentKey.list("t"))} FROM above JOIN ${trusted(table)} t ON ${isParent}
    )
    SELECT n::int FROM above GROUP BY n HAVING bool_and(EXISTS (SELECT FROM ${trusted(table)} t WHERE ${isParent}))`);
}

/** The result has a row if the tree has more than one root. */
export function selectSecondRoot(tree: Tree): Statement {
  const { table, parentKey } = wordsFor(tree);
  return render(
    trusted(
      `SELECT 1 FROM ${table} t WHERE NOT (${parentKey.of("t")} IS NOT NULL) OFFSET 1 LIMIT 1`,
    ),
  );
}

/** Sets the path of the nodes and of all below them. The result tells in `isComplete` whether each row took its path. */
export function updatePaths(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = wordsFor(tree);
  const path = nameOf(tree.model.metadata.materializedPathColumn!);
  const step = `concat_ws('_', ${referenced.listIn("s")}) || '.'`;
  const own = `${primary.listIn("s")}, ${referenced.listIn("s")}`;
  const rest = `
    due(${primary.names}, ${referenced.names}, path) AS (
      SELECT ${own}, coalesce(t.${path}::text, '') || ${step}
      FROM subtree s LEFT JOIN ${table} t ON ${referenced.of("t")} = ${parentKey.in("s")}
      WHERE NOT EXISTS (SELECT FROM subtree above WHERE ${referenced.in("above")} = ${parentKey.in("s")})
      UNION ALL SELECT ${own}, due.path || ${step} FROM due JOIN subtree s ON ${parentKey.in("s")} = ${referenced.in("due")}
    ),
    done AS (UPDATE ${table} t SET ${path} = due.path FROM due WHERE ${primary.of("t")} = ${primary.in("due")} RETURNING 1)
    ${IS_COMPLETE}`;
  return render(sql`WITH RECURSIVE ${subtree(tree, nodes)}, ${trusted(rest)}`);
}

/** Numbers a nested set anew. Siblings keep their order, and the nodes come after them. The result has `isComplete`. */
export function updateNumbers(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = wordsFor(tree);
  const left = nameOf(tree.model.metadata.nestedSetLeftColumn!);
  const right = nameOf(tree.model.metadata.nestedSetRightColumn!);
  const own = `${primary.listIn("s")}, ${referenced.listIn("s")}`;
  const start = `
    WITH RECURSIVE ranked(${primary.names}, ${referenced.names}, ${parentKey.names}, rank) AS (
      SELECT ${primary.list("t")}, ${referenced.list("t")}, ${parentKey.list("t")},
        row_number() OVER (ORDER BY p.n NULLS FIRST, t.${left}, ${primary.list("t")})
      FROM ${table} t LEFT JOIN `;
  // A row is entered at its path, and left after every path that starts with it. NULL sorts last.
  const rest = ` ON ${primary.of("t")} = ${primary.in("p")}
    ),
    paths(${primary.names}, ${referenced.names}, path) AS (
      SELECT ${own}, ARRAY[s.rank] FROM ranked s
      WHERE NOT EXISTS (SELECT FROM ranked above WHERE ${referenced.in("above")} = ${parentKey.in("s")})
      UNION ALL SELECT ${own}, path || s.rank FROM paths JOIN ranked s ON ${parentKey.in("s")} = ${referenced.in("paths")}
    ),
    walk AS (
      SELECT ${primary.names}, row_number() OVER (ORDER BY step) AS place
      FROM paths, LATERAL (VALUES (path), (array_append(path, NULL))) ends(step)
    ),
    numbers AS (SELECT ${primary.names}, min(place) AS low, max(place) AS high FROM walk GROUP BY ${primary.names}),
    due AS (
      SELECT numbers.* FROM numbers JOIN ${table} t ON ${primary.of("t")} = ${primary.in("numbers")}
      WHERE (t.${left}, t.${right}) IS DISTINCT FROM (numbers.low, numbers.high)
    ),
    done AS (
      UPDATE ${table} t SET ${left} = due.low, ${right} = due.high FROM due
      WHERE ${primary.of("t")} = ${primary.in("due")} RETURNING 1
    )
    ${IS_COMPLETE}`;
  return render(sql`${trusted(start)}${givenNodes(tree, nodes)}${trusted(rest)}`);
}

/** Removes from a closure table the ancestors of the nodes and of all below them. */
export function deleteClosure(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { primary } = wordsFor(tree);
  const { closure, descendant } = closureWordsFor(tree);
  const rest = `DELETE FROM ${closure} c USING subtree s WHERE ${descendant.of("c")} = ${primary.in("s")}`;
  return render(sql`WITH RECURSIVE ${subtree(tree, nodes)} ${trusted(rest)}`);
}

/** Adds them again. The result has `isComplete`. */
export function insertClosure(tree: Tree, nodes: readonly StoredKey[]): Statement {
  const { table, primary, parentKey, referenced } = wordsFor(tree);
  const { closure, ancestor, descendant } = closureWordsFor(tree);
  const rest = `
    chain(${descendant.names}, ${primary.names}, ${parentKey.names}) AS (
      SELECT ${primary.listIn("s")}, ${primary.listIn("s")}, ${parentKey.listIn("s")} FROM subtree s
      UNION SELECT ${descendant.listIn("chain")}, ${primary.listIn("s")}, ${parentKey.listIn("s")}
      FROM chain JOIN subtree s ON ${referenced.in("s")} = ${parentKey.in("chain")}
    ),
    due AS (
      SELECT ${primary.names}, ${descendant.names} FROM chain
      UNION SELECT ${ancestor.list("c")}, ${descendant.listIn("chain")} FROM chain
      JOIN ${table} t ON ${referenced.of("t")} = ${parentKey.in("chain")}
      JOIN ${closure} c ON ${descendant.of("c")} = ${primary.of("t")}
    ),
    done AS (INSERT INTO ${closure} (${ancestor.list()}, ${descendant.list()}) SELECT * FROM due RETURNING 1)
    ${IS_COMPLETE}`;
  return render(sql`WITH RECURSIVE ${subtree(tree, nodes)}, ${trusted(rest)}`);
}

const IS_COMPLETE = `SELECT (SELECT count(*) FROM due) = (SELECT count(*) FROM done) AS "isComplete"`;

/** The step `subtree`: the nodes, and all below them. */
function subtree(tree: Tree, nodes: readonly StoredKey[]): Sql {
  const { table, primary, parentKey, referenced } = wordsFor(tree);
  const values = `${primary.list("t")}, ${referenced.list("t")}, ${parentKey.list("t")}`;
  const start = `subtree(${primary.names}, ${referenced.names}, ${parentKey.names}) AS (SELECT ${values} FROM `;
  const rest = ` JOIN ${table} t ON ${primary.of("t")} = ${primary.in("p")}
    UNION SELECT ${values} FROM subtree s JOIN ${table} t ON ${parentKey.of("t")} = ${referenced.in("s")})`;
  return sql`${trusted(start)}${givenNodes(tree, nodes)}${trusted(rest)}`;
}

function givenNodes({ model }: Tree, nodes: readonly StoredKey[]): Sql {
  return compileKeyTable(toKeyArrays(model.primary, nodes));
}

/** The ways to spell some columns: by their own names in a table, and by their short names in a step. */
class ColumnGroup {
  /** `k0, k1` */
  readonly names: string;

  constructor(
    private readonly columns: readonly ColumnMetadata[],
    private readonly letter: string,
  ) {
    this.names = columns.map((_, index) => `${letter}${index}`).join(", ");
  }

  /** `t."tenant", t."id"` */
  list(alias?: string): string {
    return this.columns
      .map((column) => (alias ? `${alias}.${nameOf(column)}` : nameOf(column)))
      .join(", ");
  }

  /** `s.k0, s.k1` */
  listIn(step: string): string {
    return this.columns.map((_, index) => `${step}.${this.letter}${index}`).join(", ");
  }

  /** `(t."tenant", t."id")` */
  of(alias: string): string {
    return `(${this.list(alias)})`;
  }

  /** `(s.k0, s.k1)` */
  in(step: string): string {
    return `(${this.listIn(step)})`;
  }
}

type Words<Table extends string, Group extends string> = Record<Table, string> &
  Record<Group, ColumnGroup>;

function wordsFor({
  model,
  parentKey,
  referenced,
}: Tree): Words<"table", "primary" | "parentKey" | "referenced"> {
  const group = (columns: readonly Column[], letter: string): ColumnGroup =>
    new ColumnGroup(
      columns.map(({ metadata }) => metadata),
      letter,
    );
  return {
    table: quoteTableName(model),
    primary: group(model.primary, "k"),
    parentKey: group(parentKey, "a"),
    referenced: group(referenced, "r"),
  };
}

function closureWordsFor({ model }: Tree): Words<"closure", "ancestor" | "descendant"> {
  const metadata = model.metadata.closureJunctionTable;
  return {
    closure: quoteTableName({ metadata }),
    ancestor: new ColumnGroup(metadata.ancestorColumns, "u"),
    descendant: new ColumnGroup(metadata.descendantColumns, "d"),
  };
}

function nameOf({ databaseName }: ColumnMetadata): string {
  return quoteIdentifier(databaseName);
}
