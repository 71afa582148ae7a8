import type { QueryRunner } from "typeorm";
import type { RowValues } from "../../dialect/driver";
import type { Model } from "../../model/model";
import type { FieldInput } from "../../query/rows/field-rows";
import type { CompiledSelect } from "../../query/statements/select-statement";
import { withLeadingValues } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { isPromise } from "../../util/maybe-promise";
import type { Session } from "../operation";
import type { Level, Plan, Preloader, RunState } from "../plan/plan";
import { Batch, type KeyRequest } from "./batch";
import { compileLevels } from "./compile-levels";
import { reserveMemory, sendStatement } from "./send-statement";

/** Runs a plan's statements, and returns the result for each request. */
export async function runPlan(
  session: Session,
  plan: Plan,
  input: FieldInput,
  requests: readonly KeyRequest[],
): Promise<unknown[]> {
  const { viewer, size } = session.operation;
  // Each alias has a plan of its own, and all of them are alive until the response is complete.
  size.countMemory(plan.size ?? 0);

  // All levels are compiled before any runs, so that an invalid argument is always rejected before
  // the first statement, even on a level that no row leads to.
  const compiled = viewer.runWithRules(() => compileLevels(session, plan, input));
  const selects = isPromise(compiled) ? await compiled : compiled;

  const firstBatch = new Batch(plan.levels[0]!);
  for (const request of requests) firstBatch.addRequest(request);
  await new PlanRun(session, selects).loadAll(firstBatch);
  return firstBatch.results;
}

/** One run of a plan. The levels whose parents have been loaded are sent together. */
class PlanRun implements RunState {
  givenEntity: object | undefined;
  select!: CompiledSelect;
  occurrences = 1;
  failure: { readonly error: unknown } | undefined;

  /** The batches that rows have requested, and that have not been sent. */
  private readonly batchesByLevel = new Map<Level, Batch>();
  private preloadedEntities: Map<Preloader, Map<RowValues, object>> | undefined;

  constructor(
    readonly session: Session,
    private readonly selects: readonly CompiledSelect[],
  ) {}

  /** Fills the results of a batch, and those of all levels below it. */
  async loadAll(firstBatch: Batch): Promise<void> {
    try {
      for (let batches = [firstBatch]; batches.length > 0; batches = this.takeBatches()) {
        const fetches = batches.map((batch) => this.fetch(batch));
        // After one has failed, nothing awaits those behind it.
        for (const fetch of fetches.slice(1)) fetch.catch(() => undefined);

        for (const batch of batches) {
          // Shifting lets the rows go once they have become objects.
          const rows = await fetches.shift()!;
          if (batch.level.preloaders.length > 0) await this.preload(batch.level, rows);
          this.fill(batch, rows);
          const reserving = reserveMemory(this.session);
          if (reserving) await reserving;
        }
      }
    } catch (error) {
      this.failure = { error };
      throw error;
    }
  }

  countNodes(count: number): void {
    this.session.operation.countNodes(count * this.occurrences);
  }

  measure(value: unknown, copies: number): number {
    return copies * this.session.operation.size.measure(value, copies * this.occurrences);
  }

  countResponse(bytes: number, memory: number): void {
    this.session.operation.size.countResponse(bytes * this.occurrences, memory * this.occurrences);
  }

  requestRows(level: Level, values: RowValues, keyPositions: readonly number[]): unknown {
    let batch = this.batchesByLevel.get(level);
    if (!batch) {
      batch = new Batch(level);
      this.batchesByLevel.set(level, batch);
    }
    return batch.addParentKey(values, keyPositions, this.occurrences);
  }

  getPreloadedEntity(preloader: Preloader, values: RowValues): object {
    return this.preloadedEntities!.get(preloader)!.get(values)!;
  }

  private takeBatches(): Batch[] {
    const batches = [...this.batchesByLevel.values()];
    this.batchesByLevel.clear();
    return batches.sort((one, other) => one.level.index - other.level.index);
  }

