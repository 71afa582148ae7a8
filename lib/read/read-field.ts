import type { GraphQLResolveInfo } from "graphql";
import type { Member } from "../model/model";
import type { Listing } from "../model/query-spec";
import type { StoredKey } from "../query/keys/key-values";
import type { FieldInput } from "../query/rows/field-rows";
import { attributeLink, type Link, primaryLink } from "../query/rows/row-lookup";
import { groupAlike } from "../util/group-alike";
import type { Deferred, Row } from "./execute/row";
import { runPlan } from "./execute/run-plan";
import type { Session } from "./operation";
import { planFor } from "./plan/plan-cache";
import { ObjectPlanner } from "./plan/plan-object";
import { bareUse, listOf } from "./plan/planner";

const ONCE = [{ key: [] }];

/** Reads the list or the page of a root field, with all that is selected below it. */
export async function readMany(
  session: Session,
  info: GraphQLResolveInfo,
  listing: Listing,
  input: FieldInput,
): Promise<unknown> {
  const plan = planFor(session.operation.runtime, info, readMany, listing, (planner, selections, field) => {
    const use = { listing };
    planner.addLevel(attributeLink(listing.model, []), use, (place) =>
      ObjectPlanner.collector(selections, place, listing, field),
    );
    return use;
  });
  return (await runPlan(session, plan, input, ONCE))[0];
}

/** Reads the first row that matches. `isUnique` promises that no other can, which spares the ordering. */
export async function readOne(
  session: Session,
  info: GraphQLResolveInfo,
  listing: Listing,
  input: FieldInput,
  isUnique: boolean,
): Promise<Row | null> {
  const plan = planFor(session.operation.runtime, info, isUnique, listing, (planner, selections, field) => {
    const use = { listing };
    const link = attributeLink(listing.model, [], isUnique);
    const level = planner.addLevel(link, use, (place) =>
      listOf(new ObjectPlanner(selections, place).model(field.nodes)),
    );
    level.options = { ...level.options, isFirstOnly: true };
    return use;
  });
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
  link: Link,
  keys: readonly StoredKey[],
  input: FieldInput = { args: {} },
  listing?: Listing,
): Promise<(Row | null)[]> {
  if (keys.length === 0) return [];
  const plan = planFor(session.operation.runtime, info, readByKeys, link, (planner, selections, field) => {
    const use = listing ? { listing } : bareUse(link.model, { trashed: true });
    planner.addLevel(link, use, (place) => listOf(new ObjectPlanner(selections, place).model(field.nodes)));
    return use;
  });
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
  { member, listing }: { readonly member: Member; readonly listing: Listing },
  { key }: Deferred,
  input: FieldInput,
): Promise<unknown> {
  const { operation, route } = session;
  const plan = planFor(operation.runtime, info, readDeferred, member, (planner, selections, field) => {
    const use = { listing };
    const link = primaryLink(member.model, "held");
    planner.addLevel(
      link,
      bareUse(member.model),
      (place) => listOf(new ObjectPlanner(selections, place).value(member, field, use)),
      "given",
    );
    return use;
  });
  const load = async (calls: readonly DeferredCall[]): Promise<unknown[]> => {
    const results = new Map<DeferredCall, unknown>();
    for (const group of groupAlike(calls, (call) => [
      call.input.args,
      call.input.narrowings?.map((it) => it.verdict ?? it),
    ])) {
      const values = await runPlan(session, plan, group[0]!.input, group);
      group.forEach((call, index) => results.set(call, (values[index] as unknown[])[0]));
    }
    return calls.map((call) => results.get(call));
  };
  return operation.batch(route, plan, load).load({ key, input });
}
