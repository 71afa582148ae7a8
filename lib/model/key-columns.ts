import type { EntityMetadata } from "typeorm";
import type { ValueType } from "../metadata/value-type";
import { getOrCreate } from "../util/collections";
import { MILLISECOND_DIGITS } from "../util/microseconds";
import {
  type Column,
  type ColumnMetadata,
  flattenMembers,
  type JoinStep,
  type Member,
  type Model,
  type ModelGraph,
} from "./model";

const MICROSECOND_DIGITS = 6;

const keyNamesByGraph = new WeakMap<ModelGraph, ReadonlySet<string>>();
const keyColumnsByModel = new WeakMap<Model, readonly Column[]>();

/** A primary key, a unique constraint or a unique index. */
interface UniqueKey {
  readonly columns: readonly ColumnMetadata[];
  /** The condition of a partial index. */
  readonly where?: string | undefined;
}

/**
 * The columns that identify a row or link it to others: its primary key, its foreign keys, and the
 * columns that other rows refer to.
 */
export function getKeyColumns(graph: ModelGraph, model: Model): readonly Column[] {
  return getOrCreate(keyColumnsByModel, model, () => {
    const keyNames = getOrCreate(keyNamesByGraph, graph, () => findKeyNames(graph));
    const keys = model.columns.filter(
      (column) => model.primary.includes(column) || keyNames.has(getQualifiedName(column.metadata)),
    );
    return deduplicateColumns(keys);
  });
}

/**
 * Adds `keyPrecision` to the type of a timestamp column that is part of a key and is more precise
 * than a millisecond. It runs while the graph is being built, so it uses only TypeORM's metadata.
 */
export function withKeyPrecision(
  type: ValueType,
  column: ColumnMetadata,
  { options }: Model,
  entities: readonly EntityMetadata[],
): ValueType {
  const keyPrecision = column.precision ?? MICROSECOND_DIGITS;
  if (type.kind !== "datetime" || type.list || keyPrecision <= MILLISECOND_DIGITS) return type;
  const isKey =
    column.isPrimary ||
    column.referencedColumn !== undefined ||
    column.propertyName === options.key ||
    isReferenced(column, entities);
  return isKey ? { ...type, keyPrecision } : type;
}

/** Finds the model's column with this name in the database. */
export function findColumn({ columns }: Model, databaseName: string): Column | undefined {
  return columns.find(({ metadata }) => metadata.databaseName === databaseName);
}

/** Keeps the first column of each name. Subtypes of one table may each describe the same column. */
export function deduplicateColumns(columns: readonly Column[]): Column[] {
  const byName = new Map<string, Column>();
  for (const column of columns) {
    const name = column.metadata.databaseName;
    if (!byName.has(name)) byName.set(name, column);
  }
  return [...byName.values()];
}

/**
 * Whether the entity's declared keys prevent two rows from having equal values in these columns.
 */
export function isUniqueKey(model: Model, columns: readonly Column[]): boolean {
  return findUniqueKeysWithin(model, columns).some((key) => !key.where);
}

/** If only partial indexes make these columns unique, returns the conditions of those indexes. */
export function findPartialIndexes(model: Model, columns: readonly Column[]): string[] {
  if (isUniqueKey(model, columns)) return [];
  return findUniqueKeysWithin(model, columns).map((key) => key.where!);
}

/** The unique keys that contain this column, including partial ones. */
export function findUniqueKeysWith(model: Model, { metadata }: Column): UniqueKey[] {
  return getUniqueKeys(model).filter((key) =>
    key.columns.some((column) => column.databaseName === metadata.databaseName),
  );
}

/** The unique keys that consist only of the given columns. */
function findUniqueKeysWithin(model: Model, columns: readonly Column[]): UniqueKey[] {
  const names = columns.map((column) => column.metadata.databaseName);
  return getUniqueKeys(model).filter((key) =>
    key.columns.every((column) => names.includes(column.databaseName)),
  );
}

function getUniqueKeys({ metadata }: Model): UniqueKey[] {
  const indexes = metadata.indices.filter((index) => index.isUnique);
  const keys: UniqueKey[] = [{ columns: metadata.primaryColumns }, ...metadata.uniques, ...indexes];
  return keys.filter((key) => key.columns.length > 0);
}

/** The qualified names of the columns at both ends of every join step and every foreign key. */
function findKeyNames({ models }: ModelGraph): Set<string> {
  const names = new Set<string>();
  for (const model of models) {
    for (const { from, to } of flattenMembers(model.members).flatMap(getJoinSteps)) {
      for (const column of [...from, ...to]) names.add(getQualifiedName(column.metadata));
    }
    for (const column of model.metadata.columns) {
      if (!column.referencedColumn) continue;
      names.add(getQualifiedName(column));
      names.add(getQualifiedName(column.referencedColumn));
    }
  }
  return names;
}

function getJoinSteps(member: Member): readonly JoinStep[] {
  if (member.kind === "relation") return member.joinSteps;
  if (member.kind === "morph") return member.targets.flatMap(({ relation }) => relation.joinSteps);
  return [];
}

/** Whether a foreign key of any entity refers to the column. */
function isReferenced(column: ColumnMetadata, entities: readonly EntityMetadata[]): boolean {
  const name = getQualifiedName(column);
  const refersToColumn = ({ referencedColumn }: ColumnMetadata): boolean =>
    referencedColumn !== undefined && getQualifiedName(referencedColumn) === name;
  return entities.some((entity) => entity.columns.some(refersToColumn));
}

function getQualifiedName({ entityMetadata, databaseName }: ColumnMetadata): string {
  return `${entityMetadata.tablePath}\0${databaseName}`;
}
