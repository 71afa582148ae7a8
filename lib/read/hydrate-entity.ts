import type { GraphQLResolveInfo } from "graphql";
import { canBeInvisible, type Model, withSubtypes } from "../model/model";
import { getPrimaryKey } from "../query/keys/entity-keys";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { getOrCreate } from "../util/collections";
import type { Request } from "./execute/batch";
import type { Row } from "./execute/row";
import { runPlan } from "./execute/run-plan";
import type { Operation, Session } from "./operation";
import { getPlan } from "./plan/plan-cache";
import { getSelectedColumns, isOrdinary } from "./plan/plan-entity";
import { ObjectPlanner } from "./plan/plan-object";
import { createBareUse, createListCollector } from "./plan/planner";

/**
 * Turns an entity from hand-written code into a row of the response, batched with the others that the field returns.
 *
 * A whole entity is shown as it is, since the resolver answers for it; its read rules and relations go through SQL like
 * any other. A partial one is only a reference: it is completed through the door, and is null if it cannot be seen.
 * With `checkReturnedEntities`, a whole entity too is null if its row cannot be seen.
 */
export async function hydrateEntity(
  session: Session,
  info: GraphQLResolveInfo,
  model: Model,
  entity: object,
): Promise<Row | null> {
  const { operation, connectionTarget } = session;
  const key = getPrimaryKey(model, entity);
  const isStored = key.length > 0 && !key.includes(null);
  const mode =
    isStored && !isWhole(model, operation.runtime.graph.findModel(entity.constructor), entity)
      ? "complete"
      : "given";
  const isChecked = mode === "complete" || needsCheck(operation, model, entity);
  if (isChecked && !isStored && hasRowRules(operation, model)) {
    throw new Error(
      `${info.parentType.name}.${info.fieldName} returned a ${model.name} without its key, which checkReturnedEntities ` +
        "cannot check. Select the key too, or return a type that is no model.",
    );
  }
  const lookup = primaryKeyLookup(model, { skipVisibility: !isChecked || !isStored });
  const plan = getPlan(operation.runtime, info, mode, lookup, (planner, selections, field) => {
    const use = createBareUse(model);
    planner.addLevel(
      lookup,
      use,
      (place) => createListCollector(new ObjectPlanner(selections, place).model(field.nodes)),
      mode,
    );
    return use;
  });
  const load = (requests: readonly Request[]): Promise<unknown[]> =>
    runPlan(session, plan, { args: {} }, requests);
  const rows = (await operation
    .batch(connectionTarget, plan, load)
    .load({ key, given: entity })) as Row[];
  return rows[0] ?? null;
}

function needsCheck(operation: Operation, model: Model, entity: object): boolean {
  if (!operation.runtime.checksReturnedEntities || operation.deletedEntities.has(entity)) {
    return false;
  }
  return canBeInvisible(model) || operation.mayMeetRowSecurity(model);
}

function hasRowRules(operation: Operation, model: Model): boolean {
  return (
    withSubtypes(model).some(({ rules }) => rules.length > 0) || operation.mayMeetRowSecurity(model)
  );
}

const ordinaryColumns = new WeakMap<Model, ReturnType<typeof getSelectedColumns>>();

function isWhole(model: Model, ownModel: Model | undefined, entity: object): boolean {
  // Only the database knows the subtype of a plain object.
  const subtype = model.children.length === 0 ? model : ownModel;
  if (!subtype) return false;
  const columns = getOrCreate(ordinaryColumns, subtype, () =>
    getSelectedColumns(subtype).filter(isOrdinary),
  );
  return columns.every(({ metadata }) => metadata.getEntityValue(entity) !== undefined);
}
