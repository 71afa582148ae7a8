import { type Attribute, getObjectTypeName, isAttribute, type Model } from "../model/model";

/** An entity in Apollo Federation's sense: a model that other subgraphs can refer to by its key. */
export interface SubgraphEntity {
  readonly model: Model;
  /** The fields of its key, in the order of `model.key`. */
  readonly keyAttributes: readonly Attribute[];
}

/** The entities of a subgraph, by the names of their object types. */
export type SubgraphEntities = ReadonlyMap<string, SubgraphEntity>;

/** Finds the models that are entities: those whose whole key is among their output fields. */
export function collectEntities(models: readonly Model[]): SubgraphEntities {
  const entities = new Map<string, SubgraphEntity>();
  for (const model of models) {
    const keyAttributes = findKeyAttributes(model);
    if (keyAttributes) entities.set(getObjectTypeName(model), { model, keyAttributes });
  }
  return entities;
}

function findKeyAttributes(model: Model): Attribute[] | undefined {
  if (model.key.length === 0) return undefined;
  const attributes: Attribute[] = [];
  for (const { name } of model.key) {
    const member = model.fields.get(name);
    if (!isAttribute(member) || !member.surfaces.has("output")) return undefined;
    attributes.push(member);
  }
  return attributes;
}
