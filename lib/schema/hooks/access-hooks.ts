import { unauthenticatedError } from "../../errors/field-error";
import { suggest } from "../../errors/schema-error";
import { CHECK, FIELD_RULE, GUARD, POLICY } from "../../metadata/access-records";
import type { DecoratorTarget } from "../../metadata/annotations";
import { andThen } from "../../util/maybe-promise";
import type { FieldHook, SchemaField } from "../field-hook";
import type { SchemaContext } from "../schema-context";
import { createCanHook } from "./can-hook";

/** Creates the hooks of `@Guard`, and of the variants of `@Can` that run in JavaScript. */
export function createAccessHooks(context: SchemaContext, field: SchemaField): FieldHook[] {
  // A guard on a model's property needs no hook: it is one of the read rules, which SQL evaluates.
  const nonMemberTargets = field.decoratorTargets.filter(
    (decoratorTarget) => !isSameTarget(decoratorTarget, field.member?.decoratorTarget),
  );
  checkMisplacedRules(context, field, nonMemberTargets);

  const hooks: FieldHook[] = [];
  for (const guard of collectGuardNames(field, nonMemberTargets)) {
    hooks.push(createGuardHook(context, field, guard));
  }
  for (const decoratorTarget of field.decoratorTargets) {
    // `@Can` on a class applies too, unless the decorator target is the model's own property.
    const includesClass = nonMemberTargets.includes(decoratorTarget);
    const targets = includesClass ? withClass(decoratorTarget) : [decoratorTarget];
    for (const record of CHECK.all(...targets)) {
      hooks.push(createCanHook(context, field, decoratorTarget, record));
    }
  }
  for (const decoratorTarget of field.member?.guardedLike ?? []) {
    for (const record of CHECK.all(decoratorTarget)) {
      hooks.push(createCanHook(context, field, decoratorTarget, record));
    }
  }
  return hooks;
}

/** Reports a guard name that the option `auth.guards` does not have. */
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

function isSameTarget(one: DecoratorTarget, other: DecoratorTarget | undefined): boolean {
  return one.property === other?.property && one.target === other?.target;
}

/** Returns the class of a decorator target, followed by the target itself. */
function withClass(decoratorTarget: DecoratorTarget): DecoratorTarget[] {
  return [{ target: decoratorTarget.target }, decoratorTarget];
}

/** Reports the variants of `@Can` that work only on a model, where they are used elsewhere. */
function checkMisplacedRules(
  { graph, problems }: SchemaContext,
  field: SchemaField,
  nonMemberTargets: readonly DecoratorTarget[],
): void {
  if (!field.member && FIELD_RULE.has(...field.decoratorTargets)) {
    problems.add(
      field.coordinate,
      `@Can({ read, write }) needs a model's property. Use @Can("ability") here.`,
    );
  }
  const hasPolicyOutsideModel = (decoratorTarget: DecoratorTarget): boolean =>
    POLICY.has(...withClass(decoratorTarget)) && !graph.findModel(decoratorTarget.target);
  if (nonMemberTargets.some(hasPolicyOutsideModel)) {
    problems.add(
      field.coordinate,
      `a policy belongs on its model's class. Use @Can("ability") here.`,
    );
  }
}

/** Collects the guards of the field and of its model. `undefined` is a `@Guard` without a name. */
function collectGuardNames(
  field: SchemaField,
  nonMemberTargets: readonly DecoratorTarget[],
): Set<string | undefined> {
  const names = new Set<string | undefined>();
  for (const decoratorTarget of nonMemberTargets) {
    for (const record of GUARD.all(...withClass(decoratorTarget))) names.add(record.guard);
  }
  for (const rule of field.model?.rules ?? []) {
    if (rule.kind === "guard") names.add(rule.guard);
  }
  return names;
}

function createGuardHook(
  context: SchemaContext,
  field: SchemaField,
  guard: string | undefined,
): FieldHook {
  checkGuardName(context, guard, field.coordinate);
  return {
    stage: "access",
    ignoresResult: true,
    nullable: field.member !== undefined,
    wrap(call, next): unknown {
      return andThen(call.operation.viewer.getUser(guard), (user) => {
        if (user === null) throw unauthenticatedError();
        return next();
      });
    },
  };
}
