import { VALUE_KINDS } from "../metadata/value-kinds";
import { isSortable } from "./build/column-members";
import {
  type AggregateMember,
  type Attribute,
  type ColumnMember,
  isAttribute,
  type Model,
  type Relation,
} from "./model";
import { toConstantCase, upperFirst } from "./names";

/** One thing that `@Aggregate` can group by. */
export interface Grouping {
  /** The field of `group`. */
  readonly name: string;
  /** The value of `groupBy`. */
  readonly label: string;
  readonly attribute: Attribute;
  /** For a date or time, the period whose first day stands for it. */
  readonly period?: "day" | "month" | "year";
}

/** The columns that clients may aggregate: those that they may both read and filter by. */
export function getAggregableColumns(model: Model): ColumnMember[] {
  return [...model.fields.values()].filter((it) => it.kind === "column").filter(isOffered);
}

function isOffered({ surfaces }: Attribute | Relation): boolean {
  return surfaces.has("output") && surfaces.has("filter");
}

export function getGroupings(model: Model): Grouping[] {
  const groupings = new Map<string, Grouping>();
  const add = (name: string, attribute: Attribute, period?: Grouping["period"]): void => {
    const label = toConstantCase(name);
    if (!groupings.has(label)) groupings.set(label, { name, label, attribute, period });
  };
  const members = [...model.fields.values()];
  for (const member of members.filter(isAttribute)) {
    if (
      !isOffered(member) ||
      !isSortable(member.type) ||
      (member.kind === "aggregate" && member.fn !== "key")
    ) {
      continue;
    }
    add(member.name, member);
    if (!VALUE_KINDS[member.type.kind].hasPeriods) continue;
    for (const period of ["day", "month", "year"] as const) {
      add(member.name + upperFirst(period), member, period);
    }
  }
  for (const member of members) {
    const key =
      member.kind === "relation" && !member.isMany && isOffered(member) ? keyOf(member) : undefined;
    if (key) add(`${member.name}Id`, key);
  }
  return [...groupings.values()];
}

/** The related row's id. It is read through the relation, so rows whose target is invisible share the null group. */
function keyOf(relation: Relation): AggregateMember | undefined {
  const [operand, ...more] = relation.target.key;
  if (!operand || more.length > 0 || !operand.surfaces.has("output")) return undefined;
  const { type, column, isId, node } = operand;
  return {
    ...relation,
    kind: "aggregate",
    fn: "key",
    relation,
    operand,
    options: {},
    type,
    column,
    isId,
    node,
  };
}
