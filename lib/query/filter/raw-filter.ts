import { RawFilter, type SqlColumns } from "../../metadata/where";
import { type Attribute, type Container, isAttribute } from "../../model/model";
import { Sql } from "../../sql/fragment";
import type { Slot } from "../../sql/recording";
import type { Condition, Value } from "../../tree/expression";
import { getOrCreate } from "../../util/collections";
import { compileAppSql, Placeholder } from "../app-sql";
import { compileAttribute } from "../attribute-value";
import type { Compilation, Table } from "../compilation";
import { createFilterError, findArgument, type Position } from "./operand";

const placeholdersByContainer = new WeakMap<Container, object>();

/** Whether a filter is the result of `raw`. */
export function isRawFilter(filter: Slot): filter is Slot<RawFilter> {
  return filter.decide((value) => value instanceof RawFilter);
}

/** Compiles a `raw` filter on a table's rows. `container` has the properties that it can use. */
export function compileRawFilter(
  compilation: Compilation,
  table: Table,
  container: Container,
  filter: Slot<RawFilter>,
  position: Position,
): Condition {
  compilation.tables.hasRawSql = true;
  table.unwritten?.noteRawSql();
  const columns = getPlaceholders(container) as SqlColumns<never>;
  const fragment = filter.map(({ build }) => checkFragment(build(columns), position));
  const compileColumn = (attribute: Attribute): Value =>
    compileAttribute(compilation, table, attribute, position.origin.filterSource);
  return compileAppSql(fragment, compileColumn, findArgument(position));
}

function checkFragment(fragment: unknown, position: Position): Sql {
  if (!(fragment instanceof Sql)) {
    throw createFilterError(position, "must return a fragment made by the sql tag");
  }
  if (hasUndefined(fragment)) throw createFilterError(position, "puts undefined into its SQL");
  return fragment;
}

function hasUndefined({ values }: Sql): boolean {
  return values.some((value) => {
    if (value instanceof Sql) return hasUndefined(value);
    return value === undefined;
  });
}

/** Returns the object that a `raw` callback receives. */
function getPlaceholders(container: Container): object {
  return getOrCreate(placeholdersByContainer, container, () => {
    const columns: Record<string, object> = {};
    for (const [property, member] of container.members) {
      if (isAttribute(member)) columns[property] = new Placeholder(member);
      else if (member.kind === "embedded") columns[property] = getPlaceholders(member.container);
    }
    return Object.freeze(columns);
  });
}
