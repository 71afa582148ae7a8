import { hasPolicyAbility } from "../../access/policy-abilities";
import { accessDeniedError, notFoundError, unauthenticatedError } from "../../errors/field-error";
import { suggest } from "../../errors/schema-error";
import { CHECK, type CheckRecord, FIELD_RULE, GUARD, POLICY } from "../../metadata/access-records";
import type { Class, DecoratorTarget } from "../../metadata/annotations";
import { resolveClassThunk } from "../../metadata/relation-records";
import type { Model } from "../../model/model";
import { isAllowed } from "../../read/authorize";
import { findById } from "../../read/loader";
import { rootEntities } from "../../read/plan/plan-object";
import { loadPolicyRow } from "../../read/policy-row";
import { andThen } from "../../util/maybe-promise";
import { findMutationKind } from "../../write/mutation-kinds";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";

/** The hooks of `@Guard` and of the forms of `@Can` that run in JavaScript. */
export function createAccessHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  const { member, model, decoratorTargets } = field;
  // On a model's property, a guard is one of the read rules, which SQL evaluates.
  const own = decoratorTargets.filter(
    (decoratorTarget) => !isSameTarget(decoratorTarget, member?.decoratorTarget),
  );
  const guards = [
    ...own.flatMap((decoratorTarget) =>
      GUARD.all({ target: decoratorTarget.target }, decoratorTarget),
    ),
    ...(model?.rules.filter((rule) => rule.kind === "guard") ?? []),
  ];
  if (!member && FIELD_RULE.has(...decoratorTargets)) {
    context.problems.add(
      field.coordinate,
      `@Can({ read, write }) needs a model's property. Use @Can("ability") here.`,
    );
  }
  if (
    own.some(
      (decoratorTarget) =>
        POLICY.has({ target: decoratorTarget.target }, decoratorTarget) &&
        !context.graph.findModel(decoratorTarget.target),
    )
  ) {
    context.problems.add(
      field.coordinate,
      `a policy belongs on its model's class. Use @Can("ability") here.`,
    );
  }
  return [
    ...[...new Set(guards.map(({ guard }) => guard))].map((guard) =>
      guardHook(context, field, guard),
    ),
    ...decoratorTargets.flatMap((decoratorTarget) =>
      CHECK.all(
        ...(own.includes(decoratorTarget) ? [{ target: decoratorTarget.target }] : []),
        decoratorTarget,
      ).map((it) => checkHook(context, field, decoratorTarget, it)),
    ),
    ...(member?.guardedLike ?? []).flatMap((decoratorTarget) =>
      CHECK.all(decoratorTarget).map((it) => checkHook(context, field, decoratorTarget, it)),
    ),
  ];
}

function isSameTarget(
  decoratorTarget: DecoratorTarget,
  other: DecoratorTarget | undefined,
): boolean {
  return decoratorTarget.property === other?.property && decoratorTarget.target === other?.target;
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

function guardHook(
  context: SchemaContext,
  field: SchemaField,
  guard: string | undefined,
): FieldHook {
  checkGuardName(context, guard, field.coordinate);
  return {
    stage: "access",
    nullable: field.member !== undefined,
    wrap: ({ operation }, next) =>
      andThen(operation.viewer.user(guard), (user) => {
        if (user === null) throw unauthenticatedError();
        return next();
      }),
  };
}

function checkHook(
  context: SchemaContext,
  field: SchemaField,
  decoratorTarget: DecoratorTarget,
  record: CheckRecord,
): FieldHook {
  const { check, find } = record;
  const owner = field.member?.model;
  const model =
    namedModel(context, record) ??
    (find === undefined ? (owner ?? field.model) : (field.model ?? owner));
  const isProperty =
    field.root === undefined && !context.records.findResolver(decoratorTarget.target);
  const raises = record.denied === "error" || (!isProperty && record.denied !== "null");
  checkRecord(context, field, record, model);

  const isOwnKey = find === "id" || (find !== undefined && field.namedRows?.by.includes(find));
  const namedRows = isOwnKey && model === field.model ? field.namedRows : undefined;
  const trashed = typeof check === "string" ? findMutationKind(check)?.trashed : undefined;
  const rowsOf = async (call: Call): Promise<(object | undefined)[]> => {
    if (namedRows) return namedRows.load(call);
    if (find === undefined) {
      return [
        owner && model === owner
          ? (rootEntities.get(call.root as object) ?? (call.root as object))
          : undefined,
      ];
    }
    const id = find
      .split(".")
      .reduce<unknown>((value, key) => (value as Record<string, unknown> | null)?.[key], call.args);
    const rows = await Promise.all(
      [id].flat().map((it) => findById(call, model!, it, find, trashed)),
    );
    if (rows.includes(null)) throw notFoundError(model!.name);
    return rows as object[];
  };
  const allows = async (call: Call, row: object | undefined): Promise<boolean> => {
    const rest =
      record.args === undefined || record.args === false
        ? []
        : [record.args === true ? call.args : record.args];
    if (typeof check === "string") return isAllowed(call, model!, check, row, rest);
    const { viewer } = call.operation;
    const subject = row
      ? await loadPolicyRow(call, model!, row)
      : field.root
        ? undefined
        : call.root;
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
      if (raises) throw accessDeniedError(await call.operation.viewer.user(), `use ${field.name}`);
      return null;
    },
  };
}

function namedModel({ graph }: SchemaContext, { model }: CheckRecord): Model | undefined {
  return (
    model && graph.findModel(model.prototype ? model : resolveClassThunk(model as () => Class))
  );
}

function checkRecord(
  context: SchemaContext,
  field: SchemaField,
  record: CheckRecord,
  model: Model | undefined,
): void {
  const { check, find } = record;
  const fail = (problem: string): undefined => context.problems.add(field.coordinate, problem);
  if (record.model && !namedModel(context, record)) {
    return fail("@Can's model is not in the data source. Add it to the entities.");
  }
  if (!model && (typeof check === "string" || find !== undefined)) {
    return fail("@Can cannot tell which model is meant. Add { model }.");
  }
  if (find !== undefined && model?.key.length !== 1) {
    return fail(`@Can's find needs a model with one key, which ${model?.name} is not.`);
  }
  if (
    typeof check !== "string" ||
    !model ||
    model.policies.some((policy) => hasPolicyAbility(policy, check))
  ) {
    return;
  }
  const policy = model.policies.at(-1);
  const fix = policy
    ? `Add ${check}() to ${policy.name}.`
    : `Give ${model.target.name} a policy with @Can(Policy).`;
  fail(`@Can needs the ability "${check}" of ${model.target.name}. ${fix}`);
}
