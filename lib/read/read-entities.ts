import { notFoundError } from "../errors/field-error";
import type { Model } from "../model/model";
import type { StoredKey } from "../query/keys/key-values";
import type { ExtraCondition } from "../query/rows/field-rows";
import type { RowLookup } from "../query/rows/row-lookup";
import type { SelectOptions } from "../query/statements/select-statement";
import type { Trashed } from "../query/visibility";
import { getOrCreate } from "../util/collections";
import { runPlan } from "./execute/run-plan";
import type { Session } from "./operation";
import type { Needs } from "./plan/field-strategy";
import type { Plan } from "./plan/plan";
import { EntityPlan } from "./plan/plan-entity";
import { createBareUse, createListCollector, Planner } from "./plan/planner";

export interface EntityOptions {
  /** What the entities have. Defaults to all their columns; the primary key is always there. */
  readonly needs?: readonly Needs[];
  readonly trashed?: Trashed | undefined;
  readonly extraConditions?: readonly ExtraCondition[];
  readonly lock?: SelectOptions["lock"];
}

const plans = new WeakMap<RowLookup, Map<string, Plan>>();

/** Loads the entities that each key leads to, in one statement. */
export async function readEntities(
  session: Session,
  lookup: RowLookup,
  keys: readonly StoredKey[],
  { needs = ["all"], trashed, extraConditions, lock }: EntityOptions = {},
): Promise<object[][]> {
  if (keys.length === 0) return [];
  const byOptions = getOrCreate(plans, lookup, () => new Map());
  const plan = getOrCreate(byOptions, JSON.stringify([needs, lock]), () => {
    const planner = new Planner(session.operation.runtime);
    const use = createBareUse(lookup.model, { trashed: true });
    const level = planner.addLevel(lookup, use, (place) => {
      const entity = new EntityPlan(place).require(lookup.model, []);
      for (const it of needs) entity.require(lookup.model, it);
      return createListCollector(entity.finish()!);
    });
    level.options = { ...level.options, lock };
    return { levels: planner.levels, use };
  });
  return (await runPlan(
    session,
    plan,
    { args: { trashed }, extraConditions },
    keys.map((key) => ({ key })),
  )) as object[][];
}

/** The row of each key. One that is missing, invisible or another parent's is `NOT_FOUND`. */
export function requireRows(model: Model, rows: readonly (readonly object[])[]): object[] {
  return rows.map(([entity]) => {
    if (!entity) throw notFoundError(model.name);
    return entity;
  });
}
