import { HASH, UPLOAD } from "../../metadata/validation-records";
import { type Column, flattenMembers, type Member, type Model } from "../../model/model";
import { convertValue, type EntityColumnValue, toStoredValue } from "../../query/keys/entity-keys";
import type { RowKnowledge } from "../../query/rows/unwritten-row";
import { getColumnNames } from "../../query/statements/rule-statements";
import type { KnownValues } from "../../query/statements/unwritten-statement";
import { findColumnViolation } from "../../validation/checks/column-limits";
import { getColumnDefault } from "../../validation/values";
import { isAutomatic } from "../input/input-fields";
import { getOwnerStorages } from "../input/owner-columns";
import {
  getAssignedValue,
  getPresentValue,
  isAssigned,
  toEntityColumnValue,
} from "../plan/planned-values";
import { hasColumn } from "../plan/relation-storage";
import { callsSetter, type RowWrite, type WritePlan } from "../plan/write-plan";
import type { ChildTableFinder } from "./planned-children";
import { hasTriggerOrSubscriber } from "./unplanned-writes";

/** What a row will contain, as far as that is known before it is written. */
export interface KnownRow {
  readonly row: RowWrite;
  readonly values: KnownValues;
  readonly knowledge: RowKnowledge;
}

interface PredictableColumn {
  readonly column: Column;
  readonly member: Member | undefined;
}

/** What the predictions for all rows of one model have in common. */
interface ModelPrediction {
  readonly plan: WritePlan;
  readonly columns: readonly PredictableColumn[];
  /** Whether an omitted column gets its default, and not a value from a listener or trigger. */
  readonly usesDefaults: boolean;
}

/** Returns a function that predicts what a row of the model will contain after the write. */
export function createRowPredictor(
  plan: WritePlan,
  model: Model,
  findChildTables: ChildTableFinder,
): (row: RowWrite) => KnownRow {
  const columns = getPredictableColumns(model);
  const hasInsertListeners = model.metadata.beforeInsertListeners.length > 0;
  const usesDefaults = !hasInsertListeners && !hasTriggerOrSubscriber(plan, model);
  const keysOfChildren = getReferencedKeys(model);
  const prediction: ModelPrediction = { plan, columns, usesDefaults };

  return (row) => {
    const values = predictValues(prediction, row);
    const isNew = plan.isNew(model, row.entity);
    const knowledge: RowKnowledge = {
      knownColumns: [...values.keys()],
      isNew,
      childTables: findChildTables(row),
      keysToNewOwners: getKeysToNewOwners(plan, row),
      keysOfChildren: isNew ? keysOfChildren : [],
    };
    return { row, values, knowledge };
  };
}

function getPredictableColumns(model: Model): PredictableColumn[] {
  const members = flattenMembers(model.members);
  return model.columns.filter(isPredictable).map((column) => {
    const member = members.find(
      (candidate) => candidate.kind === "column" && hasColumn([candidate.column], column),
    );
    return { column, member };
  });
}

/** Whether the column's value can be known in advance, sent as an array item, and compared. */
function isPredictable(column: Column): boolean {
  const { type, metadata } = column;
  if (type.list || type.opaque || type.storedAs === "json") return false;
  return metadata.isDeleteDate || !isAutomatic(column);
}

function predictValues(prediction: ModelPrediction, row: RowWrite): KnownValues {
  const keysWithoutOwner = prediction.plan.missingOwners.get(row) ?? [];
  const unknownColumns = keysWithoutOwner.flatMap((key) => key.columns);

  const values = new Map<string, unknown>();
  for (const { column, member } of prediction.columns) {
    if (hasColumn(unknownColumns, column)) continue;
    const predicted = predictValue(prediction, row, column, member);
    if (!predicted) continue;

    // The parameter is null also for a value that does not fit its column. Such a value would never
    // be stored, so it stays unknown.
    const parameter = toStoredValue(column, predicted);
    const isNull = predicted.value === null || predicted.stored === null;
    const isValidNull = isNull && column.metadata.isNullable;
    if (parameter !== null || isValidNull) values.set(column.metadata.databaseName, parameter);
  }
  return values;
}

/** Returns the value that the column will have, or `undefined` if that is not known. */
function predictValue(
  { plan, usesDefaults }: ModelPrediction,
  row: RowWrite,
  column: Column,
  member: Member | undefined,
): EntityColumnValue | undefined {
  if (isAssigned(row, column)) return predictAssignedValue(plan, row, column, member);

  const present = getPresentValue(row.entity, column);
  if (row.action !== "create") return present;

  if (!usesDefaults || callsSetter(row)) return undefined;
  return present ?? predictDefault(column);
}

function predictAssignedValue(
  plan: WritePlan,
  row: RowWrite,
  column: Column,
  member: Member | undefined,
): EntityColumnValue | undefined {
  if (member && isReplacedBeforeStoring(member)) return undefined;

  const assigned = getAssignedValue(plan, row, column);
  if (!assigned) return undefined;
  if (assigned.stored !== undefined) return assigned;

  const value = convertValue(assigned.value, assigned.source, column.metadata);
  return findColumnViolation(member, value) ? undefined : assigned;
}

function isReplacedBeforeStoring({ decoratorTarget }: Member): boolean {
  return HASH.has(decoratorTarget) || UPLOAD.has(decoratorTarget);
}

function predictDefault(column: Column): EntityColumnValue | undefined {
  const { metadata, type } = column;
  if (metadata.default === undefined) return toEntityColumnValue(column, null);
  // A default is declared in the stored form, and may be encoded as text for SQL. For these columns
  // it therefore differs from the entity's value.
  if (metadata.transformer || type.kind === "json") return undefined;
  return toEntityColumnValue(column, getColumnDefault(metadata));
}

/** Returns the column names of each foreign key to a row that the transaction creates. */
function getKeysToNewOwners(plan: WritePlan, row: RowWrite): string[][] {
  const keys: string[][] = [];
  for (const [key, owner] of row.owners) {
    if (owner && plan.isNew(key.target, owner)) keys.push(getColumnNames(key.columns));
  }
  return keys;
}

/** Returns the column names of each key by which children may point to a row of the model. */
function getReferencedKeys(model: Model): string[][] {
  const foreignKeyColumns = getOwnerStorages(model).flatMap(({ key }) => key.columns);
  const ownPrimaryColumns = model.primary.filter((column) => !hasColumn(foreignKeyColumns, column));

  const keys: (readonly Column[])[] = [ownPrimaryColumns];
  for (const member of flattenMembers(model.members)) {
    if (member.kind !== "relation") continue;
    const firstStep = member.joinSteps[0]!;
    if (!firstStep.leadsToOwner) keys.push(firstStep.from);
  }
  return keys.filter((key) => key.length > 0).map(getColumnNames);
}
