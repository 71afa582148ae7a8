import type { MutationRecord } from "../metadata/write-records";
import type { Model } from "../model/model";
import type { Trashed } from "../query/door";
import type { Narrowing } from "../query/field-rows";
import type { StoredKey } from "../query/key-forms";
import { keyLink, storedLink } from "../query/link";
import { required } from "../read/read-entities";
import { transformInputs } from "../validation/validate-input";
import type { InputField } from "./input-fields";
import { planRow } from "./plan-row";
import { createWithKey, upsertKey } from "./plan-upsert";
import type { Input, UpsertPart } from "./row-keys";
import { validationFor } from "./validation-lookups";
import type { RowWrite, WritePlan } from "./write-plan";

/** What a mutation field, or one call in a hand-written transaction, asks for. */
export interface WriteRequest {
  readonly kind: MutationRecord["kind"];
  readonly model: Model;
  readonly fields: readonly InputField[];
  /** The key by which an upsert finds its rows. */
  readonly by?: readonly UpsertPart[];
  /** Conditions on the rows that are found, and on those that are created. */
  readonly narrowings?: readonly Narrowing[];
  readonly items: readonly { readonly path: string; readonly key?: StoredKey; readonly input?: Input }[];
}

/** Starts the plan. The list that it gives has the row of each item once the plan's lookups are done. */
export async function planRoots(plan: WritePlan, request: WriteRequest): Promise<RowWrite[]> {
  const { kind, model, fields, items, narrowings } = request;
  const roots = new Array<RowWrite>(items.length);
  const fill = (index: number, row: RowWrite): void => {
    if (row.action === "create") row.narrowings = narrowings;
    const { input } = items[index]!;
    roots[index] = input ? planRow(plan, row, fields, input) : row;
  };
  if (kind === "create") items.forEach(({ path }, index) => fill(index, plan.create(model, path)));
  else if (kind === "upsert") await planUpserts(plan, request, fill);
  else {
    plan.find({
      link: keyLink(model),
      keys: items.map(({ key }) => key!),
      lock: kind === "delete" || kind === "forceDelete" ? "delete" : "update",
      trashed: trashedFor(kind),
      narrowings,
      found: (rows) =>
        required(model, rows).forEach((entity, index) =>
          fill(index, plan.change(model, kind, items[index]!.path, entity)),
        ),
    });
  }
  return roots;
}

/** Which soft-deleted rows a kind of write finds. */
export function trashedFor(kind: string): Trashed | undefined {
  return kind === "restore" || kind === "forceDelete" ? "WITH" : undefined;
}

async function planUpserts(
  plan: WritePlan,
  request: WriteRequest,
  fill: (index: number, row: RowWrite) => void,
): Promise<void> {
  const { model, items, narrowings, by = [] } = request;
  const inputs = await withTransformedKeys(plan, request);
  const keys = items.map(({ path }, index) => upsertKey(plan, model, by, inputs[index]!, path));
  const settle = (found: object[][]): void => {
    let position = 0;
    items.forEach(({ path, input }, index) => {
      const [entity] = keys[index] ? found[position++]! : [];
      if (entity) fill(index, plan.change(model, "update", path, entity));
      else fill(index, keys[index] ? createWithKey(plan, model, by, input!, path) : plan.create(model, path));
    });
  };
  const given = keys.filter((key) => key !== undefined);
  if (given.length === 0) return settle([]);
  const link = storedLink(
    model,
    by.map(({ column }) => column),
  );
  const isClaim = by.every(
    ({ column }) => !column.metadata.isGenerated || column.metadata.generationStrategy === "uuid",
  );
  plan.find({ link, keys: given, lock: "update", narrowings, isClaim, found: settle });
}

/** `" Ada@example.com"` must find the row that it would be stored as. */
async function withTransformedKeys(plan: WritePlan, { model, items, by = [] }: WriteRequest): Promise<Input[]> {
  const fields = by.flatMap((part) =>
    part.source === "field" && part.field.kind === "column" && !part.attribute.node ? [part.field] : [],
  );
  const rows = items.map(({ input }) => ({
    model,
    values: Object.fromEntries(fields.map(({ name, member }) => [member.property, input![name]])),
  }));
  if (fields.length > 0) await transformInputs(validationFor(plan.transaction), rows);
  return items.map(({ input }, index) => ({
    ...input,
    ...Object.fromEntries(fields.map(({ name, member }) => [name, rows[index]!.values[member.property]])),
  }));
}
