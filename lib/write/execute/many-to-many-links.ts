import { findColumn } from "../../model/key-columns";
import type { Model, RelationMetadata } from "../../model/model";
import { getStoredKey } from "../../query/keys/entity-keys";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { PairRows } from "./write-pairs";

/** For each of these many-to-many relations, its junction table and the keys by which that names the entities. */
export function getJunctionLinks(
  { operation }: WriteTransaction,
  model: Model,
  entities: readonly object[],
  relations: readonly RelationMetadata[],
): PairRows[] {
  return relations.flatMap((relation) => {
    const junction = operation.runtime.graph.models.find(
      (it) => it.metadata === relation.junctionEntityMetadata,
    );
    if (!junction) return [];
    const own = relation.isOwning
      ? junction.metadata.ownerColumns
      : junction.metadata.inverseColumns;
    const referenced = own.map(({ referencedColumn }) =>
      findColumn(model, referencedColumn!.databaseName)!,
    );
    const keys = entities.map((entity) => getStoredKey(entity, referenced));
    return [
      {
        model: junction,
        columns: own.map(({ databaseName }) => findColumn(junction, databaseName)!),
        keys,
      },
    ];
  });
}
