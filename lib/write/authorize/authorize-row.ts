import { evaluateAbility, type PlainVerdict } from "../../access/verdicts";
import { accessDeniedError, unauthenticatedError } from "../../errors/field-error";
import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import type { DecoratorTarget } from "../../metadata/annotations";
import type { Member } from "../../model/model";
import { matchesAll } from "../../read/authorize";
import type { Operation } from "../../read/operation";
import { loadPolicyRow } from "../../read/policy-row";
import { getOrCreate } from "../../util/collections";
import { getOwnerStorages } from "../input/owner-columns";
import { findKeyMembers } from "../plan/plan-owners";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import type { Drafts } from "./drafts";

/** Evaluates type-graphql's `@Authorized`, whose checker is an option of the schema. */
export interface RoleCheck {
  appliesTo(decoratorTarget: DecoratorTarget): boolean;
  allows(decoratorTarget: DecoratorTarget, row: object, operation: Operation): Promise<boolean>;
}

/**
 * Throws unless the viewer may write the row. It checks the model's guards, roles and policies, and
 * then the rules of each written member. Filters that the row must match after the write are stored
 * in `row.filters`.
 */
export async function authorizeRow(
  plan: WritePlan,
  row: RowWrite,
  drafts: Drafts,
  roleCheck: RoleCheck | undefined,
): Promise<void> {
  const { transaction, user } = plan;
  const { operation } = transaction;
  const { viewer } = operation;
  const { model, entity } = row;
  const ability = row.ability ?? row.action;

  const loadSubject = async (): Promise<object> => {
    if (ability === "create") return drafts.get(row);
    return loadPolicyRow(transaction, model, entity);
  };
  const deniedError = (): Error => accessDeniedError(user, `${ability} this ${model.name}`);

  for (const rule of model.rules) {
    if (rule.kind !== "guard") continue;
    const guardUser = await viewer.getUser(rule.guard);
    if (guardUser === null) throw unauthenticatedError();
  }

  const classTarget = { target: model.target };
  if (roleCheck?.appliesTo(classTarget)) {
    const subject = await loadSubject();
    const hasRole = await roleCheck.allows(classTarget, subject, operation);
    if (!hasRole) throw deniedError();
  }

  if (model.policies.length > 0) {
    const input = ability === "update" ? drafts.get(row) : undefined;
    const subject = await loadSubject();
    const verdicts = await evaluateAbility(viewer, model, ability, [subject], input);
    if (ability === "create") {
      // A new row can be matched against a filter only after it is stored.
      if (verdicts.includes(false)) throw deniedError();
    } else {
      const isMatch = await matchesAll(transaction, model, entity, verdicts, ability);
      if (!isMatch) throw deniedError();
    }
    row.filters = getFilters(verdicts);
  }

  for (const member of getAffectedMembers(row)) {
    if (!hasAccessRules(member, roleCheck)) continue;
    const subject = await loadSubject();
    const isAllowed = await mayWriteMember(plan, row, member, subject, roleCheck);
    if (!isAllowed) throw accessDeniedError(user, `write ${member.name} of this ${model.name}`);
  }
}

function getFilters(verdicts: readonly PlainVerdict[]): PlainVerdict[] {
  return verdicts.filter((verdict) => verdict !== true);
}

/**
 * Returns the members whose rules apply to the write. A relation and its foreign key are one value,
 * so the rules of both apply, whichever of them the input names.
 */
function getAffectedMembers({ model, owners, writtenMembers }: RowWrite): Set<Member> {
  const declaredKeys = getOwnerStorages(model).map((storage) => storage.key);
  const members = new Set(writtenMembers);
  for (const key of [...declaredKeys, ...owners.keys()]) {
    const keyMembers = findKeyMembers(model, key);
    if (!keyMembers.some((member) => writtenMembers.includes(member))) continue;
    for (const member of keyMembers) members.add(member);
  }
  return members;
}

const hasAccessRulesCache = new WeakMap<Member, boolean>();

function hasAccessRules(member: Member, roleCheck: RoleCheck | undefined): boolean {
  return getOrCreate(hasAccessRulesCache, member, () => {
    const { decoratorTarget, rules } = member;
    return (
      rules.length > 0 ||
      FIELD_RULE.has(decoratorTarget) ||
      CHECK.has(decoratorTarget) ||
      GUARD.has(decoratorTarget) ||
      roleCheck?.appliesTo(decoratorTarget) === true
    );
  });
}

/**
 * Whether the viewer may write a member. Besides its write rules, every rule that runs in
 * JavaScript to restrict reading the member also restricts writing it.
 */
async function mayWriteMember(
  { transaction, user }: WritePlan,
  row: RowWrite,
  member: Member,
  subject: object,
  roleCheck: RoleCheck | undefined,
): Promise<boolean> {
  const { operation } = transaction;
  const { viewer } = operation;
  const { decoratorTarget } = member;

  for (const rule of member.rules) {
    if (rule.kind !== "guard") continue;
    const guardUser = await viewer.getUser(rule.guard);
    if (guardUser === null) throw unauthenticatedError();
  }

  for (const { write } of FIELD_RULE.all(decoratorTarget)) {
    if (!write) continue;
    const verdict = await write(user, subject, viewer.context);
    if (verdict !== true) return false;
  }

  for (const { check, model, find, args } of CHECK.all(decoratorTarget)) {
    // These options need the arguments of the field that is read, which a write does not have.
    if (model !== undefined || find !== undefined || args === true) return false;
    const hasConstantArgs = args !== undefined && args !== false;
    const subjects = hasConstantArgs ? [subject, args] : [subject];

    if (typeof check !== "string") {
      const verdict = await check(user, ...subjects, viewer.context);
      if (verdict !== true) return false;
      continue;
    }

    const abilitySubjects = check === "view" ? [] : subjects;
    const verdicts = await evaluateAbility(viewer, row.model, check, abilitySubjects);
    if (row.action === "create" && !verdicts.includes(false)) {
      // A new row can be matched against a filter only after it is stored.
      row.filters = [...row.filters, ...getFilters(verdicts)];
    } else {
      const isMatch = await matchesAll(transaction, row.model, row.entity, verdicts, check);
      if (!isMatch) return false;
    }
  }

  if (!roleCheck?.appliesTo(decoratorTarget)) return true;
  return roleCheck.allows(decoratorTarget, subject, operation);
}
