import {
  type ColumnMetadata,
  flattenMembers,
  type Model,
  type Morph,
  type RelationMetadata,
} from "../model/model";
import { convertValue, fromStoredValue, getPrimaryKey } from "../query/keys/entity-keys";
import type { EntityValue, StoredValue } from "../query/keys/key-values";
import { primaryKeyLookup } from "../query/rows/row-lookup";
import { copyEntity, ownerKeys } from "./execute/entity-copies";
import type { Session } from "./operation";
import { readEntities } from "./read-entities";

/** The row as a policy gets it: with all its columns, and with its to-one owners, each with at least its key. */
export async function loadPolicyRow(
  session: Session,
  model: Model,
  entity: object,
): Promise<object> {
  const { relations, lazyRelations } = model.metadata;
  const missing = relations.filter(
    (relation) =>
      relation.isWithJoinColumn &&
      (relation.isLazy || relation.getEntityValue(entity) === undefined),
  );
  // What an entity has in these came from its constructor, if from anywhere.
  const unselected = unselectedColumns(model);
  const morphs = [...model.members.values()].filter((it) => it.kind === "morph");
  // TypeORM keeps a lazy relation in the entity that it was read from, and would save it with that.
  if ([missing, unselected, morphs, lazyRelations].every(({ length }) => length === 0)) {
    return entity;
  }

  const row = copyEntity(entity) as Record<string, unknown>;
  const isIncomplete = unselected.length > 0 || (missing.length > 0 && !ownerKeys.has(entity));
  const stored =
    isIncomplete && model.primary.length > 0 ? await storedRow(session, model, entity) : undefined;
  if (stored) {
    for (const column of unselected) setInCopy(row, column, column.getEntityValue(stored));
  }
  for (const [relation, key] of ownerKeys.get(entity) ?? (stored && ownerKeys.get(stored)) ?? []) {
    if (missing.includes(relation)) setOwner(row, relation, ownerReference(relation, key));
  }
  for (const morph of morphs) row[morph.property] ??= morphReference(morph, entity);
  return row;
}

/** A lazy owner still loads whole. TypeORM finds none that is soft-deleted or uncommitted, and then the key stands in. */
function setOwner(
  row: Record<string, unknown>,
  relation: RelationMetadata,
  owner: object | null,
): void {
  if (!relation.isLazy || relation.embeddedMetadata) return relation.setEntityValue(row, owner);
  const lazy = copyEntity(row);
  const get = async (): Promise<unknown> => (await lazy[relation.propertyName]) ?? owner;
  Object.defineProperty(row, relation.propertyName, { get });
}

/** An owner that has only the columns which the relation refers to. `key` has the values of the relation's own. */
function ownerReference(relation: RelationMetadata, key: readonly EntityValue[]): object | null {
  const { joinColumns, inverseEntityMetadata } = relation;
  const columns = joinColumns.map(({ referencedColumn }) => referencedColumn!);
  const parts = key.map((part, index) => convertValue(part, joinColumns[index]!, columns[index]!));
  return reference(inverseEntityMetadata, columns, parts);
}

function unselectedColumns({ members }: Model): ColumnMetadata[] {
  return flattenMembers(members).flatMap((it) =>
    it.kind === "column" && !it.column.metadata.isSelect ? [it.column.metadata] : [],
  );
}

/** A copy shares its embedded entities with the original, which must not get the value. */
function setInCopy(row: Record<string, unknown>, column: ColumnMetadata, value: unknown): void {
  let holder = row;
  for (const name of column.embeddedMetadata?.parentPropertyNames ?? []) {
    holder = holder[name] = copyEntity((holder[name] ?? {}) as Record<string, unknown>);
  }
  holder[column.propertyName] = value;
}

/** An entity that has only its key. */
function reference(
  metadata: Model["metadata"],
  columns: readonly ColumnMetadata[],
  key: readonly unknown[],
): object | null {
  if (key.some((part) => part === null || part === undefined)) return null;
  const entity = metadata.create(undefined, { fromDeserializer: true }) as object;
  for (const [index, column] of columns.entries()) column.setEntityValue(entity, key[index]);
  return entity;
}

function morphReference({ targets, typeColumn, idColumn }: Morph, entity: object): object | null {
  const target = targets.find((it) => it.storedType === typeColumn.metadata.getEntityValue(entity))
    ?.relation.target;
  const id = idColumn.metadata.getEntityValue(entity) as string | number | null | undefined;
  if (!target || id === null || id === undefined) return null;
  const [key] = target.primary;
  const stored: unknown = key!.type.kind === "int" ? Number(id) : String(id);
  return reference(
    target.metadata,
    [key!.metadata],
    [fromStoredValue(stored as StoredValue, key!.metadata)],
  );
}

async function storedRow(
  session: Session,
  model: Model,
  entity: object,
): Promise<object | undefined> {
  const lookup = primaryKeyLookup(model, { skipVisibility: true });
  const load = (entities: readonly object[]): Promise<object[][]> => {
    const keys = entities.map((it) => getPrimaryKey(model, it));
    const unselected = unselectedColumns(model).map(({ propertyPath }) => propertyPath);
    return readEntities(session, lookup, keys, { needs: ["all", unselected] });
  };
  const [stored] = await session.operation
    .batch(session.connectionTarget, lookup, load)
    .load(entity);
  return stored;
}
