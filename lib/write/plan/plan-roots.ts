import type { MutationRecord } from "../../metadata/write-records";
import type { Model } from "../../model/model";
import { serializeKey, type StoredKey } from "../../query/keys/key-values";
import type { ExtraCondition } from "../../query/rows/field-rows";
import { compileIndexedRows } from "../../query/rows/partial-indexes";
import { clientKeyLookup, storedValueLookup } from "../../query/rows/row-lookup";
import { requireRows } from "../../read/read-entities";
import { transformInputs } from "../../validation/validate-input";
import { ambiguousKeyError } from "../execute/write-checks";
import type { InputField } from "../input/input-fields";
import type { Input, UpsertPart } from "../input/row-keys";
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
  readonly items: readonly {
    readonly path: string;
    readonly key?: StoredKey;
    readonly input?: Input;
  }[];
}

/** Each further input for one row takes further statements. */
const MAX_INPUTS_PER_ROW = 100;

/**
 * Starts the plan. The list that it gives has the row of each item once the plan's lookups are done. An input for the
 * same row as an earlier one gets none: it is left to the next plan, so that it is checked against what the earlier wrote.
 */
export async function planRoots(
  plan: WritePlan,
  request: WriteRequest,
): Promise<(RowWrite | undefined)[]> {
  const { kind, model, items, extraConditions } = request;
  const roots = new Roots(plan, request);
  if (kind === "create") {
    items.forEach(({ path }, index) => roots.fill(index, plan.create(model, path)));
  } else if (kind === "upsert") await planUpserts(plan, request, roots);
  else {
    plan.find({
      rowLookup: clientKeyLookup(model),
      keys: items.map(({ key }) => key!),
      lock: MUTATION_KINDS[kind].lock,
      trashed: MUTATION_KINDS[kind].trashed,
      extraConditions,
      found: (rows) =>
        requireRows(model, rows).forEach((entity, index) => roots.change(index, kind, entity)),
    });
  }
  return roots.rows;
}

class Roots {
  readonly rows: (RowWrite | undefined)[];

  private readonly inputCounts = new Map<unknown, number>();

  constructor(
    private readonly plan: WritePlan,
    private readonly request: WriteRequest,
  ) {
    this.rows = request.items.map(() => undefined);
  }

  fill(index: number, row: RowWrite): void {
    const { kind, fields, items, extraConditions } = this.request;
    const { input } = items[index]!;
    if (row.action === "create") row.extraConditions = extraConditions;
    row.isUpsert = kind === "upsert";
    this.rows[index] = input ? planRow(this.plan, row, fields, input) : row;
  }

  change(index: number, action: Exclude<Action, "create">, entity: object): void {
    const { model, items } = this.request;
    if (action === "update" && !this.isFirstInputFor(this.plan.hold(model, entity), index)) return;
    this.fill(index, this.plan.change(model, action, items[index]!.path, entity));
  }

  /** `row` is a stored entity, or the text of a key that no row has yet. */
  isFirstInputFor(row: object | string, index: number): boolean {
    const { model, items } = this.request;
    const count = (this.inputCounts.get(row) ?? 0) + 1;
    this.inputCounts.set(row, count);
    if (count <= MAX_INPUTS_PER_ROW) return count === 1;
    throw inputError(
      items[index]!.path,
      `must not name one ${model.name} more than ${MAX_INPUTS_PER_ROW} times`,
    );
  }
}

async function planUpserts(plan: WritePlan, request: WriteRequest, roots: Roots): Promise<void> {
  const { model, items, extraConditions = [], by = [] } = request;
  const inputs = await withTransformedKeys(plan, request);
  const keys = items.map(({ path }, index) => readUpsertKey(plan, model, by, inputs[index]!, path));
  const settle = (found: object[][]): void => {
    let position = 0;
    items.forEach(({ path, input }, index) => {
      const key = keys[index];
      if (!key) return roots.fill(index, plan.create(model, path));
      const [entity, other] = found[position++]!;
      if (other) throw ambiguousKeyError(model);
      if (entity) roots.change(index, "update", entity);
      else if (roots.isFirstInputFor(serializeKey(key), index)) {
        roots.fill(index, createWithKey(plan, model, by, input!, path));
      }
    });
  };
  const given = keys.filter((key) => key !== undefined);
  if (given.length === 0) return settle([]);
  const columns = by.map(({ column }) => column);
  const indexed = compileIndexedRows(model, columns);
  plan.find({
    rowLookup: storedValueLookup(model, columns),
    keys: given,
    lock: "update",
    extraConditions: indexed ? [...extraConditions, indexed] : extraConditions,
    isClaim: columns.every(
      ({ metadata }) => !metadata.isGenerated || metadata.generationStrategy === "uuid",
    ),
    found: settle,
  });
}

/** `" Ada@example.com"` must find the row that it would be stored as. */
async function withTransformedKeys(
  plan: WritePlan,
  { model, items, by = [] }: WriteRequest,
): Promise<Input[]> {
  const fields = by.flatMap((part) =>
    part.source === "field" && part.field.kind === "column" && !part.attribute.node
      ? [part.field]
      : [],
  );
  const rows = items.map(({ input }) => ({
    model,
    values: Object.fromEntries(fields.map(({ name, member }) => [member.property, input![name]])),
  }));
  if (fields.length > 0) await transformInputs(createValidation(plan.transaction), rows);
  return items.map(({ input }, index) => ({
    ...input,
    ...Object.fromEntries(
      fields.map(({ name, member }) => [name, rows[index]!.values[member.property]]),
    ),
  }));
}
