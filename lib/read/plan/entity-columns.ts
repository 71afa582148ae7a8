import type { RowValues } from "../../dialect/driver";
import { findColumn, getKeyColumns } from "../../model/key-columns";
import { type Column, flattenMembers, type Model, type RelationMetadata } from "../../model/model";
import { noteStoredValue, readColumn } from "../../query/keys/entity-keys";
import type { EntityValue, StoredValue } from "../../sql/key-values";
import { type OwnerKeys, ownerKeys } from "../execute/entity-copies";
import type { RunState } from "./plan";
import { planStoredValue, selectKeyColumn } from "./plan-values";
import type { TableContext } from "./planner";

/** Copies a value from a row of a statement to an entity. */
export type EntitySetter = (entity: object, values: RowValues, run: RunState) => void;

/** Which columns an entity is loaded with, besides its primary key. */
export interface EntityColumnOptions {
  /** Whether it gets every column that a repository's `find` loads, and its owners' keys. */
  readonly needsAll: boolean;
  /** The columns that fields ask for by name. */
  readonly namedColumns: readonly Column[];
  /** Whether `@AfterLoad` listeners will run on it. */
  readonly hasListeners: boolean;
}

/** Selects the columns of a new entity, and returns the setters that copy them to it. */
export function planEntityColumns(
  context: TableContext,
  model: Model,
  { needsAll, namedColumns, hasListeners }: EntityColumnOptions,
): EntitySetter[] {
  const defaultColumns = needsAll ? getSelectedColumns(model) : [];
  const columns = [...new Set([...model.primary, ...defaultColumns, ...namedColumns])];
  const setters = columns.map((column) => planColumnSetter(context, column));

  for (const column of getKeyColumns(context.planner.runtime.graph, model)) {
    if (needsAll || columns.includes(column)) {
      setters.push(planStoredKeyNote(context, column, hasListeners));
    }
  }

  if (needsAll) {
    const setOwnerKeys = planOwnerKeys(context, model);
    if (setOwnerKeys) setters.push(setOwnerKeys);
  }
  return setters;
}

/** Selects one column, and returns the setter that copies it to an entity. */
export function planColumnSetter(context: TableContext, column: Column): EntitySetter {
  const read = planStoredValue(context, column);
  return (entity, values, run) => {
    column.metadata.setEntityValue(entity, read(values, run));
  };
}

/** Returns the columns that a repository's `find` loads. */
export function getSelectedColumns(model: Model): Column[] {
  const columns: Column[] = [];
  for (const member of flattenMembers(model.members)) {
    if (member.kind === "column" && member.column.metadata.isSelect) columns.push(member.column);
  }
  return columns;
}

/** Whether every complete entity has the column, even one that was just saved. */
export function isAlwaysLoaded({ metadata }: Column): boolean {
  return metadata.isSelect && !metadata.isVirtualProperty;
}

/**
 * Notes the exact stored value of a key column beside the entity. The note is left out if the
 * entity has that same value and no listener can change it.
 */
function planStoredKeyNote(
  context: TableContext,
  column: Column,
  hasListeners: boolean,
): EntitySetter {
  const position = selectKeyColumn(context, column);
  return (entity, values) => {
    const stored = values[position];
    const mayDiffer = hasListeners || Boolean(column.metadata.transformer);
    if (mayDiffer || readColumn(entity, column.metadata).value !== stored) {
      noteStoredValue(entity, column, stored as StoredValue);
    }
  };
}

/** Records the entity's foreign keys in `ownerKeys`, and sets its `@RelationId` properties. */
function planOwnerKeys(context: TableContext, model: Model): EntitySetter | undefined {
  const relations = model.metadata.relations.filter((relation) => relation.isWithJoinColumn);
  if (relations.length === 0) return undefined;

  const foreignKeys = relations.map((relation) => {
    const columns = getJoinColumns(model, relation);
    return { relation, readers: columns.map((column) => planStoredValue(context, column)) };
  });

  return (entity, values, run) => {
    const keys: OwnerKeys = foreignKeys.map(({ relation, readers }) => {
      const key = readers.map((read) => read(values, run) as EntityValue);
      return [relation, key];
    });
    ownerKeys.set(entity, keys);

    for (const relationId of model.metadata.relationIds) {
      const key = keys.find(([relation]) => relation === relationId.relation)?.[1];
      if (key?.length === 1) Object.assign(entity, { [relationId.propertyName]: key[0] });
    }
  };
}

function getJoinColumns(model: Model, relation: RelationMetadata): Column[] {
  return relation.joinColumns.map(({ databaseName }) => findColumn(model, databaseName)!);
}
