import { notFound } from "../errors/field-error";
import type { Model } from "../model/model";
import type { StoredKey } from "../query/keys/key-values";
import type { Narrowing } from "../query/rows/field-rows";
import type { Link } from "../query/rows/row-lookup";
import type { SelectOptions } from "../query/statements/select-statement";
import type { Trashed } from "../query/visibility";
import { getOrCreate } from "../util/collections";
import { runPlan } from "./execute/run-plan";
import type { Session } from "./operation";
import type { Needs } from "./plan/field-strategy";
import type { Plan } from "./plan/plan";
import { EntityPlan } from "./plan/plan-entity";
import { bareUse, listOf, Planner } from "./plan/planner";

export interface EntityOptions {
  /** What the entities have. Defaults to all their columns; the primary key is always there. */
  readonly needs?: readonly Needs[];
  readonly trashed?: Trashed | undefined;
  readonly narrowings?: readonly Narrowing[];
  readonly lock?: SelectOptions["lock"];
}

const plans = new WeakMap<Link, Map<string, Plan>>();

/** Loads the entities that each key leads to, in one statement. */
export async function readEntities(
  session: Session,
  link: Link,
  keys: readonly StoredKey[],
  { needs = ["all"], trashed, narrowings, lock }: EntityOptions = {},
): Promise<object[][]> {
  if (keys.length === 0) return [];
  const byOptions = getOrCreate(plans, link, () => new Map());
  const plan = getOrCreate(byOptions, JSON.stringify([needs, lock]), () => {
    const planner = new Planner(session.operation.runtime);
    const use = bareUse(link.model, { trashed: true });
    const level = planner.addLevel(link, use, (place) => {
      const entity = new EntityPlan(place).require(link.model, []);
      for (const it of needs) entity.require(link.model, it);
      return listOf(entity.finish()!);
    });
    level.options = { ...level.options, lock };
    return { levels: planner.levels, use };
  });
  return (await runPlan(
    session,
    plan,
    { args: { trashed }, narrowings },
    keys.map((key) => ({ key })),
  )) as object[][];
}

/** The row of each key. One that is missing, invisible or another parent's is `NOT_FOUND`. */
export function required(model: Model, rows: readonly (readonly object[])[]): object[] {
  return rows.map(([entity]) => {
    if (!entity) throw notFound(model.name);
    return entity;
  });
}
