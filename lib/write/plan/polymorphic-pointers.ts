import type { MorphToOptions } from "../../metadata/morph-records";
import { flattenMembers, type Model, type ModelGraph, type Relation } from "../../model/model";
import { getOrCreate, groupBy } from "../../util/collections";
import { type ForeignKey, getRelationStorage } from "./relation-storage";

/** The polymorphic columns of one table, as far as they point to one type. */
export interface Pointer {
  readonly model: Model;
  readonly key: ForeignKey;
  /** Whether the table is a junction without an entity. */
  readonly isPair: boolean;
  readonly onDelete: MorphToOptions["onDelete"];
}

const pointers = new WeakMap<Model, readonly Pointer[]>();

/** All polymorphic links that may lead to rows of the model's table. */
export function findPointersTo(graph: ModelGraph, model: Model): readonly Pointer[] {
  return getOrCreate(pointers, model, () => {
    const members = graph.models.flatMap((it) => flattenMembers(it.members));
    const relations = members.flatMap((member) => {
      if (member.kind === "morph") return member.targets.map(({ relation }) => relation);
      return member.kind === "relation" ? [member] : [];
    });
    const found = relations
      .flatMap(pointersOf)
      .filter(({ key }) => key.type && key.target.metadata.tablePath === model.metadata.tablePath);
    // Both sides of a relation describe the same columns, and one of them may have `onDelete`.
    const idOf = ({ model: { metadata }, key: { type } }: Pointer): string =>
      JSON.stringify([metadata.tablePath, type!.column.metadata.databaseName, type!.value]);
    return [...groupBy(found, idOf).values()].map(
      (alike) => alike.find(({ onDelete }) => onDelete) ?? alike[0]!,
    );
  });
}

function pointersOf(relation: Relation): Pointer[] {
  const storage = getRelationStorage(relation);
  if (!storage) return [];
  const { onDelete } = relation.options as MorphToOptions;
  if (storage.kind === "junction") {
    const isPair = relation.pivot === undefined;
    return [storage.key, storage.far].map((key) => ({
      model: storage.junction,
      key,
      isPair,
      onDelete,
    }));
  }
  return [
    {
      model: storage.kind === "owner" ? relation.model : relation.target,
      key: storage.key,
      isPair: false,
      onDelete,
    },
  ];
}
