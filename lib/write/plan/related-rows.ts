import type { Attribute, Column } from "../../model/model";
import { getStoredKey, readEntityValue } from "../../query/keys/entity-keys";
import type { StoredKey } from "../../query/keys/key-values";
import { relatedKeyLookup } from "../../query/rows/row-lookup";
import type { InputField } from "../input/input-fields";
import type { Input } from "../input/row-keys";
import type { ForeignKey, RelationStorage } from "./relation-storage";
import type { PendingLookup, RowWrite, WritePlan } from "./write-plan";

/** The row in whose input a relation stands. */
export interface Nesting {
  readonly plan: WritePlan;
  readonly parent: RowWrite;
  /** Rows hold relations and relations hold rows, so one reaches the other through here. */
  planRow(plan: WritePlan, row: RowWrite, fields: readonly InputField[], input: Input): RowWrite;
}

/** One item of a nested operation. */
export interface Item {
  readonly value: unknown;
  readonly path: string;
}

/** Finds visible rows that belong to the parent: for each key those that have it, or with no parts all of them. */
export function findRelated(
  { plan, parent }: Nesting,
  storage: RelationStorage,
  parts: readonly (Attribute | Column)[],
  lookup: Omit<PendingLookup, "rowLookup">,
): void {
  const { relation, key } = storage;
  const hasOtherType = storage.kind === "owner" && !hasTypeOf(parent.entity, key);
  if (parent.action === "create" || hasOtherType) return lookup.found(lookup.keys.map(() => []));
  const parentKey = getStoredKey(parent.entity, relation.joinSteps[0]!.from);
  plan.find({
    ...lookup,
    rowLookup: relatedKeyLookup(relation, parts),
    keys: lookup.keys.map((it) => [...parentKey, ...it]),
  });
}

/** Whether a polymorphic key of the entity points to this kind of target. Any other key has only one kind. */
export function hasTypeOf(entity: object, { type }: ForeignKey): boolean {
  return !type || (readEntityValue(entity, type.column) as unknown) === type.value;
}

/** The key list of a lookup that asks for all related rows. */
export const ALL: readonly StoredKey[] = [[]];
