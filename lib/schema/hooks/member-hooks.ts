import { evaluateRule } from "../../access/verdicts";
import { accessDeniedError, unauthenticatedError } from "../../errors/field-error";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import type { Container, Member } from "../../model/model";
import { getSlotValue, REFUSED, WITHHELD } from "../../read/execute/row";
import type { Needs } from "../../read/plan/field-strategy";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import { getMembersAlong } from "../fields/shorthand-arguments";
import type { SchemaContext } from "../schema-context";

/** Read rules were evaluated in SQL. Where they deny, nothing else of the field runs. */
export function createRuleHooks(member: Member): FieldHook[] {
  if (member.rules.length === 0) return [];
  const wrap = (call: Call, next: () => unknown): unknown => {
    const value = readSlot(call);
    return value === REFUSED ? refuse(call, member) : value === WITHHELD ? null : next();
  };
  return [{ stage: "access", wrap }];
}

export function readSlot(call: Call): unknown {
  return getSlotValue(call.source, call.args, call.context, call.info);
}

async function refuse({ operation: { viewer } }: Call, { rules, name }: Member): Promise<never> {
  const lacksGuard = await viewer.settle(() =>
    rules.some((rule) => rule.kind === "guard" && !evaluateRule(viewer, rule)),
  );
  throw lacksGuard
    ? unauthenticatedError()
    : accessDeniedError(await viewer.user(), `read ${name}`);
}

/** What the hooks of a field need of its entity. A wrong name is reported. */
export function collectNeeds(
  context: SchemaContext,
  container: Container,
  { member }: SchemaField,
  hooks: readonly FieldHook[],
): Needs[] {
  const needs = hooks.flatMap((hook) => (hook.needs ? [hook.needs] : []));
  const decoratorTarget: DecoratorTarget = member!.decoratorTarget;
  for (const path of needs.filter((it) => it !== "all").flat()) {
    const members = getMembersAlong(context, container, path, decoratorTarget, "@With");
    if (members?.at(-1)?.kind !== "derived") continue;
    context.problems.add(
      getCoordinate(decoratorTarget),
      `@With names "${path}", which is not stored. Name the columns that it needs.`,
    );
  }
  return needs;
}
