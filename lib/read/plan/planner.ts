import { getNamedType, isObjectType } from "graphql";
import { tooComplexError } from "../../errors/field-error";
import type { Table } from "../../query/compilation";
import type { RowLookup } from "../../query/rows/row-lookup";
import { type FieldUse, Projection, type Source } from "../../query/statements/projection";
import type { Runtime } from "../operation";
import type { Collector, Level, Reader } from "./plan";
import type { SelectedField, SelectionReader } from "./selection";

/** The table from which values are being planned, and the statement that it belongs to. */
export interface TableContext {
  readonly planner: Planner;
  readonly level: Level;
  readonly source: Source;
  readonly table: Table;
  /**
   * Where the row's own columns come from:
   *
   * - `load`: from the statement.
   * - `given`: from a complete entity that hand-written code returned.
   * - `partial`: from a partial entity, and from the statement for whatever that lacks.
   */
  readonly mode: "load" | "given" | "partial";
}

// Fragments can make a short document select exponentially many fields, so these limits apply
// whatever limits the app has set.
const MAX_FIELDS = 20_000;
const MAX_RELATIONS = 500;

const BYTES_PER_FIELD = 600;
const BYTES_PER_SOURCE = 4000;

/** Collects the levels of one plan, and limits its size. */
export class Planner {
  readonly levels: Level[] = [];
  /** Whether the rows will be read again later, and so must be recorded in `rowOrigins`. */
  recordsOrigins = false;

  private fieldCount = 0;
  private sourceCount = 0;

  constructor(readonly runtime: Runtime) {}

  /** Adds a statement. `planCollector` plans what is read from its rows, and may add levels. */
  addLevel(
    lookup: RowLookup,
    use: FieldUse,
    planCollector: (context: TableContext) => Collector,
    mode: TableContext["mode"] = "load",
  ): Level {
    this.countSource();
    const projection = new Projection(lookup, use);
    const level: Level = {
      index: this.levels.length,
      projection,
      isAlreadyLoaded: mode === "given" && lookup.skipsVisibility === true,
      options: {},
      preloaders: [],
      // A placeholder: the level must exist before its collector can be planned.
      collector: createListCollector(() => null),
    };
    this.levels.push(level);

    const source = projection.base;
    level.collector = planCollector({ planner: this, level, source, table: source.table, mode });
    return level;
  }

  /** Joins a to-one relation to the statement of `parent`. */
  addJoin(
    parent: TableContext,
    lookup: RowLookup,
    use: FieldUse,
    compileKeys: Source["compileKeys"],
  ): TableContext {
    this.countSource();
    const { level } = parent;
    const source = level.projection.join(lookup, use, compileKeys);
    return { planner: this, level, source, table: source.table, mode: "load" };
  }

  /** The plan's estimated size in bytes. */
  get size(): number {
    return BYTES_PER_FIELD * this.fieldCount + BYTES_PER_SOURCE * this.sourceCount;
  }

  /** Counts a planned field, and throws if the plan has too many. */
  countField(): void {
    this.fieldCount++;
    if (this.fieldCount > MAX_FIELDS) {
      throw tooComplexError("the number of fields", this.fieldCount, MAX_FIELDS);
    }
  }

  /** Counts the repeated fields at any depth of a value that is read whole, such as typed JSON. */
  countNestedRepeats(selections: SelectionReader, field: SelectedField): number {
    const type = getNamedType(field.definition.type);
    if (!isObjectType(type)) return 0;

    const subfields = selections.collectFields(type, field.nodes);
    let repeats = selections.countRepeats(type, field.nodes);
    for (const subfield of subfields) {
      this.countField();
      repeats += this.countNestedRepeats(selections, subfield);
    }
    return repeats;
  }

  private countSource(): void {
    this.sourceCount++;
    if (this.sourceCount > MAX_RELATIONS) {
      throw tooComplexError("the number of relations", this.sourceCount, MAX_RELATIONS);
    }
  }
}

/** Creates a collector that returns each key's rows as a plain list. */
export function createListCollector(read: Reader): Collector {
  return {
    // This must not be an array literal. V8 would learn that these lists are long-lived, since they
    // wait for a statement, and allocate them in the old generation. There they would keep their
    // rows alive until a full garbage collection.
    createResult: (): unknown[] => Array.of(),
    fill(result, rows, run): void {
      const list = result as unknown[];
      for (const values of rows) list.push(read(values, run));
    },
  };
}
