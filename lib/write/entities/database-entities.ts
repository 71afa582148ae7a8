import { isHeardBySubscriber, type WriteEvent } from "../../model/listeners";
import type { Model } from "../../model/model";
import { noteStoredValue } from "../../query/keys/entity-keys";
import { quoteIdentifier } from "../../sql/fragment";
import { getJunctionLinks } from "../execute/many-to-many-links";
import { splitForStatements } from "../execute/row-writer";
import type { WriteTransaction } from "../transaction/write-transaction";
import { checkLinkedIdsSize } from "../write-size";
import type { StoredRow } from "./stored-row";

/**
 * Gives rows the `databaseEntity` that the app's subscribers know from TypeORM. It is TypeORM that reads them, with the
 * relations that it would choose, but by their exact keys.
 */
export async function loadDatabaseEntities(
  transaction: WriteTransaction,
  model: Model,
  rows: readonly StoredRow[],
  event: WriteEvent,
): Promise<void> {
  if (!isHeardBySubscriber(transaction.operation.runtime.database.dataSource, model, [event])) {
    return;
  }
  const { relations, manyToManyRelations } = model.metadata;
  const given = relations.filter((relation) =>
    rows.some(({ entity }) => relation.getEntityValue(entity) !== undefined),
  );
  const loaded = event === "Remove" ? manyToManyRelations : given;
  const entities = rows.map(({ entity }) => entity);
  for (const links of getJunctionLinks(transaction, model, entities, loaded)) {
    await checkLinkedIdsSize(transaction, links);
  }
  const paths = loaded.map(({ propertyPath }) => propertyPath);
  for (const chunk of splitForStatements(rows, model.primary.length)) {
    await load(transaction, model, chunk, paths);
  }
}

async function load(
  transaction: WriteTransaction,
  model: Model,
  rows: readonly StoredRow[],
  relations: string[],
): Promise<void> {
  const query = transaction.runner.manager
    .createQueryBuilder(model.metadata.target, "row")
    .setFindOptions({
      loadEagerRelations: false,
      loadRelationIds: { relations, disableMixedMap: true },
    })
    .withDeleted()
    .cache(false);
  const conditions = rows.map(({ key }, index) => {
    const parts = model.primary.map(({ metadata }, part) => {
      query.setParameter(`key_${index}_${part}`, key[part]);
      return `"row".${quoteIdentifier(metadata.databaseName)} = :key_${index}_${part}`;
    });
    return parts.join(" AND ");
  });
  const position = `CASE ${conditions.map((it, index) => `WHEN ${it} THEN ${index}`).join(" ")} END`;
  const found = await query
    .addSelect(position, "position")
    .where(`(${conditions.join(" OR ")})`)
    .orderBy("position")
    .getMany();

  if (found.length === rows.length) {
    rows.forEach((row, index) => {
      row.databaseEntity = found[index]!;
      model.primary.forEach((column, part) =>
        noteStoredValue(row.databaseEntity, column, row.key[part]!),
      );
    });
  } else if (rows.length > 1) {
    // A row has gone with another, or TypeORM took two for one since their keys differ in microseconds only.
    for (const row of rows) await load(transaction, model, [row], relations);
  }
}
