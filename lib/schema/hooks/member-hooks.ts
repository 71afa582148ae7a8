import { evaluateRule } from "../../access/verdicts";
import { accessDeniedError, unauthenticatedError } from "../../errors/field-error";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import type { Container, Member } from "../../model/model";
import { getSlotValue, REFUSED, WITHHELD } from "../../read/execute/row";
import type { Needs } from "../../read/plan/field-strategy";
import type { Call, FieldHook, SchemaField } from "../field-hook";
import { getMembersAlong } from "../fields/shorthand-arguments";
import type { SchemaContext } from "../schema-context";

/**
 * Creates the hook that enforces a member's read rules, if it has any. SQL has already evaluated
 * them. If they deny the value, neither the inner hooks nor the resolver run.
 */
export function createRuleHooks(member: Member): FieldHook[] {
  if (member.rules.length === 0) return [];
  const wrap = (call: Call, next: () => unknown): unknown => {
    const value = readSlot(call);
    if (value === REFUSED) return throwAccessError(call, member);
    if (value === WITHHELD) return null;
    return next();
  };
  return [{ stage: "access", wrap }];
}

/** Returns the value that was read for this field together with its parent row. */
export function readSlot(call: Call): unknown {
  return getSlotValue(call.source, call.args, call.context, call.info);
}

/**
 * Collects the properties that the hooks of a member's field need loaded in the entity. Reports a
 * path that does not exist or is not stored.
 */
export function collectNeeds(
  context: SchemaContext,
  container: Container,
  field: SchemaField,
  hooks: readonly FieldHook[],
): Needs[] {
  const { decoratorTarget } = field.member!;
  const collected: Needs[] = [];
  for (const { needs } of hooks) {
    if (!needs) continue;
    collected.push(needs);
    if (needs === "all") continue;
    for (const path of needs) checkNeededPath(context, container, decoratorTarget, path);
  }
  return collected;
}

function checkNeededPath(
  context: SchemaContext,
  container: Container,
  decoratorTarget: DecoratorTarget,
  path: string,
): void {
  const members = getMembersAlong(context, container, path, decoratorTarget, "@With");
  if (members?.at(-1)?.kind !== "derived") return;
  context.problems.add(
    getCoordinate(decoratorTarget),
    `@With names "${path}", which is not stored. Name the columns that it needs.`,
  );
}

async function throwAccessError(call: Call, member: Member): Promise<never> {
  const { viewer } = call.operation;
  const failsGuard = await viewer.runWithRules(() =>
    member.rules.some((rule) => rule.kind === "guard" && !evaluateRule(viewer, rule)),
  );
  if (failsGuard) throw unauthenticatedError();
  throw accessDeniedError(await viewer.getUser(), `read ${member.name}`);
}
