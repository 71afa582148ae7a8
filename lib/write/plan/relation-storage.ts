import { RELATION } from "../../metadata/relation-records";
import type { Column, JoinStep, Model, Relation } from "../../model/model";
import { getOrCreate } from "../../util/collections";

/** The columns by which the rows of one table point to the rows of another. */
export interface ForeignKey {
  readonly columns: readonly Column[];
  /** The target's column for each of `columns`. */
  readonly referenced: readonly Column[];
  /** The model that is pointed to. */
  readonly target: Model;
  /** For a polymorphic key: the type column, and the value that names the target in it. */
  readonly type: { readonly column: Column; readonly value: string } | undefined;
}

/**
 * Where the link between a parent and a related row is stored, which decides how it is written:
 *
 * - `owner`: the parent has the foreign key, so the related row is its owner.
 * - `child`: the related row has the foreign key.
 * - `junction`: a third table has a foreign key to each of them.
 */
export type RelationStorage =
  | { readonly kind: "owner"; readonly relation: Relation; readonly key: ForeignKey }
  | { readonly kind: "child"; readonly relation: Relation; readonly key: ForeignKey }
  | JunctionStorage;

/** The storage of a many-to-many relation, with or without a pivot entity. */
export interface JunctionStorage {
  readonly kind: "junction";
  readonly relation: Relation;
  readonly junction: Model;
  /** From the junction to the parent. */
  readonly key: ForeignKey;
  /** From the junction to the related row. */
  readonly relatedKey: ForeignKey;
}

const storageByRelation = new WeakMap<Relation, RelationStorage | undefined>();

/**
 * Returns where a relation is stored. A relation that is a path through other relations has no
 * storage, since there is no single place to write it.
 */
export function getRelationStorage(relation: Relation): RelationStorage | undefined {
  return getOrCreate(storageByRelation, relation, () => buildStorage(relation));
}

/** Returns all columns of a foreign key, including the type column of a polymorphic one. */
export function getForeignKeyColumns({ columns, type }: ForeignKey): readonly Column[] {
  return type ? [...columns, type.column] : columns;
}

/** Returns the columns of a related row that its parent fills. Its own input lacks them. */
export function getImpliedColumns(storage: RelationStorage): readonly Column[] {
  if (storage.kind !== "child") return [];
  return getForeignKeyColumns(storage.key);
}

/** Whether a foreign key can be cleared, because at least one of its columns is nullable. */
export function isOptionalKey({ columns }: ForeignKey): boolean {
  return columns.some(({ metadata }) => metadata.isNullable);
}

/** Whether the list has the column, as `findColumnIndex` compares them. */
export function hasColumn(columns: readonly Column[], column: Column): boolean {
  return findColumnIndex(columns, column) >= 0;
}

/** Whether the list has each of the wanted columns. */
export function hasAllColumns(columns: readonly Column[], wanted: readonly Column[]): boolean {
  return wanted.every((column) => hasColumn(columns, column));
}

/**
 * Returns the index of a column in the list, or -1. It compares database names, because the
 * subtypes of one table each have their own object for a column that they share.
 */
export function findColumnIndex(columns: readonly Column[], { metadata }: Column): number {
  return columns.findIndex((column) => column.metadata.databaseName === metadata.databaseName);
}

function buildStorage(relation: Relation): RelationStorage | undefined {
  const record = RELATION.last(relation.decoratorTarget);
  if (record && "path" in record) return undefined;

  const [firstStep, secondStep] = relation.joinSteps as [JoinStep, JoinStep?];
  if (secondStep) {
    return {
      kind: "junction",
      relation,
      junction: firstStep.target,
      key: buildKeyToSource(firstStep),
      relatedKey: buildKeyToTarget(secondStep),
    };
  }
  if (firstStep.leadsToOwner) return { kind: "owner", relation, key: buildKeyToTarget(firstStep) };
  return { kind: "child", relation, key: buildKeyToSource(firstStep) };
}

/** Builds the foreign key of a join step whose source points to its target. */
function buildKeyToTarget(step: JoinStep): ForeignKey {
  return { columns: step.from, referenced: step.to, target: step.target, type: step.sourceType };
}

/** Builds the foreign key of a join step whose target points to its source. */
function buildKeyToSource(step: JoinStep): ForeignKey {
  return { columns: step.to, referenced: step.from, target: step.source, type: step.targetType };
}
