import type { EntityMetadata } from "typeorm";
import type { ValueType } from "../metadata/value-type";
import { getOrCreate } from "../util/collections";
import {
  type Column,
  type ColumnMetadata,
  flattenMembers,
  type JoinStep,
  type Model,
  type ModelGraph,
} from "./model";

const namesByGraph = new WeakMap<ModelGraph, ReadonlySet<string>>();
const columnsByModel = new WeakMap<Model, readonly Column[]>();

/** The columns that name a row or link it: its primary key, its foreign keys, and those that other rows refer to. */
export function getKeyColumns(graph: ModelGraph, model: Model): readonly Column[] {
  return getOrCreate(columnsByModel, model, () => {
    const names = getOrCreate(namesByGraph, graph, () => findKeyNames(graph));
    const keys = model.columns.filter(
      (column) => model.primary.includes(column) || names.has(nameOf(column.metadata)),
    );
    return deduplicateColumns(keys);
  });
}

function findKeyNames({ models }: ModelGraph): Set<string> {
  const joinSteps = models.flatMap(buildJoinSteps);
  const ofHops = joinSteps
    .flatMap(({ from, to }) => [...from, ...to])
    .map(({ metadata }) => metadata);
  const foreign = models.flatMap(({ metadata }) =>
    metadata.columns.filter((column) => column.referencedColumn),
  );
  const referenced = foreign.map(({ referencedColumn }) => referencedColumn!);
  return new Set([...ofHops, ...foreign, ...referenced].map(nameOf));
}

function buildJoinSteps({ members }: Model): JoinStep[] {
  return flattenMembers(members).flatMap((member) => {
    if (member.kind === "morph") {
      return member.targets.flatMap(({ relation }) => relation.joinSteps);
    }
    return member.kind === "relation" ? member.joinSteps : [];
  });
}

function nameOf({ entityMetadata, databaseName }: ColumnMetadata): string {
  return `${entityMetadata.tablePath}\0${databaseName}`;
}

const MILLISECOND_DIGITS = 3;
const MICROSECOND_DIGITS = 6;

/** Gives a timestamp in a key its `keyPrecision`. It runs while the graph is built, so it asks only TypeORM's metadata. */
export function withKeyPrecision(
  type: ValueType,
  column: ColumnMetadata,
  { options }: Model,
  entities: readonly EntityMetadata[],
): ValueType {
  const keyPrecision = column.precision ?? MICROSECOND_DIGITS;
  if (type.kind !== "datetime" || type.list || keyPrecision <= MILLISECOND_DIGITS) return type;
  const refersToColumn = ({ referencedColumn }: ColumnMetadata): boolean =>
    referencedColumn !== undefined && nameOf(referencedColumn) === nameOf(column);
  const isKey =
    column.isPrimary ||
    column.referencedColumn !== undefined ||
    column.propertyName === options.key ||
    entities.some(({ columns }) => columns.some(refersToColumn));
  return isKey ? { ...type, keyPrecision } : type;
}

/** The model's own description of a column of its table. */
export function findColumn({ columns }: Model, databaseName: string): Column | undefined {
  return columns.find(({ metadata }) => metadata.databaseName === databaseName);
}

/** Subtypes of one table may each describe the same column. */
export function deduplicateColumns(columns: readonly Column[]): Column[] {
  const byName = new Map<string, Column>();
  for (const column of columns) getOrCreate(byName, column.metadata.databaseName, () => column);
  return [...byName.values()];
}

/** Whether no two rows can agree in these columns, by what the entity declares. */
export function isUniqueKey(model: Model, columns: readonly Column[]): boolean {
  return uniqueKeysWithin(model, columns).some(({ where }) => !where);
}

/** The conditions of the partial unique indexes, where these columns are unique only inside those. */
export function findPartialIndexes(model: Model, columns: readonly Column[]): string[] {
  if (isUniqueKey(model, columns)) return [];
  return uniqueKeysWithin(model, columns).map(({ where }) => where!);
}

interface UniqueKey {
  readonly columns: readonly ColumnMetadata[];
  readonly where?: string | undefined;
}

/** The unique keys, partial ones too, that have this column among theirs. */
export function findUniqueKeysWith(model: Model, { metadata }: Column): UniqueKey[] {
  return uniqueKeysOf(model).filter(({ columns }) =>
    columns.some((it) => it.databaseName === metadata.databaseName),
  );
}

function uniqueKeysWithin(model: Model, columns: readonly Column[]): UniqueKey[] {
  const names = columns.map((column) => column.metadata.databaseName);
  return uniqueKeysOf(model).filter((key) =>
    key.columns.every((it) => names.includes(it.databaseName)),
  );
}

function uniqueKeysOf({ metadata }: Model): UniqueKey[] {
  const indexes = metadata.indices.filter(({ isUnique }) => isUnique);
  const keys: UniqueKey[] = [{ columns: metadata.primaryColumns }, ...metadata.uniques, ...indexes];
  return keys.filter(({ columns }) => columns.length > 0);
}
