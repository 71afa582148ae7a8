import { INJECT } from "../../metadata/write-records";
import { type Column, flattenMembers, getRelations, type Model } from "../../model/model";
import { getOrCreate } from "../../util/collections";
import {
  type ForeignKey,
  getRelationStorage,
  hasAllColumns,
  hasColumn,
  type RelationStorage,
} from "../plan/relation-storage";

const injectedColumnsByModel = new WeakMap<Model, readonly Column[]>();
const clearedColumnsByKey = new WeakMap<ForeignKey, readonly Column[]>();

/** Returns the storage of each relation whose foreign key is in the model's own table. */
export function getOwnerStorages(model: Model): RelationStorage[] {
  const storages: RelationStorage[] = [];
  for (const relation of flattenMembers(model.members).flatMap(getRelations)) {
    const storage = getRelationStorage(relation);
    if (storage?.kind === "owner") storages.push(storage);
  }
  return storages;
}

/** Returns the columns that `@Inject` fills, directly or through a relation. */
export function getInjectedColumns(model: Model): readonly Column[] {
  return getOrCreate(injectedColumnsByModel, model, () => findInjectedColumns(model));
}

/**
 * Returns the columns that unlinking sets to null. A part of a composite key keeps its value if the
 * row also needs it for `@Inject` or for another foreign key.
 */
export function getClearedColumns(key: ForeignKey): readonly Column[] {
  return getOrCreate(clearedColumnsByKey, key, () => findClearedColumns(key));
}

function findInjectedColumns(model: Model): Column[] {
  const columns: Column[] = [];
  for (const member of flattenMembers(model.members)) {
    if (!INJECT.has(member.decoratorTarget)) continue;
    if (member.kind === "column") columns.push(member.column);
    if (member.kind === "relation") columns.push(...member.joinSteps[0]!.from);
  }
  return columns;
}

function findClearedColumns(key: ForeignKey): Column[] {
  const nullableColumns = key.columns.filter((column) => column.metadata.isNullable);
  if (nullableColumns.length < 2) return nullableColumns;

  const { model } = nullableColumns[0]!;
  const otherKeyColumns = getOwnerStorages(model)
    .filter((storage) => !hasAllColumns(storage.key.columns, key.columns))
    .flatMap((storage) => storage.key.columns);
  const neededColumns = [...getInjectedColumns(model), ...otherKeyColumns];

  const unsharedColumns = nullableColumns.filter((column) => !hasColumn(neededColumns, column));
  return unsharedColumns.length > 0 ? unsharedColumns : nullableColumns;
}
