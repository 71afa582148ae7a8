import { RELATION } from "../../metadata/relation-records";
import type { Column, JoinStep, Model, Relation } from "../../model/model";
import { getOrCreate } from "../../util/collections";

/** Columns by which the rows of one table point to another's. */
export interface ForeignKey {
  readonly columns: readonly Column[];
  readonly referenced: readonly Column[];
  /** The model that is pointed to. */
  readonly target: Model;
  /** For a polymorphic key, the column that names the target, and its name there. */
  readonly type: { readonly column: Column; readonly value: string } | undefined;
}

/** Where the link between a parent and a related row is stored, which decides how it is written. */
export type RelationStorage =
  | { readonly kind: "owner"; readonly relation: Relation; readonly key: ForeignKey }
  | { readonly kind: "child"; readonly relation: Relation; readonly key: ForeignKey }
  | JunctionStorage;

export interface JunctionStorage {
  readonly kind: "junction";
  readonly relation: Relation;
  readonly junction: Model;
  /** From the junction to the parent. */
  readonly key: ForeignKey;
  /** From the junction to the related row. */
  readonly far: ForeignKey;
}

const storages = new WeakMap<Relation, RelationStorage | undefined>();

/** A path of relations has no tie: there is no one place to write. */
export function getRelationStorage(relation: Relation): RelationStorage | undefined {
  return getOrCreate(storages, relation, () => buildStorage(relation));
}

function buildStorage(relation: Relation): RelationStorage | undefined {
  const record = RELATION.last(relation.decoratorTarget);
  if (record && "path" in record) return undefined;
  const [first, second] = relation.joinSteps as [JoinStep, JoinStep?];
  if (second) {
    return {
      kind: "junction",
      relation,
      junction: first.target,
      key: against(first),
      far: along(second),
    };
  }
  if (first.leadsToOwner) return { kind: "owner", relation, key: along(first) };
  return { kind: "child", relation, key: against(first) };
}

function along({ from, to, target, sourceType }: JoinStep): ForeignKey {
  return { columns: from, referenced: to, target, type: sourceType };
}

function against({ from, to, source, targetType }: JoinStep): ForeignKey {
  return { columns: to, referenced: from, target: source, type: targetType };
}

/** All the columns that a key takes, its type's included. */
export function getForeignKeyColumns({ columns, type }: ForeignKey): readonly Column[] {
  return type ? [...columns, type.column] : columns;
}

export function isOptional({ columns }: ForeignKey): boolean {
  return columns.some(({ metadata }) => metadata.isNullable);
}

/** Subtypes of one table each have their own description of a shared column. */
export function hasColumn(columns: readonly Column[], column: Column): boolean {
  return findColumnIndex(columns, column) >= 0;
}

export function findColumnIndex(columns: readonly Column[], { metadata }: Column): number {
  return columns.findIndex((column) => column.metadata.databaseName === metadata.databaseName);
}

/** The columns of a related row that its parent fills, and that its own input therefore lacks. */
export function getImpliedColumns(storage: RelationStorage): readonly Column[] {
  return storage.kind === "child" ? getForeignKeyColumns(storage.key) : [];
}
