import type { Viewer } from "../../access/viewer";
import type { JoinStep, Model } from "../../model/model";
import { Recording, type Slot, type SlotValues } from "../../sql/recording";
import type { Condition, Rows } from "../../tree/expression";
import {
  type Compilation,
  type CompilerSettings,
  compileTableRows,
  type FilterOrigin,
  StatementTables,
  type Table,
} from "../compilation";
import { compileFilter } from "../filter/filter";

/** The standard `Compilation`. Use a new one for each statement. */
export class StatementCompiler implements Compilation {
  readonly activeRules: Compilation["activeRules"] = [];

  constructor(
    readonly settings: CompilerSettings,
    readonly viewer: Slot<Viewer>,
    readonly tables = new StatementTables(),
  ) {}

  createTable(model: Model): Table {
    return { model, alias: this.tables.createAlias() };
  }

  compileStepRows(joinStep: JoinStep, source: Table | undefined, target: Table): Rows {
    return compileTableRows(this, target, source?.unwritten?.noteStep(joinStep));
  }

  compileFilter(table: Table, where: Slot, origin: FilterOrigin): Condition {
    const subject = { compilation: this, table, container: table.model };
    return compileFilter(subject, where, { origin, path: "" });
  }
}

/** All that a statement may depend on, besides the schema and the document. */
export interface CompileRequest<Input> {
  readonly viewer: Viewer;
  readonly input: Input;
}

/** What was compiled for a request. `bindSlots` puts the values into a statement. */
export interface Compiled<Result> {
  readonly result: Result;
  readonly values: SlotValues;
  readonly recording: Recording;
}

/** Compiles something from the slot of a request's input. */
export type CompileWork<Input, Result> = (compilation: Compilation, input: Slot<Input>) => Result;

/** Compiles something for one request. Call this in `Viewer.runWithRules`. */
export function compileForRequest<Input, Result>(
  settings: CompilerSettings,
  request: CompileRequest<Input>,
  work: CompileWork<Input, Result>,
): Compiled<Result> {
  const recording = new Recording();
  const slot = recording.start(request);
  const result = work(new StatementCompiler(settings, slot.get("viewer")), slot.get("input"));
  return { result, values: recording.finish(), recording };
}