  private fill(batch: Batch, rows: RowValues[]): void {
    const { level, results } = batch;
    this.select = this.selects[level.index]!;
    const hasRowsPerKey = level.projection.isKeyed || level.isAlreadyLoaded;
    const rowsByKey = hasRowsPerKey ? groupRowsByKey(rows, results.length) : [rows];
    results.forEach((result, index) => {
      this.occurrences = batch.occurrences[index]!;
      this.givenEntity = batch.givenEntities[index];
      level.collector.fill(result, rowsByKey[index] ?? createFallbackRows(level), this);
    });
  }

  private fetch(batch: Batch): Promise<RowValues[]> {
    const knownRows = buildRowsFromKeys(batch);
    if (knownRows) return Promise.resolve(knownRows);

    const { statement, tablePaths, isBounded } = this.selects[batch.level.index]!;
    const options = { tablePaths, isBounded, owner: this };
    return sendStatement(this.session, withLeadingValues(statement, batch.keys), options);
  }

  /** Creates the entities that have load listeners, and runs the listeners. */
  private async preload(level: Level, rows: readonly RowValues[]): Promise<void> {
    const entitiesByModel = new Map<Model, object[]>();
    this.preloadedEntities = new Map();
    for (const preloader of level.preloaders) {
      const entitiesByRow = new Map<RowValues, object>();
      this.preloadedEntities.set(preloader, entitiesByRow);
      for (const values of rows) {
        const loaded = preloader(values);
        if (!loaded) continue;
        entitiesByRow.set(values, loaded.entity);
        getOrCreate(entitiesByModel, loaded.model, () => []).push(loaded.entity);
      }
    }

    await withRunner(this.session, async ({ broadcaster }) => {
      for (const [model, entities] of entitiesByModel) {
        await broadcaster.broadcast("Load", model.metadata, entities);
      }
    });
  }
}

/** Calls `work` with the runner of the session's transaction, or else with one of its own. */
async function withRunner(
  { operation, connectionTarget }: Session,
  work: (runner: QueryRunner) => Promise<void>,
): Promise<void> {
  if (typeof connectionTarget !== "string") return work(connectionTarget.runner);
  const runner = operation.runtime.database.connections.createRunner(connectionTarget);
  try {
    await work(runner);
  } finally {
    await runner.release();
  }
}

/** Groups rows by the index of their key. Each row starts with its key's number, counted from 1. */
function groupRowsByKey(rows: readonly RowValues[], keyCount: number): (RowValues[] | undefined)[] {
  const rowsByKey = new Array<RowValues[] | undefined>(keyCount);
  for (const values of rows) {
    const index = (values[0] as number) - 1;
    rowsByKey[index] ??= [];
    rowsByKey[index].push(values);
  }
  return rowsByKey;
}

/**
 * Returns the rows for a key that the statement did not find. An already loaded entity is shown
 * even if it is unsaved or deleted: it gets a row of nulls, and so has no related rows.
 */
function createFallbackRows(level: Level): RowValues[] {
  if (!level.isAlreadyLoaded) return [];
  return [new Array<null>(level.projection.width).fill(null)];
}

/**
 * Builds the rows of an already loaded level without a statement, if that would select nothing but
 * the batch's own keys. Returns `undefined` if the statement is needed.
 */
function buildRowsFromKeys({ level, keys, results }: Batch): RowValues[] | undefined {
  if (!level.isAlreadyLoaded) return undefined;
  const { projection } = level;
  // A row of a view without a key cannot be looked up.
  if (!projection.isKeyed) return [];
  if (projection.joins.length > 0) return undefined;

  // For each selected value after the key's number, the part of the key that has it.
  const keyParts: number[] = [];
  for (let position = 1; position < projection.width; position++) {
    const part = projection.base.lookup.keyColumns.indexOf(projection.storedColumns[position]!);
    if (part === -1) return undefined;
    keyParts.push(part);
  }

  return results.map((_result, index) => {
    const keyValues = keyParts.map((part) => keys[part]![index]);
    return [index + 1, ...keyValues];
  });
}
