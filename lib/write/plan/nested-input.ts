import type { Attribute, Column } from "../../model/model";
import { getStoredKey, readEntityValue } from "../../query/keys/entity-keys";
import type { StoredKey } from "../../sql/key-values";
import { relatedKeyLookup } from "../../query/rows/row-lookup";
import type { InputField } from "../input/input-fields";
import type { Input } from "../input/row-keys";
import type { ForeignKey, RelationStorage } from "./relation-storage";
import type { PendingLookup, RowWrite, WritePlan } from "./write-plan";

/** The context in which the nested operations of a relation are planned. */
export interface NestedContext {
  readonly plan: WritePlan;
  /** The row whose input contains the relation. */
  readonly parent: RowWrite;
  /** Passed in to avoid an import cycle: rows contain relations, and relations contain rows. */
  planRow(plan: WritePlan, row: RowWrite, fields: readonly InputField[], input: Input): void;
}

/** One item of a nested operation: an id, an input object or `true`. */
export interface NestedItem {
  readonly value: unknown;
  readonly path: string;
}

/** The keys of a lookup that asks for all related rows: a single key with no parts. */
export const ALL_RELATED: readonly StoredKey[] = [[]];

/**
 * Looks up visible rows that belong to the parent. Each key of the lookup has values for
 * `keyParts`. To get all of the parent's rows, pass no parts and `ALL_RELATED`.
 *
 * If the parent cannot have any such row, `onFound` is called at once.
 */
export function lookUpRelatedRows(
  { plan, parent }: NestedContext,
  storage: RelationStorage,
  keyParts: readonly (Attribute | Column)[],
  lookup: Omit<PendingLookup, "rowLookup">,
): void {
  const { relation } = storage;
  const hasOtherType = storage.kind === "owner" && !matchesMorphType(parent.entity, storage.key);
  if (parent.action === "create" || hasOtherType) {
    lookup.onFound(lookup.keys.map(() => []));
    return;
  }
  const parentKey = getStoredKey(parent.entity, relation.joinSteps[0]!.from);
  plan.addLookup({
    ...lookup,
    rowLookup: relatedKeyLookup(relation, keyParts),
    keys: lookup.keys.map((key) => [...parentKey, ...key]),
  });
}

/**
 * Whether the entity's type column names the target of this polymorphic key. It is always true for
 * a key that is not polymorphic.
 */
export function matchesMorphType(entity: object, { type }: ForeignKey): boolean {
  if (!type) return true;
  const typeName: unknown = readEntityValue(entity, type.column);
  return typeName === type.value;
}

/** Returns the values of a nested operation, which may be given as a list or as a single value. */
export function toItemList(value: unknown): unknown[] {
  if (!Array.isArray(value)) return [value];
  // Drops the holes of a sparse array.
  return value.filter(() => true);
}
