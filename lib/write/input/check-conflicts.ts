import { FieldError } from "../../errors/field-error";
import { readEntityValue } from "../../query/keys/entity-keys";
import { groupBy } from "../../util/collections";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { findVersionMember } from "./input-fields";

/**
 * Throws if a row does not have the version that its input expects. Parts of the input that
 * contradict each other are added to `plan.failures`.
 */
export function checkConflicts(plan: WritePlan): void {
  for (const row of plan.rows) checkVersion(row);
  checkDeletedRows(plan);
  checkKeptLinks(plan);
}

function checkVersion({ model, entity, version }: RowWrite): void {
  if (version === undefined || version === null) return;
  const storedVersion: unknown = readEntityValue(entity, findVersionMember(model)!.column);
  if (String(storedVersion) === String(version as number)) return;
  throw new FieldError(
    `This ${model.name} has changed since it was read. Load it again, and retry.`,
    "CONFLICT",
  );
}

/** A mutation cannot update or link a row that it also deletes. */
function checkDeletedRows(plan: WritePlan): void {
  const deletedEntities = new Set<object>();
  for (const { action, entity } of plan.rows) {
    if (action === "delete" || action === "forceDelete") deletedEntities.add(entity);
  }
  if (deletedEntities.size === 0) return;

  const pathsByEntity = new Map(plan.linkedEntities);
  for (const row of plan.rows) {
    if (row.action === "update" && row.phase !== "first") pathsByEntity.set(row.entity, row.path);
  }

  for (const [entity, path] of pathsByEntity) {
    if (deletedEntities.has(entity)) {
      plan.fail(path === "" ? "input" : path, "must not name a row that the same mutation deletes");
    }
  }
}

/**
 * An input cannot connect and disconnect the same child. Connecting a child that is already linked
 * writes nothing, so the child would end up unlinked.
 */
function checkKeptLinks(plan: WritePlan): void {
  if (plan.keptLinks.length === 0) return;
  const writesByEntity = groupBy(plan.rows, (row) => row.entity);
  for (const { child, key, path } of plan.keptLinks) {
    const writes = writesByEntity.get(child) ?? [];
    const isUnlinked = writes.some((row) => row.owners.get(key) === null);
    if (isUnlinked) plan.fail(path, "must not name a row that the same input disconnects");
  }
}
