import {
  type ColumnMetadata,
  flattenMembers,
  type Model,
  type Morph,
  type RelationMetadata,
} from "../model/model";
import { convertValue, fromStoredValue, getPrimaryKey } from "../query/keys/entity-keys";
import type { EntityValue, StoredValue } from "../sql/key-values";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { copyEntity, type OwnerKeys, ownerKeys } from "./execute/entity-copies";
import type { Session } from "./operation";
import { readEntities } from "./read-entities";

/**
 * Returns an entity as a policy receives it: with all its columns, and with its to-one owners, each
 * of which has at least its key. Whatever is missing is added to a copy.
 */
export async function loadPolicyRow(
  session: Session,
  model: Model,
  entity: object,
): Promise<object> {
  const { relations, lazyRelations } = model.metadata;
  const missingOwners = relations.filter((relation) => isOwnerMissing(entity, relation));
  // These are always read from the database. If the entity has a value for one, that value came
  // from its constructor.
  const unselectedColumns = getUnselectedColumns(model);
  const morphs = [...model.members.values()].filter((member) => member.kind === "morph");

  const needsCopy =
    missingOwners.length > 0 ||
    unselectedColumns.length > 0 ||
    morphs.length > 0 ||
    // TypeORM stores a lazy relation on the entity that it was read from, and would save it too.
    lazyRelations.length > 0;
  if (!needsCopy) return entity;

  const row = copyEntity(entity) as Record<string, unknown>;
  const lacksOwnerKeys = missingOwners.length > 0 && !ownerKeys.has(entity);
  const needsStoredRow = unselectedColumns.length > 0 || lacksOwnerKeys;
  let stored: object | undefined;
  if (needsStoredRow && model.primary.length > 0) {
    stored = await loadStoredRow(session, model, entity);
  }

  if (stored) {
    for (const column of unselectedColumns) setInCopy(row, column, column.getEntityValue(stored));
  }
  for (const [relation, key] of getOwnerKeys(entity, stored)) {
    if (missingOwners.includes(relation)) {
      setOwner(row, relation, createOwnerReference(relation, key));
    }
  }
  for (const morph of morphs) row[morph.property] ??= createMorphReference(morph, entity);
  return row;
}

function isOwnerMissing(entity: object, relation: RelationMetadata): boolean {
  if (!relation.isWithJoinColumn) return false;
  return relation.isLazy || relation.getEntityValue(entity) === undefined;
}

/** Returns the columns that are declared with `select: false`. */
function getUnselectedColumns(model: Model): ColumnMetadata[] {
  const columns: ColumnMetadata[] = [];
  for (const member of flattenMembers(model.members)) {
    if (member.kind === "column" && !member.column.metadata.isSelect) {
      columns.push(member.column.metadata);
    }
  }
  return columns;
}

/** Loads the entity's row with every column, in a batch with the other calls of this tick. */
async function loadStoredRow(
  session: Session,
  model: Model,
  entity: object,
): Promise<object | undefined> {
  const lookup = primaryKeyLookup(model, { skipVisibility: true });
  const readRows = (entities: readonly object[]): Promise<object[][]> => {
    const keys = entities.map((batchedEntity) => getPrimaryKey(model, batchedEntity));
    const unselectedPaths = getUnselectedColumns(model).map((column) => column.propertyPath);
    return readEntities(session, lookup, keys, { needs: ["all", unselectedPaths] });
  };
  const batch = session.operation.getDataLoader(session.connectionTarget, lookup, readRows);
  const [stored] = await batch.load(entity);
  return stored;
}

function getOwnerKeys(entity: object, stored: object | undefined): OwnerKeys {
  const keys = ownerKeys.get(entity);
  if (keys) return keys;
  if (!stored) return [];
  return ownerKeys.get(stored) ?? [];
}

/**
 * Sets a column on a shallow copy of an entity. The embedded entities on the way are copied too,
 * since the original shares them and must not get the value.
 */
function setInCopy(row: Record<string, unknown>, column: ColumnMetadata, value: unknown): void {
  let parent = row;
  for (const name of column.embeddedMetadata?.parentPropertyNames ?? []) {
    const embedded = copyEntity((parent[name] ?? {}) as Record<string, unknown>);
    parent[name] = embedded;
    parent = embedded;
  }
  parent[column.propertyName] = value;
}

/**
 * Sets a relation to a reference to its owner. A lazy relation still loads the complete owner, and
 * uses the reference only if TypeORM finds none, as with a soft-deleted or uncommitted owner.
 */
function setOwner(
  row: Record<string, unknown>,
  relation: RelationMetadata,
  reference: object | null,
): void {
  if (!relation.isLazy || relation.embeddedMetadata) {
    relation.setEntityValue(row, reference);
    return;
  }

  const copyWithLazyGetter = copyEntity(row);
  const loadOwner = async (): Promise<unknown> => {
    const owner = await copyWithLazyGetter[relation.propertyName];
    return owner ?? reference;
  };
  Object.defineProperty(row, relation.propertyName, { get: loadOwner });
}

/** Creates an owner that has only the columns which the foreign key refers to. */
function createOwnerReference(
  relation: RelationMetadata,
  foreignKey: readonly EntityValue[],
): object | null {
  const { joinColumns, inverseEntityMetadata } = relation;
  const referencedColumns = joinColumns.map((column) => column.referencedColumn!);
  const key = foreignKey.map((part, index) =>
    convertValue(part, joinColumns[index]!, referencedColumns[index]!),
  );
  return createReference(inverseEntityMetadata, referencedColumns, key);
}

/** Creates the target of a polymorphic relation, with only its primary key. */
function createMorphReference(morph: Morph, entity: object): object | null {
  const storedType: unknown = morph.typeColumn.metadata.getEntityValue(entity);
  const target = morph.targets.find((candidate) => candidate.storedType === storedType);
  const id = morph.idColumn.metadata.getEntityValue(entity) as string | number | null | undefined;
  if (!target || id === null || id === undefined) return null;

  const targetModel = target.relation.target;
  const keyColumn = targetModel.primary[0]!;
  const storedId: unknown = keyColumn.type.kind === "int" ? Number(id) : String(id);
  const keyValue = fromStoredValue(storedId as StoredValue, keyColumn.metadata);
  return createReference(targetModel.metadata, [keyColumn.metadata], [keyValue]);
}

/** Creates an entity that has only its key. Returns null if a part of the key is missing. */
function createReference(
  metadata: Model["metadata"],
  columns: readonly ColumnMetadata[],
  key: readonly unknown[],
): object | null {
  if (key.some((part) => part === null || part === undefined)) return null;
  const entity = metadata.create(undefined, { fromDeserializer: true }) as object;
  for (const [index, column] of columns.entries()) column.setEntityValue(entity, key[index]);
  return entity;
}
