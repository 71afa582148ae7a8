import { policyHas } from "../../access/policy-abilities";
import { notFound, refusal, unauthenticated } from "../../errors/field-error";
import { suggest } from "../../errors/schema-error";
import { CHECK, type CheckRecord, FIELD_RULE, GUARD, POLICY } from "../../metadata/access-records";
import type { Class, Site } from "../../metadata/annotations";
import { classFrom } from "../../metadata/relation-records";
import type { Model } from "../../model/model";
import { isAllowed } from "../../read/authorize";
import { findById } from "../../read/loader";
import { rootEntities } from "../../read/plan/plan-object";
import { policyRow } from "../../read/policy-row";
import { andThen } from "../../util/maybe-promise";
import { trashedFor } from "../../write/plan/plan-roots";
import type { Call, FieldHook, FieldSite } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** The hooks of `@Guard` and of the forms of `@Can` that run in JavaScript. */
export function accessHooks(context: SchemaContext, field: FieldSite): FieldHook[] {
  const { member, model, sites } = field;
  // On a model's property, a guard is one of the read rules, which SQL evaluates.
  const own = sites.filter((site) => !isSameSite(site, member?.site));
  const guards = [
    ...own.flatMap((site) => GUARD.all({ target: site.target }, site)),
    ...(model?.rules.filter((rule) => rule.kind === "guard") ?? []),
  ];
  if (!member && FIELD_RULE.has(...sites)) {
    context.problems.add(field.coordinate, `@Can({ read, write }) needs a model's property. Use @Can("ability") here.`);
  }
  if (own.some((site) => POLICY.has({ target: site.target }, site) && !context.graph.modelOf(site.target))) {
    context.problems.add(field.coordinate, `a policy belongs on its model's class. Use @Can("ability") here.`);
  }
  return [
    ...[...new Set(guards.map(({ guard }) => guard))].map((guard) => guardHook(context, field, guard)),
    ...sites.flatMap((site) =>
      CHECK.all(...(own.includes(site) ? [{ target: site.target }] : []), site).map((it) =>
        checkHook(context, field, site, it),
      ),
    ),
    ...(member?.guardedLike ?? []).flatMap((site) => CHECK.all(site).map((it) => checkHook(context, field, site, it))),
  ];
}

function isSameSite(site: Site, other: Site | undefined): boolean {
  return site.property === other?.property && site.target === other?.target;
}

export function checkGuardName(
  { runtime, problems }: SchemaContext,
  guard: string | undefined,
  coordinate: string,
): void {
  const { guards } = runtime.access;
  if (guard === undefined || guards.has(guard)) return;
  const fix = guards.size > 0 ? suggest(guard, guards.keys()) : "Add it to the option auth.guards.";
  problems.add(coordinate, `there is no guard named "${guard}". ${fix}`);
}

function guardHook(context: SchemaContext, field: FieldSite, guard: string | undefined): FieldHook {
  checkGuardName(context, guard, field.coordinate);
  return {
    stage: "access",
    nullable: field.member !== undefined,
    wrap: ({ operation }, next) =>
      andThen(operation.viewer.user(guard), (user) => {
        if (user === null) throw unauthenticated();
        return next();
      }),
  };
}

function checkHook(context: SchemaContext, field: FieldSite, site: Site, record: CheckRecord): FieldHook {
  const { check, find } = record;
  const owner = field.member?.model;
  const model = namedModel(context, record) ?? (find === undefined ? (owner ?? field.model) : (field.model ?? owner));
  const isProperty = field.root === undefined && !context.records.resolverFor(site.target);
  const raises = record.denied === "error" || (!isProperty && record.denied !== "null");
  checkRecord(context, field, record, model);

  const isOwnKey = find === "id" || (find !== undefined && field.namedRows?.by.includes(find));
  const namedRows = isOwnKey && model === field.model ? field.namedRows : undefined;
  const trashed = typeof check === "string" ? trashedFor(check) : undefined;
  const rowsOf = async (call: Call): Promise<(object | undefined)[]> => {
    if (namedRows) return namedRows.load(call);
    if (find === undefined)
      return [owner && model === owner ? (rootEntities.get(call.root as object) ?? (call.root as object)) : undefined];
    const id = find
      .split(".")
      .reduce<unknown>((value, key) => (value as Record<string, unknown> | null)?.[key], call.args);
    const rows = await Promise.all([id].flat().map((it) => findById(call, model!, it, find, trashed)));
    if (rows.includes(null)) throw notFound(model!.name);
    return rows as object[];
  };
  const allows = async (call: Call, row: object | undefined): Promise<boolean> => {
    const rest =
      record.args === undefined || record.args === false ? [] : [record.args === true ? call.args : record.args];
    if (typeof check === "string") return isAllowed(call, model!, check, row, rest);
    const { viewer } = call.operation;
    const subject = row ? await policyRow(call, model!, row) : field.root ? undefined : call.root;
    return (await check(await viewer.user(), subject, ...rest, viewer.context)) === true;
  };
  return {
    stage: "access",
    needs: find === undefined ? "all" : undefined,
    readsArgument: namedRows ? undefined : find?.split(".")[0],
    nullable: !raises || field.member !== undefined,
    async wrap(call, next): Promise<unknown> {
      const answers = await Promise.all((await rowsOf(call)).map((row) => allows(call, row)));
      if (answers.every(Boolean)) return next();
      if (raises) throw refusal(await call.operation.viewer.user(), `use ${field.name}`);
      return null;
    },
  };
}

function namedModel({ graph }: SchemaContext, { model }: CheckRecord): Model | undefined {
  return model && graph.modelOf(model.prototype ? model : classFrom(model as () => Class));
}

function checkRecord(context: SchemaContext, field: FieldSite, record: CheckRecord, model: Model | undefined): void {
  const { check, find } = record;
  const fail = (problem: string): undefined => context.problems.add(field.coordinate, problem);
  if (record.model && !namedModel(context, record))
    return fail("@Can's model is not in the data source. Add it to the entities.");
  if (!model && (typeof check === "string" || find !== undefined))
    return fail("@Can cannot tell which model is meant. Add { model }.");
  if (find !== undefined && model?.key.length !== 1)
    return fail(`@Can's find needs a model with one key, which ${model?.name} is not.`);
  if (typeof check !== "string" || !model || model.policies.some((policy) => policyHas(policy, check))) return;
  const policy = model.policies.at(-1);
  const fix = policy ? `Add ${check}() to ${policy.name}.` : `Give ${model.target.name} a policy with @Can(Policy).`;
  fail(`@Can needs the ability "${check}" of ${model.target.name}. ${fix}`);
}
