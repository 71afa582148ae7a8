import { isFilter } from "../../access/verdicts";
import { suggest } from "../../errors/schema-error";
import { RawFilter, type SqlColumns } from "../../metadata/where";
import {
  type Attribute,
  type Container,
  getClientMember,
  isAttribute,
  type Member,
  type Morph,
  type Relation,
} from "../../model/model";
import { EMPTY, fromArgument, or, Sql, sql, TRUE } from "../../sql/fragment";
import { compileAggregateValue, compileAttribute } from "../attribute-value";
import type { Compilation, FilterSource, Table } from "../compilation";
import { selectRelated } from "../rows/related-rows";
import type { UnwrittenRow } from "../rows/unwritten-row";
import { compileVisibility } from "../visibility";
import { compileComparison, getFilterEntries } from "./comparison";
import { compileLogic, compileQuantifiers, type Items, type Keyed } from "./filter-logic";
import { compileJson } from "./json-filter";
import { createFilterError, descend, findArgument, type Position } from "./operand";

/** The rows that a filter is about, and the object whose properties it names: their model, or an embedded entity. */
export interface FilterSubject {
  readonly compilation: Compilation;
  readonly table: Table;
  readonly container: Container;
}

/** The one filter compiler. Its result may be NULL where it means false, so only `not` may negate it. */
export function compileFilter(subject: FilterSubject, where: unknown, position: Position): Sql {
  const keyed: Keyed = {
    condition: (key, condition, at) => compileMember(subject, key, condition, at),
    special: (filter, at) =>
      filter instanceof RawFilter ? compileRaw(subject, filter, at) : undefined,
  };
  const { unwritten } = subject.table;
  const judged = unwritten ? allowUnknown(keyed, subject, unwritten) : keyed;
  return compileLogic(subject.compilation.settings, judged, where, position);
}

/** For a row that is not written yet, each condition may also be unknown. */
function allowUnknown(keyed: Keyed, { container }: FilterSubject, unwritten: UnwrittenRow): Keyed {
  return {
    condition(key, condition, at): Sql {
      const compile = (): Sql => keyed.condition(key, condition, at);
      // The conditions inside an embedded entity are judged one by one.
      const isEmbedded =
        container.members.get(key)?.kind === "embedded" && !(condition instanceof RawFilter);
      return isEmbedded ? compile() : unwritten.judge(compile);
    },
    special: (filter, at) =>
      filter instanceof RawFilter ? unwritten.judge(() => keyed.special!(filter, at)!) : undefined,
    negate: (condition) => sql`NOT (${condition})`,
  };
}

function compileMember(subject: FilterSubject, key: string, condition: unknown, at: Position): Sql {
  const member = findMember(subject.container, key, at);
  if (condition instanceof RawFilter) return compileRaw(subject, condition, at);
  if (isAttribute(member)) return compileAttributeFilter(subject, member, condition, at);
  switch (member.kind) {
    case "embedded":
      return compileFilter({ ...subject, container: member.container }, condition, at);
    case "relation":
      return compileQuantifiers(
        subject.compilation.settings,
        relatedItems(subject, member, at.origin.filterSource),
        condition,
        at,
      );
    case "morph":
      return compileMorph(subject, member, condition, at);
    case "derived":
      throw createFilterError(at, "is computed in JavaScript, so the database cannot filter by it");
  }
}

function findMember(container: Container, key: string, position: Position): Member {
  const { filterSource } = position.origin;
  if (filterSource === "client") {
    const field = container.fields.get(key);
    if (field?.surfaces.has("filter")) return field;
    throw createFilterError(position, "cannot be filtered by");
  }
  const member =
    filterSource === "argument" ? getClientMember(container, key) : container.members.get(key);
  if (member) return member;
  const fix = suggest(key, container.members.keys());
  throw createFilterError(position, `is not a property of ${container.name}. ${fix}`);
}

