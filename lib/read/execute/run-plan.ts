import { getArgumentValues } from "graphql";
import type { Model } from "../../model/model";
import type { FieldInput } from "../../query/rows/field-rows";
import type { Binding, FieldUse } from "../../query/statements/projection";
import { type CompiledSelect, compileSelect } from "../../query/statements/select-statement";
import { StatementCompiler } from "../../query/statements/statement-compiler";
import type { RowValues } from "../../sql/database";
import { withLeadingValues } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { isPromise } from "../../util/maybe-promise";
import type { Session } from "../operation";
import type { Level, Plan, PlannedUse, Preloader, Reading } from "../plan/plan";
import { Batch, type Request } from "./batch";
import { holdMemory, sendStatement } from "./send-statement";

/** Runs a plan's statements in order, and gives the result for each request. */
export async function runPlan(
  session: Session,
  plan: Plan,
  input: FieldInput,
  requests: readonly Request[],
): Promise<unknown[]> {
  const { viewer, runtime, size } = session.operation;
  // Each alias has a plan of its own, and all of them are alive until the response is complete.
  size.countMemory(plan.size ?? 0);
  const maxRows = runtime.maxNodes + 1;
  // All levels are compiled first, so a bad argument is refused before any statement, whatever rows there are.
  const compiling = viewer.settle(() =>
    plan.levels.map((level) =>
      compileSelect(
        new RequestBinding(session, plan, input),
        level.projection,
        level.options,
        maxRows,
      ),
    ),
  );
  const selects = isPromise(compiling) ? await compiling : compiling;
  const run = new Run(session);
  const first = (run.batches[0] = new Batch(plan.levels[0]!));
  for (const request of requests) first.add(request);
  // Reading a level adds the batches of later ones.
  for (let index = 0; index < run.batches.length; index++) {
    const batch = run.batches[index];
    if (!batch) continue;
    await run.load(batch, selects[index]!);
    const waiting = holdMemory(session);
    if (waiting) await waiting;
  }
  return first.results;
}

class RequestBinding extends StatementCompiler implements Binding {
  constructor(
    private readonly session: Session,
    private readonly plan: Plan,
    private readonly input: FieldInput,
  ) {
    super(session.operation.viewer, session.operation.runtime.filters);
  }

  getFieldInput(use: FieldUse): FieldInput {
    if (use === this.plan.use) return this.input;
    const { fixed, definition, node } = use as PlannedUse;
    if (fixed) return fixed;
    const read = (): FieldInput => ({
      args: getArgumentValues(definition!, node!, this.session.operation.variables),
    });
    return this.viewer.once(use, read) as FieldInput;
  }
}

class Run implements Reading {
  /** By the index of their level. */
  readonly batches: (Batch | undefined)[] = [];
  given: object | undefined;
  select!: CompiledSelect;

  private weight = 1;
  private entities: Map<Preloader, Map<RowValues, object>> | undefined;

  constructor(private readonly session: Session) {}

  countNodes(count: number): void {
    this.session.operation.countNodes(count * this.weight);
  }

  measure(value: unknown, copies: number): number {
    return copies * this.session.operation.size.measure(value, copies * this.weight);
  }

  countResponse(bytes: number, memory: number): void {
    this.session.operation.size.countResponse(bytes * this.weight, memory * this.weight);
  }

  request(level: Level, values: RowValues, positions: readonly number[]): unknown {
    return (this.batches[level.index] ??= new Batch(level)).getResult(
      values,
      positions,
      this.weight,
    );
  }

  preloaded(preloader: Preloader, values: RowValues): object {
    return this.entities!.get(preloader)!.get(values)!;
  }

  load(batch: Batch, select: CompiledSelect): Promise<void> {
    const { level, results, weights, given } = batch;
    const load = async (): Promise<void> => {
      const rows = heldRows(batch) ?? (await this.fetch(batch, select));
      if (level.preloaders.length > 0) await this.preload(level, rows);
      this.select = select;
      const byKey =
        level.projection.isKeyed || level.isHeld ? rowsByKey(rows, results.length) : [rows];
      results.forEach((result, index) => {
        this.weight = weights[index]!;
        this.given = given[index];
        // A held row that is not stored, or no longer, is still shown: with nothing related to it.
        const own =
          byKey[index] ??
          (level.isHeld ? [new Array<null>(level.projection.width).fill(null)] : []);
        level.collector.fill(result, own, this);
      });
    };
    return select.isBounded ? load() : this.session.operation.runSerially(load);
  }

  private fetch({ keys }: Batch, { statement, tablePaths }: CompiledSelect): Promise<RowValues[]> {
    return sendStatement(this.session, withLeadingValues(statement, keys), tablePaths);
  }

  private async preload({ preloaders }: Level, rows: readonly RowValues[]): Promise<void> {
    const byModel = new Map<Model, object[]>();
    this.entities = new Map(
      preloaders.map((preloader) => [preloader, new Map<RowValues, object>()]),
    );
    for (const [preloader, entities] of this.entities) {
      for (const values of rows) {
        const loaded = preloader(values);
        if (!loaded) continue;
        entities.set(values, loaded.entity);
        getOrCreate(byModel, loaded.model, () => []).push(loaded.entity);
      }
    }
    const { operation, connectionTarget } = this.session;
    await operation.runtime.database.withRunner(connectionTarget, async ({ broadcaster }) => {
      for (const [{ metadata }, entities] of byModel) {
        await broadcaster.broadcast("Load", metadata, entities);
      }
    });
  }
}

function rowsByKey(rows: readonly RowValues[], count: number): (RowValues[] | undefined)[] {
  const byKey = new Array<RowValues[] | undefined>(count);
  for (const values of rows) (byKey[(values[0] as number) - 1] ??= []).push(values);
  return byKey;
}

/** The rows of a level that needs no statement: all that it would select is the key that it was asked for. */
function heldRows({
  level: { isHeld, projection },
  keys,
  results,
}: Batch): RowValues[] | undefined {
  if (!isHeld) return undefined;
  // A row of a view without a key cannot be found again.
  if (!projection.isKeyed) return [];
  const { joins, storedColumns, width, base } = projection;
  const indexes = Array.from({ length: width - 1 }, (_, index) =>
    base.lookup.keyColumns.indexOf(storedColumns[index + 1]!),
  );
  if (joins.length > 0 || indexes.includes(-1)) return undefined;
  return results.map((_, position) => [
    position + 1,
    ...indexes.map((index) => keys[index]![position]),
  ]);
}
