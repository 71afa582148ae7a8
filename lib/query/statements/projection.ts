import { tooComplexError } from "../../errors/field-error";
import type { Column } from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import { flatten, join, Sql, sql, trusted } from "../../sql/fragment";
import type { Compilation, Table } from "../compilation";
import type { FieldInput } from "../rows/field-rows";
import type { RowLookup } from "../rows/row-lookup";

/**
 * One occurrence of a field in a document. A plan refers to the field's arguments only through this
 * object, so that plans contain no values of a request.
 */
export interface FieldUse {
  readonly spec: QuerySpec;
}

/** A compilation for one request, which supplies the arguments of each field. */
export interface Binding extends Compilation {
  getFieldInput(use: FieldUse): FieldInput;
}

/** SQL that is the same for every request, or a function that compiles it for one request. */
export type Expression = Sql | ((binding: Binding) => Sql);

/** A value that a source selects, with its column name there. */
interface Output {
  readonly name: string;
  readonly expression: Expression;
}

/** PostgreSQL allows 1,664 columns. The rest are left for the sort values. */
const MAX_COLUMNS = 1600;

/** One subquery of a statement: some rows of a table, and the values that are read from each. */
export class Source {
  readonly table: Table;
  readonly pivot: Table | undefined;
  readonly alias: string;
  /**
   * The position of a selected NOT NULL column. It shows whether the source has a row, without the
   * cost of selecting another column.
   */
  requiredPosition: number | undefined;

  private readonly outputs = new Map<unknown, Output>();
  /** The select list, if it is the same for every request. */
  private cachedSelectList: Sql | undefined;

  constructor(
    index: number,
    readonly lookup: RowLookup,
    readonly use: FieldUse,
    /** For a to-one relation, its keys among the outputs of an earlier source. */
    readonly keys: readonly Sql[] = [],
  ) {
    this.table = { model: lookup.model, alias: `t${index}` };
    this.pivot = lookup.pivot && { model: lookup.pivot, alias: `v${index}` };
    this.alias = `r${index}`;
  }

  /** Makes a value available to the outer query, once per `id`, and returns its name there. */
  addOutput(id: unknown, expression: Expression): string {
    const output = this.outputs.get(id) ?? { name: `c${this.outputs.size}`, expression };
    this.outputs.set(id, output);
    if (this.outputs.size > MAX_COLUMNS) {
      throw tooComplexError("the number of columns", this.outputs.size, MAX_COLUMNS);
    }
    return `${this.alias}.${output.name}`;
  }

  /** Compiles the select list of the subquery. */
  compileSelectList(binding: Binding): Sql {
    if (this.cachedSelectList) return this.cachedSelectList;
    if (this.outputs.size === 0) return trusted("NULL AS c0");

    const outputs = [...this.outputs.values()];
    const columns = outputs.map(({ name, expression }) => {
      const value = expression instanceof Sql ? expression : expression(binding);
      return sql`${value} AS ${trusted(name)}`;
    });
    const selectList = join(columns);
    const isStatic = outputs.every(({ expression }) => expression instanceof Sql);
    if (isStatic) this.cachedSelectList = flatten(selectList);
    return selectList;
  }
}

/**
 * The part of a statement that depends only on the document: its sources, and the position of each
 * value in a result row.
 */
export class Projection {
  readonly base: Source;
  readonly joins: Source[] = [];
  /** For each position that selects a stored column of the base unchanged, that column. */
  readonly storedColumns: (Column | undefined)[] = [];

  private readonly positions = new Map<string, number>();
  private cachedSelectList: string | undefined;

  constructor(lookup: RowLookup, use: FieldUse) {
    this.base = new Source(0, lookup, use);
    if (this.isKeyed) this.add("p.n::int");
  }

  /**
   * Whether the statement reads the rows of many keys at once. Each row then starts with the
   * position of its key, from 1.
   */
  get isKeyed(): boolean {
    return this.base.lookup.keyColumns.length > 0;
  }

  /** The number of selected values. */
  get width(): number {
    return this.positions.size;
  }

  /** Adds the source of a to-one relation. `keys` are names of an earlier source's outputs. */
  join(lookup: RowLookup, use: FieldUse, keys: readonly string[]): Source {
    const source = new Source(this.joins.length + 1, lookup, use, keys.map(trusted));
    this.joins.push(source);
    return source;
  }

  /** Selects a value, once per source and `id`, and returns its position in each row. */
  select(source: Source, id: unknown, expression: Expression, stored?: Column): number {
    const position = this.add(source.addOutput(id, expression));
    if (source === this.base && stored) this.storedColumns[position] = stored;
    return position;
  }

  /** Selects the number of matching rows, or whether any lies behind the page's cursor. */
  selectSummary(name: "total" | "behind"): number {
    return this.add(`s.${name}`);
  }

  hasSummary(name: "total" | "behind"): boolean {
    return this.positions.has(`s.${name}`);
  }

  /** Compiles the select list of the outer query. */
  compileSelectList(): string {
    if (this.cachedSelectList === undefined) {
      const names = [...this.positions.keys()];
      this.cachedSelectList = names.length > 0 ? names.join(", ") : "NULL";
    }
    return this.cachedSelectList;
  }

  private add(name: string): number {
    if (!this.positions.has(name)) this.positions.set(name, this.positions.size);
    if (this.width > MAX_COLUMNS) {
      throw tooComplexError("the number of columns", this.width, MAX_COLUMNS);
    }
    return this.positions.get(name)!;
  }
}
