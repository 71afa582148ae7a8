import type { MutationRecord } from "../../metadata/write-records";
import type { Column, Model } from "../../model/model";
import type { ExtraCondition } from "../../query/rows/extra-conditions";
import { withinPartialIndexes } from "../../query/rows/partial-indexes";
import { clientKeyLookup, storedValueLookup } from "../../query/rows/row-lookup";
import { requireRows } from "../../read/read-entities";
import { serializeKey, type StoredKey } from "../../sql/key-values";
import { transformInputs } from "../../validation/validate-input";
import { ambiguousKeyError } from "../execute/write-checks";
import type { InputField } from "../input/input-fields";
import type { Input } from "../input/row-keys";
import type { UpsertPart } from "../input/upsert-key";
import { createValidation } from "../input/validation-lookups";
import { MUTATION_KINDS } from "../mutation-kinds";
import { planRow } from "./plan-row";
import { createWithKey, readUpsertKey } from "./plan-upsert";
import { type Action, inputError, type RowWrite, type WritePlan } from "./write-plan";

/** What a mutation field, or one call in a hand-written transaction, asks for. */
export interface WriteRequest {
  readonly kind: MutationRecord["kind"];
  readonly model: Model;
  readonly fields: readonly InputField[];
  /** The key by which an upsert finds its rows. */
  readonly by?: readonly UpsertPart[];
  /** Conditions on the rows that are found, and on those that are created. */
  readonly extraConditions?: readonly ExtraCondition[];
  readonly items: readonly WriteRequestItem[];
}

/** The arguments for one top-level row of a request. */
export interface WriteRequestItem {
  readonly path: string;
  readonly key?: StoredKey;
  readonly input?: Input;
}

/** Limited because each further input for one row takes another plan, with its own statements. */
const MAX_INPUTS_PER_ROW = 100;

/**
 * Starts a plan with the request's top-level rows. The returned list fills as the plan's lookups
 * run, and then has the row of each item.
 *
 * An input for the same row as an earlier input gets no row. It is left to the next plan, so that
 * it is checked against what the earlier input wrote.
 */
export async function planRoots(
  plan: WritePlan,
  request: WriteRequest,
): Promise<(RowWrite | undefined)[]> {
  const { kind, model, items, extraConditions } = request;
  const roots = new RootRows(plan, request);
  if (kind === "create") {
    for (const index of items.keys()) roots.planCreate(index);
  } else if (kind === "upsert") {
    await planUpserts(plan, request, roots);
  } else {
    plan.addLookup({
      rowLookup: clientKeyLookup(model),
      keys: items.map(({ key }) => key!),
      lock: MUTATION_KINDS[kind].lock,
      trashed: MUTATION_KINDS[kind].trashed,
      extraConditions,
      onFound(rowsPerKey) {
        const entities = requireRows(model, rowsPerKey);
        entities.forEach((entity, index) => roots.planChange(index, kind, entity));
      },
    });
  }
  return roots.rows;
}

/** Collects the top-level rows of a plan. Its methods take the index of an item of the request. */
class RootRows {
  readonly rows: (RowWrite | undefined)[];

  private readonly inputCounts = new Map<object | string, number>();

  constructor(
    private readonly plan: WritePlan,
    private readonly request: WriteRequest,
  ) {
    this.rows = request.items.map(() => undefined);
  }

  planCreate(index: number): void {
    const { model, items } = this.request;
    this.planItem(index, this.plan.create(model, items[index]!.path));
  }

  planChange(index: number, action: Exclude<Action, "create">, entity: object): void {
    const { model, items } = this.request;
    if (action === "update") {
      const inputCount = this.countInput(index, this.plan.track(model, entity));
      if (inputCount > 1) return;
    }
    this.planItem(index, this.plan.change(model, action, items[index]!.path, entity));
  }

