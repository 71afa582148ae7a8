import { hasWriteSubscriber } from "../../model/listeners";
import type { Model } from "../../model/model";
import type { WritePlan } from "../plan/write-plan";

/** Whether a trigger or a subscriber may write further rows in the plan's transaction. */
export function mayWriteUnplannedRows(plan: WritePlan): boolean {
  const models = new Set<Model>();
  for (const row of plan.rows) models.add(row.model);
  for (const pair of plan.pairs) models.add(pair.storage.junction);
  return [...models].some((model) => hasTriggerOrSubscriber(plan, model));
}

/** Whether a database trigger or a TypeORM subscriber may run when the model is written. */
export function hasTriggerOrSubscriber(plan: WritePlan, model: Model): boolean {
  const { dataSource, facts } = plan.transaction.operation.runtime.database;
  const hasTriggers = facts.get(model.metadata.tablePath)?.hasTriggers === true;
  return hasTriggers || hasWriteSubscriber(dataSource, model);
}
