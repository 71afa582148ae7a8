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

/** One value that `@Aggregate` can group by. */
export interface Grouping {
  /** The name of its field in `group`. */
  readonly name: string;
  /** Its enum value in `groupBy`. */
  readonly label: string;
  readonly attribute: Attribute;
  /** For a date or time, the period to group by. A period is represented by its first day. */
  readonly period?: "day" | "month" | "year";
}

/** The columns that clients may aggregate: those that they may both read and filter by. */
export function getAggregableColumns(model: Model): ColumnMember[] {
  const columns = [...model.fields.values()].filter((member) => member.kind === "column");
  return columns.filter(isReadableAndFilterable);
}

/**
 * Everything that clients may group a model's rows by. Of two with one label, the first is kept.
 */
export function getGroupings(model: Model): Grouping[] {
  const groupings = new Map<string, Grouping>();
  const add = (name: string, attribute: Attribute, period?: Grouping["period"]): void => {
    const label = toConstantCase(name);
    if (!groupings.has(label)) groupings.set(label, { name, label, attribute, period });
  };
  for (const member of model.fields.values()) {
    if (!isAttribute(member) || !isGroupable(member)) continue;
    add(member.name, member);
    if (!VALUE_KINDS[member.type.kind].hasPeriods) continue;
    for (const period of ["day", "month", "year"] as const) {
      add(member.name + upperFirst(period), member, period);
    }
  }
  for (const member of model.fields.values()) {
    if (member.kind !== "relation" || member.isMany || !isReadableAndFilterable(member)) continue;
    const key = buildRelatedKey(member);
    if (key) add(`${member.name}Id`, key);
  }
  return [...groupings.values()];
}

function isReadableAndFilterable({ surfaces }: Attribute | Relation): boolean {
  return surfaces.has("output") && surfaces.has("filter");
}

function isGroupable(attribute: Attribute): boolean {
  if (!isReadableAndFilterable(attribute) || !isSortable(attribute.type)) return false;
  return attribute.kind === "column" || attribute.fn === "key";
}

/**
 * The id of the related row, as an attribute. It is read through the relation, so all rows whose
 * related row is invisible fall into the null group.
 */
function buildRelatedKey(relation: Relation): AggregateMember | undefined {
  const { key } = relation.target;
  const [operand] = key;
  if (!operand || key.length > 1 || !operand.surfaces.has("output")) return undefined;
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
