import { type Sql, trusted } from "../../../sql/fragment";
import { getDefinedAliases } from "../../../tree/aliases";
import type { Expression, Rows } from "../../../tree/expression";
import { getOrCreate } from "../../../util/collections";

/**
 * A subquery in FROM. It selects whatever the queries around it use of its rows, so it must be
 * printed after them.
 */
export class Subquery {
  /** What it selects, as `c0`, `c1`... */
  readonly values: Expression[] = [];

  private readonly indexes = new Map<unknown, number>();

  constructor(readonly alias: string) {}

  /** Makes the subquery select a value, and returns the name by which other queries read it. */
  expose(value: Expression): Sql {
    const id = value.kind === "column" ? value.text : value;
    const index = getOrCreate(this.indexes, id, () => this.values.push(value) - 1);
    return trusted(`${this.alias}.c${index}`);
  }
}

/** The aliases that one query can refer to. */
export class Scope {
  /** An alias of the query's own FROM maps to `undefined`. */
  private readonly subqueries = new Map<string, Subquery | undefined>();

  constructor(private readonly outer?: Scope) {}

  /** Adds an item of the query's own FROM. */
  addSource(alias: string): void {
    this.subqueries.set(alias, undefined);
  }

  /** Adds a subquery, through which the query reads the aliases that these rows define. */
  addSubquery(alias: string, rows: Rows): Subquery {
    const subquery = new Subquery(alias);
    for (const name of [alias, ...getDefinedAliases(rows)]) this.subqueries.set(name, subquery);
    return subquery;
  }

  /** Returns the subquery through which an alias must be read, if there is one. */
  findSubquery(alias: string): Subquery | undefined {
    if (this.subqueries.has(alias)) return this.subqueries.get(alias);
    return this.outer?.findSubquery(alias);
  }
}
