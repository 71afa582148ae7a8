import { abilityVerdicts } from "../access/verdicts";
import { refusal, unauthenticated } from "../errors/field-error";
import { CHECK, FIELD_RULE, GUARD } from "../metadata/access-records";
import type { Site } from "../metadata/annotations";
import { getOrCreate } from "../metadata/collections";
import type { Member } from "../model/model";
import { globalScopesOf, narrowTo } from "../query/field-rows";
import { primaryLink } from "../query/link";
import { matchesAll } from "../read/authorize";
import { groupAlike } from "../read/group-alike";
import type { Operation, Runtime } from "../read/operation";
import { policyRow } from "../read/policy-row";
import { primaryKeyOf, readEntities } from "../read/read-entities";
import { assignValues, setOwner } from "./entity-values";
import { ownerTies } from "./input-fields";
import { membersBehind } from "./plan-owners";
import type { RowWrite, WritePlan } from "./write-plan";

/** type-graphql's `@Authorized`, whose checker is a setting of the schema. */
export interface RoleCheck {
  standsAt(site: Site): boolean;
  allows(site: Site, row: object, operation: Operation): Promise<boolean>;
}

export const roleChecks = new WeakMap<Runtime, RoleCheck>();

/** Asks the policies and the properties' own rules about each row, and throws the first refusal. */
export async function authorizeRows(plan: WritePlan, rows: readonly RowWrite[]): Promise<void> {
  const drafts = new Drafts(plan);
  const outcomes = await Promise.allSettled(rows.map((row) => authorizeRow(plan, row, drafts)));
  const failed = outcomes.find((outcome) => outcome.status === "rejected");
  if (failed) throw failed.reason;
}

async function authorizeRow(plan: WritePlan, row: RowWrite, drafts: Drafts): Promise<void> {
  const { transaction, user } = plan;
  const { operation } = transaction;
  const { model, action, entity } = row;
  const roles = roleChecks.get(operation.runtime);
  const subject = async (): Promise<object> =>
    action === "create" ? drafts.of(row) : policyRow(transaction, model, entity);
  const refuse = (): Error => refusal(user, `${action} this ${model.name}`);

  for (const rule of model.rules) {
    if (rule.kind === "guard" && (await operation.viewer.user(rule.guard)) === null) throw unauthenticated();
  }
  const site = { target: model.target };
  if (roles?.standsAt(site) && !(await roles.allows(site, await subject(), operation))) throw refuse();
  if (model.policies.length > 0) {
    const verdicts = await abilityVerdicts(operation.viewer, model, action, [await subject()]);
    // A new row can meet a filter only once it is stored.
    const isAllowed =
      action === "create" ? !verdicts.includes(false) : await matchesAll(transaction, model, entity, verdicts, action);
    if (!isAllowed) throw refuse();
    row.filters = verdicts.filter((verdict) => verdict !== true);
  }
  // A relation and its foreign key are one value, so the rules of each hold whichever of them the input names.
  const keys = [...ownerTies(model).map(({ key }) => key), ...row.owners.keys()].map((key) =>
    membersBehind(model, key),
  );
  const twins = keys.filter((members) => members.some((member) => row.written.includes(member))).flat();
  for (const member of new Set([...row.written, ...twins])) {
    if (!isRestricted(member, roles) || (await mayWrite(plan, row, member, await subject(), roles))) continue;
    throw refusal(user, `write ${member.name} of this ${model.name}`);
  }
}

const restricted = new WeakMap<Member, boolean>();

function isRestricted(member: Member, roles: RoleCheck | undefined): boolean {
  return getOrCreate(restricted, member, () => {
    const { site, rules } = member;
    const hasRule = rules.length > 0 || FIELD_RULE.has(site) || CHECK.has(site) || GUARD.has(site);
    return hasRule || roles?.standsAt(site) === true;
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
  const { site } = member;
  for (const rule of member.rules) {
    if (rule.kind === "guard" && (await viewer.user(rule.guard)) === null) throw unauthenticated();
  }
  for (const { write } of FIELD_RULE.all(site)) {
    if (write && (await write(user, subject, viewer.context)) !== true) return false;
  }
  for (const { check, model, find, args } of CHECK.all(site)) {
    // These ask about the arguments of a reading field, which a write does not have.
    if (model !== undefined || find !== undefined || args === true) return false;
    const subjects = args === undefined || args === false ? [subject] : [subject, args];
    if (typeof check !== "string") {
      if ((await check(user, ...subjects, viewer.context)) !== true) return false;
      continue;
    }
    const verdicts = await abilityVerdicts(viewer, row.model, check, check === "view" ? [] : subjects);
    if (row.action === "create" && !verdicts.includes(false))
      row.filters = [...row.filters, ...verdicts.filter((it) => it !== true)];
    else if (!(await matchesAll(transaction, row.model, row.entity, verdicts, check))) return false;
  }
  return !roles?.standsAt(site) || roles.allows(site, subject, operation);
}

/** New rows as policies see them: with the input's values as they came, and with their owners. */
class Drafts {
  private readonly made = new Map<RowWrite, object>();
  private created: Map<object, RowWrite> | undefined;

  constructor(private readonly plan: WritePlan) {}

  of(row: RowWrite): object {
    let draft = this.made.get(row);
    if (draft) return draft;
    this.made.set(row, (draft = row.model.metadata.create() as object));
    assignValues(row.model, row.values, draft, false);
    this.created ??= new Map(this.plan.rows.filter(({ action }) => action === "create").map((it) => [it.entity, it]));
    for (const [key, entity] of row.owners) {
      const unsaved = entity && this.created.get(entity);
      const owner = unsaved ? this.of(unsaved) : entity;
      setOwner(draft, key, owner, owner);
      const morph = membersBehind(row.model, key).find(({ kind }) => kind === "morph");
      if (morph) Object.assign(draft, { [morph.property]: owner });
    }
    return draft;
  }
}

/** Refuses a write that took a row out of the global scopes, or out of the filter that allowed it. */
export async function recheckRows({ rows, transaction, user }: WritePlan): Promise<void> {
  const saved = rows.filter(({ action }) => action === "create" || action === "update");
  for (const model of new Set(saved.map((row) => row.model))) {
    const scopes = globalScopesOf(model);
    const due = saved.filter(
      (row) => row.model === model && scopes.length + row.filters.length + (row.narrowings?.length ?? 0) > 0,
    );
    for (const group of groupAlike(due, (row) => [row.action, row.filters, row.narrowings])) {
      const { filters, narrowings = [], action } = group[0]!;
      const origin = { trust: "rule", source: `The ability "${action}" of ${model.target.name}` } as const;
      const found = await readEntities(
        transaction,
        primaryLink(model, "held"),
        group.map(({ entity }) => primaryKeyOf(model, entity)),
        {
          needs: [],
          narrowings: [...scopes, ...narrowings, ...filters.map((filter) => narrowTo(filter, origin))],
        },
      );
      if (found.some((it) => it.length === 0)) throw refusal(user, `${action} this ${model.name} with these values`);
    }
  }
}
