import type { MorphToOptions } from "../../metadata/morph-records";
import {
  flattenMembers,
  getRelations,
  type Model,
  type ModelGraph,
  type Relation,
} from "../../model/model";
import { getOrCreate, groupBy } from "../../util/collections";
import { type ForeignKey, getRelationStorage } from "./relation-storage";

/** The polymorphic type and id columns of one table, for one of the types that they can name. */
export interface PolymorphicKey {
  /** The model whose table has the columns. */
  readonly model: Model;
  readonly key: ForeignKey;
  /** Whether the table is a junction table without a pivot entity. */
  readonly isPair: boolean;
  readonly onDelete: MorphToOptions["onDelete"];
}

const keysByTarget = new WeakMap<Model, readonly PolymorphicKey[]>();

/** Returns all polymorphic keys that can point to rows of the target's table. */
export function findPolymorphicKeysTo(graph: ModelGraph, target: Model): readonly PolymorphicKey[] {
  return getOrCreate(keysByTarget, target, () => collectKeysTo(graph, target));
}

function collectKeysTo(graph: ModelGraph, target: Model): PolymorphicKey[] {
  const { tablePath } = target.metadata;
  const candidates = getAllRelations(graph).flatMap(getCandidateKeys);
  const matches = candidates.filter(
    ({ key }) => key.type && key.target.metadata.tablePath === tablePath,
  );
  // Both sides of a relation describe the same columns, and either side may have `onDelete`.
  const groups = [...groupBy(matches, getKeyId).values()];
  return groups.map((group) => group.find(({ onDelete }) => onDelete) ?? group[0]!);
}

/** Returns the foreign keys that store a relation, whether or not they are polymorphic. */
function getCandidateKeys(relation: Relation): PolymorphicKey[] {
  const storage = getRelationStorage(relation);
  if (!storage) return [];
  const { onDelete } = relation.options as MorphToOptions;
  if (storage.kind === "junction") {
    const model = storage.junction;
    const isPair = relation.pivot === undefined;
    return [
      { model, key: storage.key, isPair, onDelete },
      { model, key: storage.relatedKey, isPair, onDelete },
    ];
  }
  const model = storage.kind === "owner" ? relation.model : relation.target;
  return [{ model, key: storage.key, isPair: false, onDelete }];
}

function getKeyId({ model, key }: PolymorphicKey): string {
  const { column, value } = key.type!;
  return JSON.stringify([model.metadata.tablePath, column.metadata.databaseName, value]);
}

function getAllRelations(graph: ModelGraph): Relation[] {
  return graph.models.flatMap((model) => flattenMembers(model.members).flatMap(getRelations));
}
