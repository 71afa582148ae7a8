// The parts that shapes are made of, each in GraphQL and in SQL. In SQL, the row in question has the alias `r`.

/** A condition on a table's rows. */
export interface Filter {
  /** The inside of a `where` object. */
  readonly where: string;
  readonly forms: readonly string[];
}

/** An SQL expression, and the joins that it needs. */
export interface Expression {
  readonly value: string;
  readonly join?: string;
}

/** Something to sort a table's rows by. */
export interface SortKey {
  /** The keys that lead to the direction in `orderBy`, such as `author.name`. */
  readonly path: string;
  readonly forms: readonly Expression[];
  readonly nullable?: boolean;
  /** The read rule of a column that is otherwise never null. */
  readonly guard?: string;
}

/** Fields to select beside the id. In their SQL, `r` is the page, which has already been cut. */
export interface Selection {
  readonly fields: string;
  /** The columns of the page that the forms need, besides the id. */
  readonly columns?: readonly string[];
  readonly forms: readonly Expression[];
}

/** A value of `groupBy`. */
export interface Grouping extends Expression {
  readonly groupBy: string;
  readonly field: string;
  /** Writes the value as the response does. */
  readonly format?: (value: string) => string;
}

/** What shapes can ask of one table, for one viewer. */
export interface Table {
  readonly name: string;
  readonly visibility: string;
  readonly filters: Readonly<Record<string, Filter>>;
  readonly sortKeys: Readonly<Record<string, SortKey>>;
  readonly selections: Readonly<Record<string, Selection>>;
  readonly groupings: Readonly<Record<string, Grouping>>;
  /** An integer column to sum. */
  readonly measure?: string;
}

/** Creates a filter from its GraphQL and its forms in SQL. */
export function filter(where: string, ...forms: string[]): Filter {
  return { where, forms };
}

/** Creates the sort key of a column that is never null. */
export function column(path: string, name = path): SortKey {
  return { path, forms: [{ value: `r.${name}` }] };
}

/** Returns a table's part by its name. */
export function getPart<T>(parts: Readonly<Record<string, T>>, name: string): T {
  const part = parts[name];
  if (part === undefined) throw new Error(`"${name}" is none of: ${Object.keys(parts).join(", ")}.`);
  return part;
}
