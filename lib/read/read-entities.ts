import { notFoundError } from "../errors/field-error";
import type { Model } from "../model/model";
import type { ExtraCondition } from "../query/rows/extra-conditions";
import type { RowLookup } from "../query/rows/row-lookup";
import type { SelectOptions } from "../query/statements/select-statement";
import type { Trashed } from "../query/visibility";
import type { StoredKey } from "../sql/key-values";
import { getOrCreate } from "../util/collections";
import { runPlan } from "./execute/run-plan";
import type { Runtime, Session } from "./operation";
import type { Needs } from "./plan/field-strategy";
import { createBareUse } from "./plan/field-use";
import type { Plan } from "./plan/plan";
import { EntityPlan } from "./plan/plan-entity";
import { createListCollector, Planner } from "./plan/planner";

/** Options of `readEntities`. */
export interface EntityOptions {
  /** The properties to load. The default is all columns, and the primary key is always loaded. */
  readonly needs?: readonly Needs[];
  readonly trashed?: Trashed | undefined;
  readonly extraConditions?: readonly ExtraCondition[];
  readonly lock?: SelectOptions["lock"];
}

const plansByLookup = new WeakMap<RowLookup, Map<string, Plan>>();

/** Loads the entities that the lookup finds for each key, in one statement. */
export async function readEntities(
  session: Session,
  lookup: RowLookup,
  keys: readonly StoredKey[],
  options: EntityOptions = {},
): Promise<object[][]> {
  if (keys.length === 0) return [];
  const { needs = ["all"], trashed, extraConditions, lock } = options;

  const plansByOptions = getOrCreate(plansByLookup, lookup, () => new Map());
  const plan = getOrCreate(plansByOptions, JSON.stringify([needs, lock]), () =>
    buildEntitiesPlan(session.operation.runtime, lookup, needs, lock),
  );

  const input = { args: { trashed }, extraConditions };
  const requests = keys.map((key) => ({ key }));
  return (await runPlan(session, plan, input, requests)) as object[][];
}

/**
 * Returns the first row of each key. It throws `NOT_FOUND` if a key has none, whether the row is
 * missing, is not visible or belongs to another parent.
 */
export function requireRows(model: Model, rowsByKey: readonly (readonly object[])[]): object[] {
  return rowsByKey.map(([entity]) => {
    if (!entity) throw notFoundError(model.name);
    return entity;
  });
}

function buildEntitiesPlan(
  runtime: Runtime,
  lookup: RowLookup,
  needs: readonly Needs[],
  lock: SelectOptions["lock"],
): Plan {
  const planner = new Planner(runtime);
  const use = createBareUse(lookup.model, { trashed: true });
  const level = planner.addLevel(lookup, use, (context) => {
    const entityPlan = new EntityPlan(context);
    // Even without any needs, each row becomes an entity with its primary key.
    entityPlan.require(lookup.model, []);
    for (const properties of needs) entityPlan.require(lookup.model, properties);
    return createListCollector(entityPlan.buildReader()!);
  });
  level.options = { ...level.options, lock };
  return { levels: planner.levels, use };
}
