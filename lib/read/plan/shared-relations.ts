/*
 * A relation that a getter needs and the client also selects is read by one join or one statement.
 * Only the rows of the statement are shared. Each reader builds its own objects from them, so what
 * a getter sees or changes does not depend on the client's selection.
 */
import type { RowValues } from "../../dialect/driver";
import type { Morph, Relation } from "../../model/model";
import { getOrCreate } from "../../util/collections";
import { createBareUse } from "./field-use";
import type { Collector, Reader, RunState } from "./plan";
import type { EntityPlan } from "./plan-entity";
import { planMorph, planToMany, planToOne } from "./plan-relations";
import type { TableContext } from "./planner";

/** Plans several readers of a related row. */
type ReadersPlanner = (target: TableContext) => Reader[];

/** The list of each reader for one key. A reader that did not ask for the key has none. */
type SharedLists = (unknown[] | undefined)[];

/** Gives the reader of a relation's value, for an index in the result of a `ReadersPlanner`. */
type ReaderFinder = (index: number) => Reader;

/**
 * Plans a selected relation without arguments together with the entities that need it, and returns
 * the reader of its field. Returns `undefined` if none of the entities needs it.
 */
export function planSharedRelation(
  context: TableContext,
  member: Relation | Morph,
  entityPlans: readonly EntityPlan[],
  planSelection: (target: TableContext, relatedPlans: readonly EntityPlan[]) => Reader,
): Reader | undefined {
  const owners = entityPlans.filter((plan) => plan.lacksRelation(member));
  if (owners.length === 0) return undefined;

  const planReaders: ReadersPlanner = (target) => {
    const relatedPlans = owners.map((owner) => owner.createRelatedPlan(member, target));
    // This comes first, because it may share the relations below with the related plans.
    const readSelection = planSelection(target, relatedPlans);
    return [...relatedPlans.map((plan) => plan.buildRelatedReader()), readSelection];
  };
  const isList = member.kind === "relation" && member.isMany;
  const findReader = isList
    ? planSharedLevel(context, member, planReaders)
    : planSharedJoin(context, member, planReaders);

  owners.forEach((owner, index) => owner.shareRelation(member, findReader(index)));
  return findReader(owners.length);
}

function planSharedJoin(
  context: TableContext,
  member: Relation | Morph,
  planReaders: ReadersPlanner,
): ReaderFinder {
  const planTarget = (target: TableContext): Reader => {
    const readers = planReaders(target);
    return () => readers;
  };
  const findReaders =
    member.kind === "morph"
      ? planMorph(context, member.targets, createBareUse, planTarget)
      : planToOne(context, member, createBareUse(member.target), planTarget);

  return (index) => (values, run) => {
    const readers = findReaders(values, run) as Reader[] | null;
    if (!readers) return null;
    return readers[index]!(values, run);
  };
}

function planSharedLevel(
  context: TableContext,
  relation: Relation,
  planReaders: ReadersPlanner,
): ReaderFinder {
  const requestLists = planToMany(context, relation, createBareUse(relation.target), (target) =>
    createSharedCollector(planReaders(target)),
  );

  // Each request counts as one more place of the rows in the response, so a parent makes only one.
  const listsByRun = new WeakMap<RunState, Map<RowValues, SharedLists>>();
  return (index) => (values, run) => {
    const listsByParent = getOrCreate(listsByRun, run, () => new Map());
    const lists = getOrCreate(
      listsByParent,
      values,
      () => requestLists(values, run) as SharedLists,
    );
    lists[index] ??= [];
    return lists[index];
  };
}

function createSharedCollector(readers: readonly Reader[]): Collector {
  return {
    createResult: (): SharedLists => [],
    fill(result, rows, run): void {
      const lists = result as SharedLists;
      for (const values of rows) {
        readers.forEach((read, index) => lists[index]?.push(read(values, run)));
      }
    },
  };
}
