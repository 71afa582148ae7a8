import { type FieldNode, getNamedType, type GraphQLObjectType } from "graphql";
import type { Container } from "../../model/model";
import { getFieldStrategy } from "./field-strategy";
import type { EntityPlan } from "./plan-entity";
import type { SelectionReader } from "./selection";

/**
 * Counts the selected fields of an object, and records what they need of its entity. This comes
 * before any of them is planned, so that a relation's field knows whether the entity needs its rows.
 */
export function requireSelectedNeeds(
  selections: SelectionReader,
  entityPlan: EntityPlan,
  container: Container,
  { type, nodes }: { readonly type: GraphQLObjectType; readonly nodes: readonly FieldNode[] },
): void {
  for (const field of selections.collectFields(type, nodes)) {
    entityPlan.context.planner.countField();
    const strategy = getFieldStrategy(field.definition);
    if (!strategy) continue;
    for (const needs of strategy.needs) entityPlan.require(container, needs);

    const member = container.fields.get(field.definition.name);
    if (member?.kind !== "embedded" || strategy.mode === "handwritten") continue;
    const embeddedType = getNamedType(field.definition.type) as GraphQLObjectType;
    const embedded = { type: embeddedType, nodes: field.nodes };
    requireSelectedNeeds(selections, entityPlan, member.container, embedded);
  }
}
