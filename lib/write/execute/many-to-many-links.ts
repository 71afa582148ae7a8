import type { RowsByKey } from "../../dialect/writes";
import { findColumn } from "../../model/key-columns";
import type { Model, RelationMetadata } from "../../model/model";
import { getStoredKey } from "../../query/keys/entity-keys";
import type { WriteTransaction } from "../transaction/write-transaction";

/**
 * Describes the junction rows that link the entities, for each many-to-many relation among
 * `relations`. The columns and keys cover only the entities' side of the junction table.
 */
export function getJunctionLinks(
  transaction: WriteTransaction,
  model: Model,
  entities: readonly object[],
  relations: readonly RelationMetadata[],
): RowsByKey[] {
  const { graph } = transaction.operation.runtime;
  const links: RowsByKey[] = [];
  for (const { junctionEntityMetadata, isOwning } of relations) {
    const junction = graph.models.find(({ metadata }) => metadata === junctionEntityMetadata);
    if (!junction) continue;

    const { ownerColumns, inverseColumns } = junction.metadata;
    const joinColumns = isOwning ? ownerColumns : inverseColumns;
    const columns = joinColumns.map(({ databaseName }) => findColumn(junction, databaseName)!);
    const referenced = joinColumns.map(({ referencedColumn }) =>
      findColumn(model, referencedColumn!.databaseName)!,
    );
    const keys = entities.map((entity) => getStoredKey(entity, referenced));
    links.push({ model: junction, columns, keys });
  }
  return links;
}
