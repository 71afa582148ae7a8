import { ruleVerdict } from "../../access/verdicts";
import { refusal, unauthenticated } from "../../errors/field-error";
import { coordinateOf, type Site } from "../../metadata/annotations";
import type { Container, Member } from "../../model/model";
import { REFUSED, slotValue, WITHHELD } from "../../read/execute/row";
import type { Needs } from "../../read/plan/field-strategy";
import type { Call, FieldHook, FieldSite } from "../field-hook";
import { membersAlong } from "../fields/shorthand-arguments";
import type { SchemaContext } from "../schema-context";

/** Read rules were evaluated in SQL. Where they deny, nothing else of the field runs. */
export function ruleHooks(member: Member): FieldHook[] {
  if (member.rules.length === 0) return [];
  const wrap = (call: Call, next: () => unknown): unknown => {
    const value = slotOf(call);
    return value === REFUSED ? refuse(call, member) : value === WITHHELD ? null : next();
  };
  return [{ stage: "access", wrap }];
}

export function slotOf(call: Call): unknown {
  return slotValue(call.source, call.args, call.context, call.info);
}

async function refuse({ operation: { viewer } }: Call, { rules, name }: Member): Promise<never> {
  const lacksGuard = await viewer.settle(() =>
    rules.some((rule) => rule.kind === "guard" && !ruleVerdict(viewer, rule)),
  );
  throw lacksGuard ? unauthenticated() : refusal(await viewer.user(), `read ${name}`);
}

/** What the hooks of a field need of its entity. A wrong name is reported. */
export function needsOf(
  context: SchemaContext,
  container: Container,
  { member }: FieldSite,
  hooks: readonly FieldHook[],
): Needs[] {
  const needs = hooks.flatMap((hook) => (hook.needs ? [hook.needs] : []));
  const site: Site = member!.site;
  for (const path of needs.filter((it) => it !== "all").flat()) {
    const members = membersAlong(context, container, path, site, "@With");
    if (members?.at(-1)?.kind !== "derived") continue;
    context.problems.add(
      coordinateOf(site),
      `@With names "${path}", which is not stored. Name the columns that it needs.`,
    );
  }
  return needs;
}
