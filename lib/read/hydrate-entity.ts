import type { GraphQLResolveInfo } from "graphql";
import { canBeInvisible, type Column, type Model, withSubtypes } from "../model/model";
import { getPrimaryKey } from "../query/keys/entity-keys";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { getOrCreate } from "../util/collections";
import type { KeyRequest } from "./execute/batch";
import type { Row } from "./execute/row";
import { runPlan } from "./execute/run-plan";
import type { Operation, Session } from "./operation";
import { getSelectedColumns, isAlwaysLoaded } from "./plan/entity-columns";
import { createBareUse } from "./plan/field-use";
import { getPlan, type PlanBuilder } from "./plan/plan-cache";
import { planRowList } from "./plan/plan-object";

/**
 * Turns an entity from hand-written code into a `Row` of the response, in one batch with the other
 * entities that the field returns.
 *
 * - A complete entity is shown as it is, since the resolver is responsible for its visibility. Its
 *   read rules and relations still go through SQL. With `checkReturnedEntities`, it becomes null if
 *   its row is not visible.
 * - A partial entity is only a reference. The rest is loaded under the visibility condition, and
 *   the result is null if the row is not visible.
 */
export async function hydrateEntity(
  session: Session,
  info: GraphQLResolveInfo,
  model: Model,
  entity: object,
): Promise<Row | null> {
  const { operation, connectionTarget } = session;
  const key = getPrimaryKey(model, entity);
  const hasKey = key.length > 0 && !key.includes(null);
  const isReference = hasKey && !isCompleteEntity(operation, model, entity);
  const checksVisibility = isReference || mustCheckCompleteEntity(operation, model, entity);
  if (checksVisibility && !hasKey && hasRowRules(operation, model)) {
    throw new Error(
      `${info.parentType.name}.${info.fieldName} returned a ${model.name} without its key, which checkReturnedEntities ` +
        "cannot check. Select the key too, or return a type that is no model.",
    );
  }

  const mode = isReference ? "partial" : "given";
  const lookup = primaryKeyLookup(model, { skipVisibility: !checksVisibility || !hasKey });
  const buildPlan: PlanBuilder = (planner, selections, field) => {
    const use = createBareUse(model);
    planner.addLevel(lookup, use, (context) => planRowList(selections, context, field.nodes), mode);
    return use;
  };
  const plan = getPlan(operation.runtime, info, mode, lookup, buildPlan);

  const runRequests = (requests: readonly KeyRequest[]): Promise<unknown[]> =>
    runPlan(session, plan, { args: {} }, requests);
  const batch = operation.getDataLoader(connectionTarget, plan, runRequests);
  const rows = (await batch.load({ key, givenEntity: entity })) as Row[];
  return rows[0] ?? null;
}

const alwaysLoadedColumns = new WeakMap<Model, Column[]>();

function isCompleteEntity(operation: Operation, model: Model, entity: object): boolean {
  const hasSubtypes = model.children.length > 0;
  const subtype = hasSubtypes ? operation.runtime.graph.findModel(entity.constructor) : model;
  // The subtype of a plain object must be read from the database.
  if (!subtype) return false;

  const columns = getOrCreate(alwaysLoadedColumns, subtype, () =>
    getSelectedColumns(subtype).filter(isAlwaysLoaded),
  );
  return columns.every((column) => column.metadata.getEntityValue(entity) !== undefined);
}

/** Whether `checkReturnedEntities` applies to the entity, and anything could hide its row. */
function mustCheckCompleteEntity(operation: Operation, model: Model, entity: object): boolean {
  if (!operation.runtime.checksReturnedEntities) return false;
  if (operation.deletedEntities.has(entity)) return false;
  return canBeInvisible(model) || operation.mayHaveRowSecurity(model);
}

function hasRowRules(operation: Operation, model: Model): boolean {
  const hasRules = withSubtypes(model).some((subtype) => subtype.rules.length > 0);
  return hasRules || operation.mayHaveRowSecurity(model);
}