function compileAttributeFilter(
  subject: FilterSubject,
  attribute: Attribute,
  operators: unknown,
  at: Position,
): Sql {
  const { compilation, table } = subject;
  const { filterSource } = at.origin;
  const compare = (value: Sql): Sql =>
    compileComparison(compilation.settings, value, attribute, operators, at);
  if (attribute.kind === "aggregate" && attribute.fn === "key" && needsRow(operators)) {
    // The same rows, in a form that lets the database start from the index on the client key.
    const matches = (target: Table): Sql =>
      compare(compileAggregateValue(compilation, target, attribute, filterSource));
    return sql`EXISTS ${relatedItems(subject, attribute.relation, filterSource).select(EMPTY, matches)}`;
  }
  const value = compileAttribute(compilation, table, attribute, filterSource);
  return attribute.kind === "column" && attribute.shape
    ? compileJson(compilation, value, attribute.shape, operators, at)
    : compare(value);
}

function needsRow(operators: unknown): boolean {
  const names = isFilter(operators) ? Object.keys(operators) : [];
  return names.length > 0 && names.every((name) => name === "equal" || name === "in");
}

function relatedItems(
  { compilation, table }: FilterSubject,
  relation: Relation,
  filterSource: FilterSource,
): Items<Table> {
  return {
    select: (select, where) =>
      selectRelated(compilation, table, relation, filterSource, (target) => ({
        select,
        where: where(target),
      })),
    filter: (target, where, at) =>
      compileFilter({ compilation, table: target, container: target.model }, where, at),
    // Outside a rule, related rows have passed the door already.
    viewable: (target) =>
      filterSource === "rule" ? compileVisibility(compilation, target, "server") : TRUE,
  };
}

/** The target is of any of the listed types, and passes that type's filter. Listing a type with no condition asks for it. */
function compileMorph(
  subject: FilterSubject,
  { targets }: Morph,
  condition: unknown,
  position: Position,
): Sql {
  const { settings } = subject.compilation;
  const keys = targets.map(({ key }) => key);
  const entries = getFilterEntries(position, condition, "a filter per type");
  const conditions = entries.map(([key, filter]) => {
    const at = descend(position, key);
    const target = targets.find((it) => it.key === key);
    if (!target) throw createFilterError(at, `is not one of the types. ${suggest(key, keys)}`);
    const items = relatedItems(subject, target.relation, at.origin.filterSource);
    const compiled = compileQuantifiers(settings, items, filter, at);
    return compiled === TRUE ? sql`EXISTS ${items.select(EMPTY, () => TRUE)}` : compiled;
  });
  return entries.length === 0 ? TRUE : or(conditions);
}

function compileRaw(subject: FilterSubject, { build }: RawFilter, position: Position): Sql {
  subject.compilation.hasRawSql = true;
  subject.table.unwritten?.noteRawSql();
  const fragment = build(columnsOf(subject, position) as SqlColumns<never>);
  if (!(fragment instanceof Sql)) {
    throw createFilterError(position, "must return a fragment made by the sql tag");
  }
  if (hasUndefined(fragment)) throw createFilterError(position, "puts undefined into its SQL");
  return fromArgument(sql`(${fragment})`, findArgument(position));
}

function hasUndefined({ values }: Sql): boolean {
  return values.some(
    (value) => value === undefined || (value instanceof Sql && hasUndefined(value)),
  );
}

/** Getters, so that only the columns that the SQL names are compiled. */
function columnsOf(subject: FilterSubject, position: Position): object {
  const { compilation, table, container } = subject;
  const columns = {};
  for (const [property, member] of container.members) {
    if (!isAttribute(member) && member.kind !== "embedded") continue;
    const get = (): object =>
      isAttribute(member)
        ? compileAttribute(compilation, table, member, position.origin.filterSource)
        : columnsOf({ ...subject, container: member.container }, position);
    Object.defineProperty(columns, property, { get });
  }
  return columns;
}
