import {
  BREAK,
  type FieldNode,
  getArgumentValues,
  getNamedType,
  isObjectType,
  visit,
} from "graphql";
import { tooComplexError } from "../../errors/field-error";
import type { Model } from "../../model/model";
import type { QuerySpec } from "../../model/query-spec";
import type { Table } from "../../query/compilation";
import type { RowLookup } from "../../query/rows/row-lookup";
import { type FieldUse, Projection, type Source } from "../../query/statements/projection";
import type { Runtime } from "../operation";
import type { Collector, Level, PlannedUse, Reader } from "./plan";
import type { SelectedField, SelectionReader } from "./selection";

/** One table of one statement, as the place from which values are read. */
export interface TablePlace {
  readonly planner: Planner;
  readonly level: Level;
  readonly source: Source;
  readonly table: Table;
  /**
   * Where the row's own columns come from: the statement, a whole entity that hand-written code gave, or a partial one
   * that the statement completes.
   */
  readonly mode: "load" | "given" | "complete";
}

/** Fragments can make a short document select exponentially many fields, whatever limits the app has set. */
const MAX_FIELDS = 20_000;
const MAX_RELATIONS = 500;

/** Gathers the levels of one plan. */
export class Planner {
  readonly levels: Level[] = [];
  /** Whether the rows are to be read again later, and so must be noted in `rowOrigins`. */
  notesOrigins = false;

  private fieldCount = 0;
  private sourceCount = 0;

  constructor(readonly runtime: Runtime) {}

  /** Adds a statement. `collect` plans what is read from its rows, which may add statements after it. */
  addLevel(
    lookup: RowLookup,
    use: FieldUse,
    collect: (place: TablePlace) => Collector,
    mode: TablePlace["mode"] = "load",
  ): Level {
    this.countSource();
    const projection = new Projection(lookup, use);
    const isHeld = mode === "given" && lookup.skipsVisibility === true;
    const collector = createListCollector(() => null);
    const level: Level = {
      index: this.levels.length,
      projection,
      isHeld,
      options: {},
      preloaders: [],
      collector,
    };
    this.levels.push(level);
    level.collector = collect({
      planner: this,
      level,
      source: projection.base,
      table: projection.base.table,
      mode,
    });
    return level;
  }

  /** Adds a to-one relation to the statement of `place`. */
  addJoin(
    { level }: TablePlace,
    lookup: RowLookup,
    use: FieldUse,
    keys: readonly string[],
  ): TablePlace {
    this.countSource();
    const source = level.projection.join(lookup, use, keys);
    return { planner: this, level, source, table: source.table, mode: "load" };
  }

  /** Roughly the bytes that the plan takes. */
  get size(): number {
    return 600 * this.fieldCount + 4000 * this.sourceCount;
  }

  countField(): void {
    if (++this.fieldCount > MAX_FIELDS) {
      throw tooComplexError("the number of fields", this.fieldCount, MAX_FIELDS);
    }
  }

  /** The repeated fields anywhere inside a value that is read whole, such as typed JSON. */
  repeatsWithin(selections: SelectionReader, { definition, nodes }: SelectedField): number {
    const type = getNamedType(definition.type);
    if (!isObjectType(type)) return 0;
    return selections.collectFields(type, nodes).reduce(
      (count, field) => {
        this.countField();
        return count + this.repeatsWithin(selections, field);
      },
      selections.findRepeats(type, nodes),
    );
  }

  private countSource(): void {
    if (++this.sourceCount > MAX_RELATIONS) {
      throw tooComplexError("the number of relations", this.sourceCount, MAX_RELATIONS);
    }
  }
}

/** Collects each key's rows as a plain list. */
export function createListCollector(read: Reader): Collector {
  return {
    // Not a literal: V8 would learn that these lists wait for a statement, and make them in the old generation, where
    // they keep their rows alive until a full collection.
    open: (): unknown[] => Array.of(),
    fill(result, rows, reading): void {
      for (const values of rows) (result as unknown[]).push(read(values, reading));
    },
  };
}

/** A use without arguments, for rows that server code asks for. */
export function createBareUse(model: Model, takes: QuerySpec["takes"] = {}): PlannedUse {
  return {
    spec: { model, scopes: [], shorthands: [], takes, pagination: undefined },
    fixed: { args: {} },
  };
}

export function createFieldUse({ definition, nodes }: SelectedField, spec: QuerySpec): PlannedUse {
  const node = nodes[0]!;
  return {
    spec,
    definition,
    node,
    fixed: hasVariables(node) ? undefined : { args: getArgumentValues(definition, node) },
  };
}

function hasVariables({ arguments: args = [] }: FieldNode): boolean {
  let found = false;
  for (const { value } of args) visit(value, { Variable: () => ((found = true), BREAK) });
  return found;
}
