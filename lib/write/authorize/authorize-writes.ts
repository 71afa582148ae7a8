import { FieldError } from "../../errors/field-error";
import type { Runtime } from "../../read/operation";
import { isTimingError } from "../failure/explain-failure";
import { getOwnerStorages } from "../input/owner-columns";
import { findKeyMembers } from "../plan/plan-owners";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { authorizeRow, type RoleCheck } from "./authorize-row";
import { Drafts } from "./drafts";

/** The `@Authorized` check of each schema that has one. */
export const roleChecks = new WeakMap<Runtime, RoleCheck>();

/**
 * Authorizes the rows of a write plan while the plan is still growing. Each row is checked once,
 * against its policies and the rules of the properties that it writes. The first denial is thrown.
 */
export class Authorization {
  private readonly checkedRows = new Set<RowWrite>();

  constructor(private readonly plan: WritePlan) {}

  /**
   * Authorizes the stored rows found so far, before any further rows are locked for them. A row
   * waits if its policy must see new owners that are not resolved yet.
   */
  authorizeReadyRows(): Promise<void> {
    return this.authorize((row) => isStored(row) && !dependsOnOwners(this.plan, row));
  }

  /** Authorizes all other rows, the stored ones first. Call it when all lookups are done. */
  async authorizeRemainingRows(): Promise<void> {
    await this.authorize(isStored);
    await this.authorize(() => true);
  }

  /**
   * Returns the error to report for a failed lookup. It first authorizes the rows that were waiting
   * for their owners. A denial replaces the error, so that a user who may not change a row learns
   * nothing about the other rows.
   */
  async reviewFailedLookup(error: unknown): Promise<unknown> {
    if (!(error instanceof FieldError) || isTimingError(error)) return error;
    try {
      await this.authorize((row) => isStored(row) && dependsOnOwners(this.plan, row));
    } catch (denial) {
      // Any other error comes from a policy that expected the missing owner, and is ignored.
      if (denial instanceof FieldError) return denial;
    }
    return error;
  }

  private async authorize(shouldCheck: (row: RowWrite) => boolean): Promise<void> {
    const { plan, checkedRows } = this;
    const rows = plan.rows.filter((row) => !checkedRows.has(row) && shouldCheck(row));
    for (const row of rows) checkedRows.add(row);

    const drafts = new Drafts(plan);
    const roleCheck = roleChecks.get(plan.transaction.operation.runtime);
    const checks = rows.map((row) => authorizeRow(plan, row, drafts, roleCheck));
    for (const outcome of await Promise.allSettled(checks)) {
      if (outcome.status === "rejected") throw outcome.reason;
    }
  }
}

function isStored(row: RowWrite): boolean {
  return row.action !== "create";
}

/**
 * Whether the draft that the `update` ability receives may still change. That is so if one of the
 * row's owners is new, or if its input names an owner.
 */
function dependsOnOwners(plan: WritePlan, row: RowWrite): boolean {
  const { model } = row;
  if (row.action !== "update" || model.policies.length === 0) return false;

  for (const owner of row.owners.values()) {
    if (owner && plan.findCreation(owner)) return true;
  }

  // A row that is only linked or unlinked from the other side has no input, and its owner is known.
  if (row.fields === undefined) return false;
  return getOwnerStorages(model).some(({ key }) => {
    const keyMembers = findKeyMembers(model, key);
    return keyMembers.some((member) => row.writtenMembers.includes(member));
  });
}
