import type { Container, Model } from "../../model/model";
import type { InputValues } from "../../validation/input-schema/input-schema";
import { assignValues, findRelation, setOwner, setRelated } from "../entities/entity-values";
import { findKeyMembers } from "../plan/plan-owners";
import type { ForeignKey } from "../plan/relation-storage";
import type { RowWrite, WritePlan } from "../plan/write-plan";

/**
 * Builds and caches drafts. A draft is a row's input as policies receive it: an entity with the
 * values as they were sent, and with its owners.
 */
export class Drafts {
  private readonly draftsByRow = new Map<RowWrite, object>();

  constructor(private readonly plan: WritePlan) {}

  /** Returns the row's draft. An owner that the plan creates appears in it as a draft too. */
  get(row: RowWrite): object {
    const existing = this.draftsByRow.get(row);
    if (existing) return existing;

    const { model, values } = row;
    const draft = createEmptyDraft(row);
    // It is cached before its owners are built, so that a cycle of new rows ends here.
    this.draftsByRow.set(row, draft);
    assignValues(model, values, draft, { callsSetters: false });
    for (const [key, owner] of row.owners) {
      const creation = owner ? this.plan.findCreation(owner) : undefined;
      setDraftOwner(model, draft, key, creation ? this.get(creation) : owner);
    }
    if (row.action !== "create") disableLazyLoading(model, draft);
    return draft;
  }
}

function createEmptyDraft({ model, action, values }: RowWrite): object {
  if (action === "create") return model.metadata.create() as object;
  return createBlankEntity(model.target, model, values);
}

/**
 * Creates an entity without running its constructor, because a policy could not tell a property's
 * initial value from one that the input sets.
 */
function createBlankEntity(
  target: Model["target"],
  container: Container,
  values: InputValues,
): object {
  const entity = Object.create(target.prototype as object) as InputValues;
  for (const member of container.members.values()) {
    const value = values[member.property];

    // An accessor may depend on what the constructor sets up, so a plain property shadows it.
    if (member.kind !== "derived" && member.property in entity) {
      Object.defineProperty(entity, member.property, {
        writable: true,
        configurable: true,
        enumerable: value !== undefined,
      });
    }

    if (member.kind === "embedded" && value) {
      const type = member.metadata.type as Model["target"];
      entity[member.property] = createBlankEntity(type, member.container, value as InputValues);
    }
  }
  return entity;
}

function setDraftOwner(model: Model, draft: object, key: ForeignKey, owner: object | null): void {
  setOwner(draft, key, owner, owner);

  // Unlinking may keep a part of the foreign key, but the policy must see that there is no owner.
  const relation = findRelation(key);
  if (!owner && relation) setRelated(draft, relation, null);

  for (const member of findKeyMembers(model, key)) {
    if (member.kind === "morph") Object.assign(draft, { [member.property]: owner });
  }
}

/** Shadows TypeORM's getters, which would query for a lazy relation that the input does not set. */
function disableLazyLoading(model: Model, draft: object): void {
  for (const relation of model.metadata.lazyRelations) {
    if (relation.embeddedMetadata) continue;
    const owner = relation.getEntityValue(draft) as unknown;
    const value = owner === undefined ? undefined : Promise.resolve(owner);
    Object.defineProperty(draft, relation.propertyName, { value });
  }
}
