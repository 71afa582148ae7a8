import { evaluateAbility } from "../../access/verdicts";
import { accessDeniedError, FieldError, unauthenticatedError } from "../../errors/field-error";
import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import type { DecoratorTarget } from "../../metadata/annotations";
import type { Member } from "../../model/model";
import { matchesAll } from "../../read/authorize";
import type { Operation, Runtime } from "../../read/operation";
import { loadPolicyRow } from "../../read/policy-row";
import { getOrCreate } from "../../util/collections";
import { isAboutTiming } from "../failure/explain-failure";
import { getOwnerStorages } from "../input/input-fields";
import { findKeyMembers } from "../plan/plan-owners";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import { Drafts } from "./drafts";

/** type-graphql's `@Authorized`, whose checker is a setting of the schema. */
export interface RoleCheck {
  appliesTo(decoratorTarget: DecoratorTarget): boolean;
  allows(decoratorTarget: DecoratorTarget, row: object, operation: Operation): Promise<boolean>;
}

export const roleChecks = new WeakMap<Runtime, RoleCheck>();

/** Asks the policies and the properties' own rules about each row of a growing plan, once. It throws the first refusal. */
export class Authorization {
  private readonly judged = new Set<RowWrite>();

  constructor(private readonly plan: WritePlan) {}

  /** A stored row is judged before anything is locked on its behalf, unless its policy must see the owners that it gets. */
  authorizeReadyRows(): Promise<void> {
    return this.authorize((row) => row.action !== "create" && !awaitsOwners(this.plan, row));
  }

  /** For when all lookups are done. */
  async authorizeRemainingRows(): Promise<void> {
    await this.authorize(({ action }) => action !== "create");
    await this.authorize(() => true);
  }

  /** Gives a refusal that waited for owners in place of the error, so that one who may not change a row learns nothing of the rest. */
  async reviewFailedLookup(error: unknown): Promise<unknown> {
    if (!(error instanceof FieldError) || isAboutTiming(error)) return error;
    try {
      await this.authorize((row) => row.action !== "create" && awaitsOwners(this.plan, row));
    } catch (refused) {
      // Anything else comes from a policy that counted on the missing owner.
      if (refused instanceof FieldError) return refused;
    }
    return error;
  }

  private async authorize(isDue: (row: RowWrite) => boolean): Promise<void> {
    const { plan, judged } = this;
    const rows = plan.rows.filter((row) => !judged.has(row) && isDue(row));
    for (const row of rows) judged.add(row);
    const drafts = new Drafts(plan);
    const outcomes = await Promise.allSettled(rows.map((row) => authorizeRow(plan, row, drafts)));
    const failed = outcomes.find((outcome) => outcome.status === "rejected");
    if (failed) throw failed.reason;
  }
}

/** Whether the draft for `update` may still change: the input names an owner, or one of the owners is new. */
function awaitsOwners(
  plan: WritePlan,
  { model, action, fields, written, owners }: RowWrite,
): boolean {
  if (action !== "update" || model.policies.length === 0) return false;
  if ([...owners.values()].some((owner) => owner && plan.findCreation(owner))) return true;
  // A row that is only linked or unlinked from the other side has no input, and has its owner already.
  return (
    fields !== undefined &&
    getOwnerStorages(model).some(({ key }) =>
      findKeyMembers(model, key).some((it) => written.includes(it)),
    )
  );
}

async function authorizeRow(plan: WritePlan, row: RowWrite, drafts: Drafts): Promise<void> {
  const { transaction, user } = plan;
  const { operation } = transaction;
  const { model, entity } = row;
  const action = row.ability ?? row.action;
  const roles = roleChecks.get(operation.runtime);
  const subject = async (): Promise<object> =>
    action === "create" ? drafts.of(row) : loadPolicyRow(transaction, model, entity);
  const refuse = (): Error => accessDeniedError(user, `${action} this ${model.name}`);

  for (const rule of model.rules) {
    if (rule.kind === "guard" && (await operation.viewer.user(rule.guard)) === null) {
      throw unauthenticatedError();
    }
  }
  const decoratorTarget = { target: model.target };
  if (
    roles?.appliesTo(decoratorTarget) &&
    !(await roles.allows(decoratorTarget, await subject(), operation))
  ) {
    throw refuse();
  }
  if (model.policies.length > 0) {
    const input = action === "update" ? drafts.of(row) : undefined;
    const verdicts = await evaluateAbility(
      operation.viewer,
      model,
      action,
      [await subject()],
      input,
    );
    // A new row can meet a filter only once it is stored.
    const isAllowed =
      action === "create"
        ? !verdicts.includes(false)
        : await matchesAll(transaction, model, entity, verdicts, action);
    if (!isAllowed) throw refuse();
    row.filters = verdicts.filter((verdict) => verdict !== true);
  }
  // A relation and its foreign key are one value, so the rules of each hold whichever of them the input names.
  const keys = [...getOwnerStorages(model).map(({ key }) => key), ...row.owners.keys()].map((key) =>
    findKeyMembers(model, key),
  );
  const twins = keys
    .filter((members) => members.some((member) => row.written.includes(member)))
    .flat();
  for (const member of new Set([...row.written, ...twins])) {
    if (
      !isRestricted(member, roles) ||
      (await mayWrite(plan, row, member, await subject(), roles))
    ) {
      continue;
    }
    throw accessDeniedError(user, `write ${member.name} of this ${model.name}`);
  }
}

const restricted = new WeakMap<Member, boolean>();

function isRestricted(member: Member, roles: RoleCheck | undefined): boolean {
  return getOrCreate(restricted, member, () => {
    const { decoratorTarget, rules } = member;
    const hasRule =
      rules.length > 0 ||
      FIELD_RULE.has(decoratorTarget) ||
      CHECK.has(decoratorTarget) ||
      GUARD.has(decoratorTarget);
    return hasRule || roles?.appliesTo(decoratorTarget) === true;
  });
}

/** Whatever keeps a property from a user in JavaScript also keeps them from writing it. */
async function mayWrite(
  { transaction, user }: WritePlan,
  row: RowWrite,
  member: Member,
  subject: object,
  roles: RoleCheck | undefined,
): Promise<boolean> {
  const { operation } = transaction;
  const { viewer } = operation;
  const { decoratorTarget } = member;
  for (const rule of member.rules) {
    if (rule.kind === "guard" && (await viewer.user(rule.guard)) === null) {
      throw unauthenticatedError();
    }
  }
  for (const { write } of FIELD_RULE.all(decoratorTarget)) {
    if (write && (await write(user, subject, viewer.context)) !== true) return false;
  }
  for (const { check, model, find, args } of CHECK.all(decoratorTarget)) {
    // These ask about the arguments of a reading field, which a write does not have.
    if (model !== undefined || find !== undefined || args === true) return false;
    const subjects = args === undefined || args === false ? [subject] : [subject, args];
    if (typeof check !== "string") {
      if ((await check(user, ...subjects, viewer.context)) !== true) return false;
      continue;
    }
    const verdicts = await evaluateAbility(
      viewer,
      row.model,
      check,
      check === "view" ? [] : subjects,
    );
    if (row.action === "create" && !verdicts.includes(false)) {
      row.filters = [...row.filters, ...verdicts.filter((it) => it !== true)];
    } else if (!(await matchesAll(transaction, row.model, row.entity, verdicts, check)))
      return false;
  }
  return !roles?.appliesTo(decoratorTarget) || roles.allows(decoratorTarget, subject, operation);
}
