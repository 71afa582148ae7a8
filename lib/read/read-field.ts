import type { GraphQLResolveInfo } from "graphql";
import type { Member } from "../model/model";
import type { QuerySpec } from "../model/query-spec";
import type { StoredKey } from "../query/keys/key-values";
import type { FieldInput } from "../query/rows/field-rows";
import { attributeLookup, primaryKeyLookup, type RowLookup } from "../query/rows/row-lookup";
import { groupAlike } from "../util/group-alike";
import type { Deferred, Row } from "./execute/row";
import { runPlan } from "./execute/run-plan";
import type { Session } from "./operation";
import { getPlan } from "./plan/plan-cache";
import { ObjectPlanner } from "./plan/plan-object";
import { createBareUse, createListCollector } from "./plan/planner";

const ONCE = [{ key: [] }];

/** Reads the list or the page of a root field, with all that is selected below it. */
export async function readMany(
  session: Session,
  info: GraphQLResolveInfo,
  spec: QuerySpec,
  input: FieldInput,
): Promise<unknown> {
  const plan = getPlan(
    session.operation.runtime,
    info,
    readMany,
    spec,
    (planner, selections, field) => {
      const use = { spec };
      planner.addLevel(attributeLookup(spec.model, []), use, (place) =>
        ObjectPlanner.collector(selections, place, spec, field),
      );
      return use;
    },
  );
  return (await runPlan(session, plan, input, ONCE))[0];
}

/** Reads the first row that matches. `isUnique` promises that no other can, which spares the ordering. */
export async function readOne(
  session: Session,
  info: GraphQLResolveInfo,
  spec: QuerySpec,
  input: FieldInput,
  isUnique: boolean,
): Promise<Row | null> {
  const plan = getPlan(
    session.operation.runtime,
    info,
    isUnique,
    spec,
    (planner, selections, field) => {
      const use = { spec };
      const lookup = attributeLookup(spec.model, [], isUnique);
      const level = planner.addLevel(lookup, use, (place) =>
        createListCollector(new ObjectPlanner(selections, place).model(field.nodes)),
      );
      level.options = { ...level.options, isFirstOnly: true };
      return use;
    },
  );
  const [rows] = (await runPlan(session, plan, input, ONCE)) as Row[][];
  return rows![0] ?? null;
}

/**
 * Reads the field's selection for each key, or null where the viewer sees no such row. Plans are cached by `link`, so
 * it must be the same object each time. Without a `listing`, only `input.args.trashed` counts of the arguments.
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
  const plan = getPlan(
    session.operation.runtime,
    info,
    readByKeys,
    lookup,
    (planner, selections, field) => {
      const use = spec ? { spec } : createBareUse(lookup.model, { trashed: true });
      planner.addLevel(lookup, use, (place) =>
        createListCollector(new ObjectPlanner(selections, place).model(field.nodes)),
      );
      return use;
    },
  );
  const results = await runPlan(
    session,
    plan,
    input,
    keys.map((key) => ({ key })),
  );
  return results.map((rows) => (rows as Row[])[0] ?? null);
}

interface DeferredCall {
  readonly key: StoredKey;
  readonly input: FieldInput;
}

/** Loads a field that was left out of its parent's plan, together with the other parents' that ask for the same. */
export function readDeferred(
  session: Session,
  info: GraphQLResolveInfo,
  { member, spec }: { readonly member: Member; readonly spec: QuerySpec },
  { key }: Deferred,
  input: FieldInput,
): Promise<unknown> {
  const { operation, connectionTarget } = session;
  const plan = getPlan(
    operation.runtime,
    info,
    readDeferred,
    member,
    (planner, selections, field) => {
      const use = { spec };
      const lookup = primaryKeyLookup(member.model, { skipVisibility: true });
      planner.addLevel(
        lookup,
        createBareUse(member.model),
        (place) =>
          createListCollector(new ObjectPlanner(selections, place).value(member, field, use)),
        "given",
      );
      return use;
    },
  );
  const load = async (calls: readonly DeferredCall[]): Promise<unknown[]> => {
    const results = new Map<DeferredCall, unknown>();
    for (const group of groupAlike(calls, (call) => [
      call.input.args,
      call.input.extraConditions?.map((it) => it.verdict ?? it),
    ])) {
      const values = await runPlan(session, plan, group[0]!.input, group);
      group.forEach((call, index) => results.set(call, (values[index] as unknown[])[0]));
    }
    return calls.map((call) => results.get(call));
  };
  return operation.batch(connectionTarget, plan, load).load({ key, input });
}
