import { tooComplexError } from "../../errors/field-error";
import type { Column } from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import { flatten, join, Sql, sql, trusted } from "../../sql/fragment";
import type { Compilation, Table } from "../compilation";
import type { FieldInput } from "../rows/field-rows";
import type { RowLookup } from "../rows/row-lookup";

/** A field in a document. It is all that a plan knows of the field's arguments, so plans hold no request's values. */
export interface FieldUse {
  readonly spec: QuerySpec;
}

/** A compilation that knows the arguments of each field. */
export interface Binding extends Compilation {
  getFieldInput(use: FieldUse): FieldInput;
}

/** SQL that is the same for every request, or a function that writes it for one. */
export type Expression = Sql | ((binding: Binding) => Sql);

/** PostgreSQL's limit is 1,664, and ordering needs some room. */
const MAX_COLUMNS = 1600;

/** One subquery of a statement: some rows of a table, and the values that are read from each. */
export class Source {
  readonly table: Table;
  readonly pivot: Table | undefined;
  readonly alias: string;
  /** The position of a selected NOT NULL column, which can tell a row from its absence at no further cost. */
  requiredPosition: number | undefined;

  private readonly outputs = new Map<
    unknown,
    { readonly name: string; readonly expression: Expression }
  >();
  private fixedList: Sql | undefined;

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

  /** Makes a value available to the outer query, once per `id`, and gives its name there. */
  output(id: unknown, expression: Expression): string {
    const output = this.outputs.get(id) ?? { name: `c${this.outputs.size}`, expression };
    this.outputs.set(id, output);
    if (this.outputs.size > MAX_COLUMNS) {
      throw tooComplexError("the number of columns", this.outputs.size, MAX_COLUMNS);
    }
    return `${this.alias}.${output.name}`;
  }

  selectList(binding: Binding): Sql {
    if (this.fixedList) return this.fixedList;
    if (this.outputs.size === 0) return trusted("NULL AS c0");
    const outputs = [...this.outputs.values()];
    const list = join(
      outputs.map(
        ({ name, expression }) =>
          sql`${expression instanceof Sql ? expression : expression(binding)} AS ${trusted(name)}`,
      ),
    );
    if (outputs.every(({ expression }) => expression instanceof Sql)) {
      this.fixedList = flatten(list);
    }
    return list;
  }
}

/** The part of a statement that a document fixes: its sources, and which value stands at which position of a row. */
export class Projection {
  readonly base: Source;
  readonly joins: Source[] = [];
  /** For each position that is just a stored column of the base, that column. */
  readonly storedColumns: (Column | undefined)[] = [];

  private readonly positions = new Map<string, number>();
  private list: string | undefined;

  constructor(lookup: RowLookup, use: FieldUse) {
    this.base = new Source(0, lookup, use);
    if (this.isKeyed) this.add("p.n::int");
  }

  /** Whether the statement serves many keys at once. Each row then starts with its key's number, from 1. */
  get isKeyed(): boolean {
    return this.base.lookup.keyColumns.length > 0;
  }

  get width(): number {
    return this.positions.size;
  }

  join(lookup: RowLookup, use: FieldUse, keys: readonly string[]): Source {
    const source = new Source(this.joins.length + 1, lookup, use, keys.map(trusted));
    this.joins.push(source);
    return source;
  }

  /** Selects a value, once per source and `id`, and gives its position in each row. */
  select(source: Source, id: unknown, expression: Expression, stored?: Column): number {
    const position = this.add(source.output(id, expression));
    if (source === this.base && stored) this.storedColumns[position] = stored;
    return position;
  }

  /** Selects the number of matching rows, or whether any lies beyond the cursor. */
  selectSummary(name: "total" | "behind"): number {
    return this.add(`s.${name}`);
  }

  hasSummary(name: "total" | "behind"): boolean {
    return this.positions.has(`s.${name}`);
  }

  selectList(): string {
    return (this.list ??= [...this.positions.keys()].join(", ") || "NULL");
  }

  private add(name: string): number {
    if (!this.positions.has(name)) this.positions.set(name, this.positions.size);
    if (this.width > MAX_COLUMNS) {
      throw tooComplexError("the number of columns", this.width, MAX_COLUMNS);
    }
    return this.positions.get(name)!;
  }
}
