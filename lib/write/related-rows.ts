import type { Attribute, Column } from "../model/model";
import type { Key } from "../query/keys";
import { memberLink } from "../query/link";
import { keyOf, valueOf } from "./entity-values";
import type { InputField } from "./input-fields";
import type { Input } from "./row-keys";
import type { Tie } from "./ties";
import type { Lookup, RowWrite, WritePlan } from "./write-plan";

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
  tie: Tie,
  parts: readonly (Attribute | Column)[],
  lookup: Omit<Lookup, "link">,
): void {
  const { relation, key } = tie;
  const hasOtherType = tie.kind === "owner" && key.type && valueOf(parent.entity, key.type.column) !== key.type.value;
  if (parent.action === "create" || hasOtherType) return lookup.found(lookup.keys.map(() => []));
  const parentKey = keyOf(parent.entity, relation.hops[0]!.from);
  plan.find({ ...lookup, link: memberLink(relation, parts), keys: lookup.keys.map((it) => [...parentKey, ...it]) });
}

/** The key list of a lookup that asks for all related rows. */
export const ALL: readonly Key[] = [[]];
