import { HASH, UPLOAD } from "../../metadata/validation-records";
import { type Column, flattenMembers, type Member, type Model } from "../../model/model";
import { convertValue, type EntityColumnValue, toStoredValue } from "../../query/keys/entity-keys";
import type { RowKnowledge } from "../../query/rows/unwritten-row";
import { getColumnNames } from "../../query/statements/rule-statements";
import type { KnownValues } from "../../query/statements/unwritten-statement";
import { findColumnViolation } from "../../validation/checks/column-limits";
import { getColumnDefault } from "../../validation/values";
import { getOwnerStorages, isAutomatic } from "../input/input-fields";
import {
  getAssignedValue,
  getPresentValue,
  isAssigned,
  toColumnTerms,
} from "../plan/planned-values";
import { hasColumn } from "../plan/relation-storage";
import type { RowWrite, WritePlan } from "../plan/write-plan";
import type { ChildTables } from "./planned-children";
import { hasTriggerOrSubscriber } from "./row-conditions";

/** What a row will hold, as far as that is known before it is written. */
export interface KnownRow {
  readonly values: KnownValues;
  readonly knowledge: RowKnowledge;
}

/** Gives the function that tells what is known of each row of a model. */
export function readKnownRows(
  plan: WritePlan,
  model: Model,
  childTablesOf: ChildTables,
): (row: RowWrite) => KnownRow {
  const members = flattenMembers(model.members);
  const columns = model.columns.filter(isPredictable).map((column) => ({
    column,
    member: members.find((it) => it.kind === "column" && hasColumn([it.column], column)),
  }));
  const usesDefaults = keepsDefaults(plan, model);
  const keysOfChildren = findKeysOfChildren(model);

  return (row) => {
    const values = new Map<string, unknown>();
    const unknown = plan.missingOwners.get(row)?.flatMap((key) => key.columns) ?? [];
    for (const { column, member } of columns) {
      const held = hasColumn(unknown, column)
        ? undefined
        : findValue(plan, row, column, member, usesDefaults);
      if (!held) continue;
      const parameter = toStoredValue(column, held);
      const isNull = held.value === null || held.stored === null;
      // A value that does not fit its column would never be stored.
      if (parameter !== null || (isNull && column.metadata.isNullable)) {
        values.set(column.metadata.databaseName, parameter);
      }
    }
    const isNew = plan.isNew(model, row.entity);
    const toNewOwners = [...row.owners].filter(
      ([key, owner]) => owner && plan.isNew(key.target, owner),
    );
    const knowledge: RowKnowledge = {
      knownColumns: [...values.keys()],
      isNew,
      childTables: childTablesOf(row),
      keysToNewOwners: toNewOwners.map(([key]) => getColumnNames(key.columns)),
      keysOfChildren: isNew ? keysOfChildren : [],
    };
    return { values, knowledge };
  };
}

function findValue(
  plan: WritePlan,
  row: RowWrite,
  column: Column,
  member: Member | undefined,
  usesDefaults: boolean,
): EntityColumnValue | undefined {
  if (isAssigned(row, column)) {
    if (member && (HASH.has(member.decoratorTarget) || UPLOAD.has(member.decoratorTarget))) {
      return undefined;
    }
    const held = getAssignedValue(plan, row, column);
    if (!held || held.stored !== undefined) return held;
    return findColumnViolation(member, convertValue(held.value, held.source, column.metadata))
      ? undefined
      : held;
  }
  const present = getPresentValue(row.entity, column);
  if (row.action !== "create") return present;
  if (!usesDefaults || row.written.some(({ kind }) => kind === "derived")) return undefined;
  if (present !== undefined) return present;
  const { metadata } = column;
  if (metadata.default === undefined) return toColumnTerms(column, null);
  // A default is in the stored form, and may be spelled as SQL wants it.
  return metadata.transformer || column.type.kind === "json"
    ? undefined
    : toColumnTerms(column, getColumnDefault(metadata));
}

/** Whether a value can be told in advance, sent as an item of an array, and compared. */
function isPredictable(column: Column): boolean {
  const { type, metadata } = column;
  if (type.list || type.opaque || type.storedAs === "json") return false;
  return metadata.isDeleteDate || !isAutomatic(column);
}

/** Whether a column that the input leaves out gets its default, and not a value from a listener or a trigger. */
function keepsDefaults(plan: WritePlan, model: Model): boolean {
  return model.metadata.beforeInsertListeners.length === 0 && !hasTriggerOrSubscriber(plan, model);
}

function findKeysOfChildren(model: Model): string[][] {
  const foreign = getOwnerStorages(model).flatMap(({ key }) => key.columns);
  const own = model.primary.filter((column) => !hasColumn(foreign, column));
  const steps = flattenMembers(model.members).flatMap((it) =>
    it.kind === "relation" ? [it.joinSteps[0]!] : [],
  );
  const keys = [own, ...steps.filter(({ leadsToOwner }) => !leadsToOwner).map(({ from }) => from)];
  return keys.filter((key) => key.length > 0).map(getColumnNames);
}
