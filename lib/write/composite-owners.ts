import { AsyncLocalStorage } from "node:async_hooks";
import type { ColumnMetadata, Model } from "../model/model";
import { relationOf, valueOf } from "./entity-values";
import { clearedColumns } from "./input-fields";
import { type ForeignKey, hasColumn } from "./ties";
import type { RowWrite } from "./write-plan";

// TypeORM mishandles a foreign key such as (tenant, project), of which a part also belongs to the row itself.

/** TypeORM passes over an owner whose key has a null, but writes a function's result as SQL. */
const NULL_FOR_TYPEORM = (): string => "NULL";

/** Runs `save`, which writes these rows of one model through TypeORM or with a statement of Fresnel's own. */
export async function withCompositeOwners(
  rows: readonly RowWrite[],
  writer: "typeorm" | "own",
  save: () => Promise<void>,
): Promise<void> {
  const updates = rows.filter(({ action }) => action === "update");
  const changes = updates.flatMap((row) => [...row.owners].map(([key, owner]) => ({ row, key, owner })));
  const unlinks = changes.filter(({ key, owner }) => !owner && clearsInferredPart(key));
  for (const { row, key } of unlinks) setStandIn(row.entity, key, writer === "typeorm" ? NULL_FOR_TYPEORM : null);
  try {
    const needsCorrection = writer === "typeorm" && changes.length > 0 && correctPrimaryColumns(rows[0]!.model);
    await (needsCorrection ? isSaving.run(true, save) : save());
  } finally {
    for (const { row, key } of unlinks) relationOf(key)!.setEntityValue(row.entity, undefined);
  }
}

/** TypeORM reaches a column without a property through its relation alone, and empties the whole key for a null. */
function clearsInferredPart(key: ForeignKey): boolean {
  const cleared = clearedColumns(key);
  return cleared.length < key.columns.length && cleared.some(({ metadata }) => metadata.isVirtual);
}

/** Gives the relation an owner that has `empty` in the parts to clear, and the row's values in the others. */
function setStandIn(entity: object, key: ForeignKey, empty: unknown): void {
  const standIn = {};
  key.columns.forEach((column, index) => {
    const value = hasColumn(clearedColumns(key), column) ? empty : valueOf(entity, column);
    key.referenced[index]!.metadata.setEntityValue(standIn, value);
  });
  relationOf(key)!.setEntityValue(entity, standIn);
}

const isSaving = new AsyncLocalStorage<true>();
const corrected = new WeakSet<ColumnMetadata>();

/**
 * Where a primary column is part of such a key, TypeORM takes the whole owner for its value. With another owner it then
 * finds no such row, and inserts a copy. This corrects that within `isSaving`, and tells whether the model needs it.
 */
function correctPrimaryColumns({ metadata }: Model): boolean {
  const shared = metadata.primaryColumns.filter((it) => (it.relationMetadata?.joinColumns.length ?? 0) > 1);
  const columns = shared.filter((it) => !it.isVirtual && !it.embeddedMetadata);
  for (const column of columns.filter((it) => !corrected.has(it))) {
    corrected.add(column);
    const original = column.getEntityValueMap.bind(column);
    column.getEntityValueMap = (entity, ...rest): ReturnType<typeof original> => {
      const value = entity[column.propertyName] as unknown;
      return isSaving.getStore() && value !== undefined ? { [column.propertyName]: value } : original(entity, ...rest);
    };
  }
  return columns.length > 0;
}