  /** Plans an upsert item, given the stored rows that have its key. */
  planUpsert(index: number, key: StoredKey, entities: readonly object[]): void {
    const { model, items, by = [] } = this.request;
    const [entity, duplicate] = entities;
    if (duplicate) throw ambiguousKeyError(model);
    if (entity) {
      this.planChange(index, "update", entity);
      return;
    }
    const inputCount = this.countInput(index, serializeKey(key));
    if (inputCount > 1) return;
    const { path, input } = items[index]!;
    this.planItem(index, createWithKey(this.plan, model, by, input!, path));
  }

  private planItem(index: number, row: RowWrite): void {
    const { kind, fields, items, extraConditions } = this.request;
    const { input } = items[index]!;
    if (row.action === "create") row.extraConditions = extraConditions;
    row.isUpsert = kind === "upsert";
    if (input) planRow(this.plan, row, fields, input);
    this.rows[index] = row;
  }

  /**
   * Counts an item as an input for a row, and returns the row's count so far. `row` is a stored
   * entity, or a serialized key that no row has yet.
   */
  private countInput(index: number, row: object | string): number {
    const count = (this.inputCounts.get(row) ?? 0) + 1;
    this.inputCounts.set(row, count);
    if (count > MAX_INPUTS_PER_ROW) {
      const { model, items } = this.request;
      const problem = `must not name one ${model.name} more than ${MAX_INPUTS_PER_ROW} times`;
      throw inputError(items[index]!.path, problem);
    }
    return count;
  }
}

async function planUpserts(plan: WritePlan, request: WriteRequest, roots: RootRows): Promise<void> {
  const { model, items, extraConditions = [], by = [] } = request;
  const inputs = await transformKeyFields(plan, request);
  const keys = items.map(({ path }, index) => readUpsertKey(plan, model, by, inputs[index]!, path));

  // Only the items that have a key are looked up, so `rowsPerKey` has entries only for those.
  function planItems(rowsPerKey: object[][]): void {
    let position = 0;
    for (const [index, key] of keys.entries()) {
      if (key) {
        roots.planUpsert(index, key, rowsPerKey[position]!);
        position++;
      } else {
        roots.planCreate(index);
      }
    }
  }

  const givenKeys = keys.filter((key) => key !== undefined);
  if (givenKeys.length === 0) {
    planItems([]);
    return;
  }
  const columns = by.map(({ column }) => column);
  const indexCondition = withinPartialIndexes(model, columns);
  plan.addLookup({
    rowLookup: storedValueLookup(model, columns),
    keys: givenKeys,
    lock: MUTATION_KINDS.upsert.lock,
    extraConditions: indexCondition ? [...extraConditions, indexCondition] : extraConditions,
    lockKeys: columns.every(canClientChoose),
    onFound: planItems,
  });
}

/** Whether a client can choose the value of a key column for a new row. */
function canClientChoose({ metadata }: Column): boolean {
  return !metadata.isGenerated || metadata.generationStrategy === "uuid";
}

/**
 * Returns the inputs with their transforms applied to the fields of the upsert key. For example,
 * `" Ada@example.com"` must find the row that has the value as it would be stored.
 */
async function transformKeyFields(plan: WritePlan, request: WriteRequest): Promise<Input[]> {
  const { model, items, by = [] } = request;
  const fields = getTransformableFields(by);
  const rows = items.map(({ input }) => {
    const entries = fields.map(({ name, member }) => [member.property, input![name]] as const);
    return { model, values: Object.fromEntries(entries) };
  });
  if (fields.length > 0) await transformInputs(createValidation(plan.transaction), rows);

  return items.map(({ input }, index) => {
    const { values } = rows[index]!;
    const entries = fields.map(({ name, member }) => [name, values[member.property]] as const);
    return { ...input, ...Object.fromEntries(entries) };
  });
}

/** Returns the fields of an upsert key that are plain columns, and not global ids. */
function getTransformableFields(parts: readonly UpsertPart[]): InputField[] {
  const fields: InputField[] = [];
  for (const part of parts) {
    if (part.source !== "field") continue;
    if (part.field.kind === "column" && !part.attribute.node) fields.push(part.field);
  }
  return fields;
}
