import type { ObjectLiteral, SelectQueryBuilder } from "typeorm";
import { getDialect } from "../../dialect/get-dialect";
import { hasWriteSubscriber, type WriteEvent } from "../../model/listeners";
import type { Model, RelationMetadata } from "../../model/model";
import { noteStoredValue } from "../../query/keys/entity-keys";
import { getJunctionLinks } from "../execute/many-to-many-links";
import { splitForStatements } from "../execute/row-writer";
import type { WriteTransaction } from "../transaction/write-transaction";
import { checkLinkedIdsSize } from "../write-size";
import type { StoredRow } from "./stored-row";

/**
 * Loads each row's `databaseEntity`, which TypeORM passes to subscribers, if a subscriber of the
 * app listens to the event. TypeORM reads the rows, with the relation ids that it would load
 * itself, but they are selected by their exact keys.
 */
export async function loadDatabaseEntities(
  transaction: WriteTransaction,
  model: Model,
  rows: readonly StoredRow[],
  event: WriteEvent,
): Promise<void> {
  const { dataSource } = transaction.operation.runtime.database;
  if (!hasWriteSubscriber(dataSource, model, [event])) return;

  const assignedRelations = getAssignedRelations(model, rows);
  const relations = event === "Remove" ? model.metadata.manyToManyRelations : assignedRelations;
  const entities = rows.map(({ entity }) => entity);
  for (const links of getJunctionLinks(transaction, model, entities, relations)) {
    await checkLinkedIdsSize(transaction, links);
  }

  const relationPaths = relations.map(({ propertyPath }) => propertyPath);
  for (const batch of splitForStatements(model, rows, model.primary.length)) {
    await loadBatch(transaction, model, batch, relationPaths);
  }
}

/** Returns the relations for which any of the entities has a value. */
function getAssignedRelations(model: Model, rows: readonly StoredRow[]): RelationMetadata[] {
  return model.metadata.relations.filter((relation) =>
    rows.some(({ entity }) => relation.getEntityValue(entity) !== undefined),
  );
}

async function loadBatch(
  transaction: WriteTransaction,
  model: Model,
  rows: readonly StoredRow[],
  relationPaths: string[],
): Promise<void> {
  const loaded = await buildQuery(transaction, model, rows, relationPaths).getMany();
  if (loaded.length === rows.length) {
    rows.forEach((row, index) => setDatabaseEntity(model, row, loaded[index]!));
  } else if (rows.length > 1) {
    // The results cannot be matched by position. Either a row was deleted along with another, or
    // TypeORM merged two rows whose keys differ only in microseconds.
    for (const row of rows) await loadBatch(transaction, model, [row], relationPaths);
  }
}

/** Builds a query that returns the rows in the order in which they are given. */
function buildQuery(
  transaction: WriteTransaction,
  model: Model,
  rows: readonly StoredRow[],
  relationPaths: string[],
): SelectQueryBuilder<ObjectLiteral> {
  const query = transaction.runner.manager
    .createQueryBuilder(model.metadata.target, "row")
    .setFindOptions({
      loadEagerRelations: false,
      loadRelationIds: { relations: relationPaths, disableMixedMap: true },
    })
    .withDeleted()
    .cache(false);

  const dialect = getDialect(model);
  const conditions: string[] = [];
  for (const [rowIndex, { key }] of rows.entries()) {
    const comparisons: string[] = [];
    for (const [partIndex, { metadata }] of model.primary.entries()) {
      const parameter = `key_${rowIndex}_${partIndex}`;
      query.setParameter(parameter, key[partIndex]);
      const column = `${dialect.quote("row")}.${dialect.quote(metadata.databaseName)}`;
      comparisons.push(`${column} = :${parameter}`);
    }
    conditions.push(comparisons.join(" AND "));
  }

  const cases = conditions.map((condition, index) => `WHEN ${condition} THEN ${index}`);
  return query
    .addSelect(`CASE ${cases.join(" ")} END`, "position")
    .where(`(${conditions.join(" OR ")})`)
    .orderBy("position");
}

function setDatabaseEntity(model: Model, row: StoredRow, databaseEntity: object): void {
  row.databaseEntity = databaseEntity;
  model.primary.forEach((column, index) => {
    noteStoredValue(databaseEntity, column, row.key[index]!);
  });
}
