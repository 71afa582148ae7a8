import type { GraphQLResolveInfo } from "graphql";
import type { Member } from "../model/model";
import type { QuerySpec } from "../model/query-spec";
import type { FieldInput } from "../query/rows/field-rows";
import { attributeLookup, primaryKeyLookup, type RowLookup } from "../query/rows/row-lookup";
import type { StoredKey } from "../sql/key-values";
import { groupAlike } from "../util/group-alike";
import type { KeyRequest } from "./execute/batch";
import type { Deferred, Row } from "./execute/row";
import { runPlan } from "./execute/run-plan";
import type { Session } from "./operation";
import { createBareUse } from "./plan/field-use";
import type { Collector, Plan } from "./plan/plan";
import { getPlan, type PlanBuilder } from "./plan/plan-cache";
import { ObjectPlanner, planListOrPage, planRowList } from "./plan/plan-object";
import { createListCollector, type TableContext } from "./plan/planner";

/** A root field has no parent, so its plan runs once, with an empty key. */
const ROOT_REQUESTS: readonly KeyRequest[] = [{ key: [] }];

/** Reads the list or the page of a root field, with everything that is selected below it. */
export async function readMany(
  session: Session,
  info: GraphQLResolveInfo,
  spec: QuerySpec,
  input: FieldInput,
): Promise<unknown> {
  const buildPlan: PlanBuilder = (planner, selections, field) => {
    const use = { spec };
    const lookup = attributeLookup(spec.model, []);
    planner.addLevel(lookup, use, (context) => planListOrPage(selections, context, spec, field));
    return use;
  };

  const plan = getPlan(session.operation.runtime, info, readMany, spec, buildPlan);
  const results = await runPlan(session, plan, input, ROOT_REQUESTS);
  return results[0];
}

/**
 * Reads the first row that matches. With `isUnique` the caller guarantees that at most one row
 * can match, so the statement needs no ordering.
 */
export async function readOne(
  session: Session,
  info: GraphQLResolveInfo,
  spec: QuerySpec,
  input: FieldInput,
  { isUnique }: { readonly isUnique: boolean },
): Promise<Row | null> {
  const buildPlan: PlanBuilder = (planner, selections, field) => {
    const use = { spec };
    const lookup = attributeLookup(spec.model, [], isUnique);
    const level = planner.addLevel(lookup, use, (context) =>
      planRowList(selections, context, field.nodes),
    );
    level.options = { ...level.options, isFirstOnly: true };
    return use;
  };

  const plan = getPlan(session.operation.runtime, info, isUnique, spec, buildPlan);
  const results = await runPlan(session, plan, input, ROOT_REQUESTS);
  const rows = results[0] as Row[];
  return rows[0] ?? null;
}

/**
 * Reads the field's selection for each key. The result is null where the viewer sees no such row.
 *
 * Plans are cached by `lookup`, so it must be the same object on each call. Without a `spec`, all
 * arguments except `input.args.trashed` are ignored.
 */
export async function readByKeys(
  session: Session,
  info: GraphQLResolveInfo,
  lookup: RowLookup,
  keys: readonly StoredKey[],
  input: FieldInput = { args: {} },
  spec?: QuerySpec,
): Promise<(Row | null)[]> {
  if (keys.length === 0) return [];

  const buildPlan: PlanBuilder = (planner, selections, field) => {
    const use = spec ? { spec } : createBareUse(lookup.model, { trashed: true });
    planner.addLevel(lookup, use, (context) => planRowList(selections, context, field.nodes));
    return use;
  };

  const plan = getPlan(session.operation.runtime, info, readByKeys, lookup, buildPlan);
  const requests = keys.map((key) => ({ key }));
  const results = (await runPlan(session, plan, input, requests)) as Row[][];
  return results.map((rows) => rows[0] ?? null);
}

interface DeferredCall {
  readonly key: StoredKey;
  readonly input: FieldInput;
}

/**
 * Loads a field that was left out of its parent's plan. Calls for other parents in the same tick
 * share the statements, if their arguments and conditions are equal.
 */
export function readDeferred(
  session: Session,
  info: GraphQLResolveInfo,
  { member, spec }: { readonly member: Member; readonly spec: QuerySpec },
  { key }: Deferred,
  input: FieldInput,
): Promise<unknown> {
  const { operation, connectionTarget } = session;

  // The first level is the parent's row, which is already loaded. Only this field is read from it.
  const buildPlan: PlanBuilder = (planner, selections, field) => {
    const use = { spec };
    const planField = (context: TableContext): Collector => {
      const read = new ObjectPlanner(selections, context).planValue(member, field, use);
      return createListCollector(read);
    };
    const lookup = primaryKeyLookup(member.model, { skipVisibility: true });
    planner.addLevel(lookup, createBareUse(member.model), planField, "given");
    return use;
  };

  const plan = getPlan(operation.runtime, info, readDeferred, member, buildPlan);
  const runCalls = (calls: readonly DeferredCall[]): Promise<unknown[]> =>
    runDeferredCalls(session, plan, calls);
  return operation.getDataLoader(connectionTarget, plan, runCalls).load({ key, input });
}

/** Runs the plan once for each distinct input, and returns the field's value for each call. */
async function runDeferredCalls(
  session: Session,
  plan: Plan,
  calls: readonly DeferredCall[],
): Promise<unknown[]> {
  const valuesByCall = new Map<DeferredCall, unknown>();
  for (const group of groupAlike(calls, ({ input }) => [input.args, input.extraConditions])) {
    const results = (await runPlan(session, plan, group[0]!.input, group)) as unknown[][];
    group.forEach((call, index) => valuesByCall.set(call, results[index]![0]));
  }
  return calls.map((call) => valuesByCall.get(call));
}
