import { tooComplexError } from "../../errors/field-error";
import type { Column } from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import type { Slot } from "../../sql/recording";
import type { Expression, Value } from "../../tree/expression";
import { computed, hasRow, maskValue, namedValue } from "../../tree/nodes";
import { KEYS_ALIAS, PAGE_ALIAS } from "../../tree/select";
import { getOrCreate } from "../../util/collections";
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

/** A compilation of one level, which supplies the arguments of each field. */
export interface Binding extends Compilation {
  getFieldInput(use: FieldUse): Slot<FieldInput>;
}

/** A value that is the same for every request, or a function that compiles it for the viewer. */
export type Output = Expression | ((binding: Binding) => Expression);

/** The names of the values that a page can have besides its rows. */
export type SummaryName = "total" | "behind";

/** PostgreSQL allows 1,664 columns. The rest are left for the sort values. */
const MAX_COLUMNS = 1600;

/** Some rows of a table in a statement: its page, or the rows of a to-one relation. */
export class Source {
  readonly table: Table;
  readonly pivot: Table | undefined;
  readonly alias: string;
  /**
   * The position of a selected NOT NULL column. It shows whether the source has a row, without the
   * cost of selecting another column.
   */
  requiredPosition: number | undefined;
  /** The position of each value that is selected from it, by the value's id. */
  readonly positions = new Map<unknown, number>();

  constructor(
    index: number,
    readonly lookup: RowLookup,
    readonly use: FieldUse,
    /** For a to-one relation, compiles its keys from the table of an earlier source. */
    readonly compileKeys: (binding: Binding) => Value[],
  ) {
    this.table = { model: lookup.model, alias: `t${index}` };
    this.pivot = lookup.pivot && { model: lookup.pivot, alias: `v${index}` };
    this.alias = index === 0 ? PAGE_ALIAS : `r${index}`;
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
  /** The selected values of the summary, in the order of their indexes. */
  readonly summary: SummaryName[] = [];

  private readonly outputs: Output[] = [];

  constructor(lookup: RowLookup, use: FieldUse) {
    const keys = lookup.keyColumns.map((column, index) =>
      namedValue(KEYS_ALIAS, `k${index}`, column),
    );
    this.base = new Source(0, lookup, use, () => keys);
    if (this.isKeyed) this.add({ kind: "select", source: "key", index: 0 });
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
    return this.outputs.length;
  }

  /** Adds the source of a to-one relation. */
  join(lookup: RowLookup, use: FieldUse, compileKeys: Source["compileKeys"]): Source {
    const source = new Source(this.joins.length + 1, lookup, use, compileKeys);
    this.joins.push(source);
    return source;
  }

  /** Selects a value, once per source and `id`, and returns its position in each row. */
  select(source: Source, id: unknown, output: Output, stored?: Column): number {
    const position = getOrCreate(source.positions, id, () => this.add(this.guard(source, output)));
    if (source === this.base && stored) this.storedColumns[position] = stored;
    return position;
  }

  /** Selects the number of matching rows, or whether any lies behind the page's cursor. */
  selectSummary(name: SummaryName): number {
    return getOrCreate(this.base.positions, name, () => {
      const index = this.summary.push(name) - 1;
      return this.add({ kind: "select", source: "summary", index });
    });
  }

  /** Compiles the selected values. */
  compileOutputs(binding: Binding): Expression[] {
    return this.outputs.map((output) => (typeof output === "function" ? output(binding) : output));
  }

  /** Keeps rules and aggregates from running where a source has no row. */
  private guard(source: Source, output: Output): Output {
    if (typeof output !== "function") return output;
    return (binding) => {
      const value = output(binding);
      const alwaysHasRow = source === this.base && this.summary.length === 0;
      if (alwaysHasRow) return value;
      return maskValue(
        computed([value], (printed) => printed),
        hasRow(source.alias),
      );
    };
  }

  private add(output: Output): number {
    const width = this.outputs.push(output);
    if (width > MAX_COLUMNS) throw tooComplexError("the number of columns", width, MAX_COLUMNS);
    return width - 1;
  }
}
