import type { Model } from "../../model/model";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { assignValues, findRelation, setOwner, setRelated } from "../entities/entity-values";
import { findKeyMembers } from "../plan/plan-owners";
import type { RowWrite, WritePlan } from "../plan/write-plan";

/** Inputs as policies see them: entities with the values as they came, and with their owners. */
export class Drafts {
  private readonly made = new Map<RowWrite, object>();

  constructor(private readonly plan: WritePlan) {}

  of(row: RowWrite): object {
    let draft = this.made.get(row);
    if (draft) return draft;
    const { model, action, values, owners } = row;
    draft = action === "create" ? (model.metadata.create() as object) : createBlank(model, values);
    this.made.set(row, draft);
    assignValues(model, values, draft, false);
    for (const [key, entity] of owners) {
      const creation = entity && this.plan.findCreation(entity);
      const owner = creation ? this.of(creation) : entity;
      setOwner(draft, key, owner, owner);
      // A part of the key may stay, but the policy must see that the owner goes.
      const relation = findRelation(key);
      if (!owner && relation) setRelated(draft, relation, null);
      for (const member of findKeyMembers(model, key)) {
        if (member.kind === "morph") Object.assign(draft, { [member.property]: owner });
      }
    }
    if (action !== "create") settleLazyRelations(row, draft);
    return draft;
  }
}

/** An entity whose constructor has not run, since a property's initial value would look like one that the input gives. */
function createBlank(
  { target, members }: Pick<Model, "target" | "members">,
  values: InputValues,
): object {
  const blank = Object.create(target.prototype as object) as InputValues;
  for (const member of members.values()) {
    // An accessor may need what the constructor sets up, so a plain property takes its place.
    if (member.kind !== "derived" && member.property in blank) {
      const isGiven = values[member.property] !== undefined;
      Object.defineProperty(blank, member.property, {
        writable: true,
        configurable: true,
        enumerable: isGiven,
      });
    }
    const given = values[member.property] as InputValues | undefined;
    if (member.kind !== "embedded" || !given) continue;
    const inner = {
      target: member.metadata.type as Model["target"],
      members: member.container.members,
    };
    blank[member.property] = createBlank(inner, given);
  }
  return blank;
}

/** TypeORM's getter would query for a lazy relation that the input does not give. */
function settleLazyRelations({ model }: RowWrite, draft: object): void {
  for (const relation of model.metadata.lazyRelations) {
    if (relation.embeddedMetadata) continue;
    const owner = relation.getEntityValue(draft) as unknown;
    const value = owner === undefined ? undefined : Promise.resolve(owner);
    Object.defineProperty(draft, relation.propertyName, { value });
  }
}
