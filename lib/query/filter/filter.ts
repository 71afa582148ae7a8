import { suggest } from "../../errors/schema-error";
import type { RawFilter } from "../../metadata/where";
import {
  type Attribute,
  type Container,
  getClientMember,
  isAttribute,
  type Member,
  type Morph,
  type Relation,
} from "../../model/model";
import { sql } from "../../sql/fragment";
import type { Slot } from "../../sql/recording";
import type { Condition, Rows } from "../../tree/expression";
import { ALWAYS, computed, narrowRows, whereAny, whereExists } from "../../tree/nodes";
import { compileAttribute } from "../attribute-value";
import type { Compilation, FilterSource, Table } from "../compilation";
import { compileCorrelatedRows } from "../rows/related-rows";
import type { UnwrittenRow } from "../rows/unwritten-row";
import { compileVisibility } from "../visibility";
import { compileComparison, getFilterEntries } from "./comparison";
import { compileLogic, type ConditionCompiler } from "./filter-logic";
import { compileJsonFilter } from "./json-filter";
import { createFilterError, descend, type Position } from "./operand";
import { compileQuantifiers, type FilterCollection } from "./quantifiers";
import { compileRawFilter, isRawFilter } from "./raw-filter";

/** What a filter applies to. */
export interface FilterSubject {
  readonly compilation: Compilation;
  readonly table: Table;
  /** The object whose properties the filter names: the table's model, or an embedded entity. */
  readonly container: Container;
}

/**
 * Compiles a filter to a condition. Clients' filters, scopes and policies all use this compiler.
 * The result may be NULL where it means false, so negate it only with `negate`.
 */
export function compileFilter(subject: FilterSubject, where: Slot, position: Position): Condition {
  const compiler = createConditionCompiler(subject);
  return compileLogic(subject.compilation.settings.filters, compiler, where, position);
}

function createConditionCompiler(subject: FilterSubject): ConditionCompiler {
  const { unwritten } = subject.table;
  if (unwritten) return createUnwrittenRowCompiler(subject, unwritten);
  return {
    compileCondition: (key, condition, position) =>
      compileMemberFilter(subject, key, condition, position),
    compileIfRaw(filter, position): Condition | undefined {
      if (!isRawFilter(filter)) return undefined;
      return compileRaw(subject, filter, position);
    },
  };
}

/** For a row that is not written yet, each condition is true, false or unknown (NULL). */
function createUnwrittenRowCompiler(
  subject: FilterSubject,
  unwritten: UnwrittenRow,
): ConditionCompiler {
  return {
    compileCondition(key, condition, position): Condition {
      const compile = (): Condition => compileMemberFilter(subject, key, condition, position);
      // Each condition inside an embedded entity is known or unknown by itself.
      const isEmbedded = subject.container.members.get(key)?.kind === "embedded";
      if (isEmbedded && !isRawFilter(condition)) return compile();
      return unwritten.compileIfKnown(compile);
    },
    compileIfRaw(filter, position): Condition | undefined {
      if (!isRawFilter(filter)) return undefined;
      return unwritten.compileIfKnown(() => compileRaw(subject, filter, position));
    },
    negate: (condition) => computed([condition], (operand) => sql`(NOT (${operand}))`),
  };
}

function compileMemberFilter(
  subject: FilterSubject,
  key: string,
  condition: Slot,
  position: Position,
): Condition {
  const member = getFilteredMember(subject.container, key, position);
  if (isRawFilter(condition)) return compileRaw(subject, condition, position);
  if (isAttribute(member)) return compileAttributeFilter(subject, member, condition, position);
  switch (member.kind) {
    case "embedded":
      return compileFilter({ ...subject, container: member.container }, condition, position);
    case "relation": {
      const related = createRelatedCollection(subject, member, position.origin.filterSource);
      return compileQuantifiers(subject.compilation.settings, related, condition, position);
    }
    case "morph":
      return compileMorphFilter(subject, member, condition, position);
    case "derived":
      throw createFilterError(
        position,
        "is computed in JavaScript, so the database cannot filter by it",
      );
  }
}

/** Returns the member that a key of a filter names, or throws. */
function getFilteredMember(container: Container, key: string, position: Position): Member {
  const { filterSource } = position.origin;
  if (filterSource === "client") {
    const field = container.fields.get(key);
    if (field?.surfaces.has("filter")) return field;
    throw createFilterError(position, "cannot be filtered by");
  }

  let member: Member | undefined;
  if (filterSource === "argument") member = getClientMember(container, key);
  else member = container.members.get(key);
  if (member) return member;

  const suggestion = suggest(key, container.members.keys());
  throw createFilterError(position, `is not a property of ${container.name}. ${suggestion}`);
}

function compileAttributeFilter(
  subject: FilterSubject,
  attribute: Attribute,
  operators: Slot,
  position: Position,
): Condition {
  const { compilation, table } = subject;
  const { filterSource } = position.origin;
  const value = compileAttribute(compilation, table, attribute, filterSource);
  if (attribute.kind === "column" && attribute.shape) {
    return compileJsonFilter(compilation, value, attribute.shape, operators, position);
  }
  return compileComparison(compilation.settings, value, attribute, operators, position);
}

function createRelatedCollection(
  { compilation, table }: FilterSubject,
  relation: Relation,
  filterSource: FilterSource,
): FilterCollection<Table> {
  return {
    compileRows(where): Rows {
      const { target, rows } = compileCorrelatedRows(compilation, table, relation, filterSource);
      return narrowRows(rows, where(target));
    },
    compileFilter: (target, where, position) =>
      compileFilter({ compilation, table: target, container: target.model }, where, position),
    compileCanView(target): Condition {
      // Outside a rule, the rows already have the whole visibility condition.
      if (filterSource !== "rule") return ALWAYS;
      return compileVisibility(compilation, target, "server");
    },
  };
}

/**
 * Matches a row whose target has any of the listed types and passes the filter for that type. A
 * type with an empty filter matches every target of that type.
 */
function compileMorphFilter(
  subject: FilterSubject,
  { targets }: Morph,
  condition: Slot,
  position: Position,
): Condition {
  const entries = getFilterEntries(position, condition, "a filter per type");
  if (entries.size === 0) return ALWAYS;

  const conditions = [...entries].map(([key, filter]) => {
    const typePosition = descend(position, key);
    const target = targets.find((candidate) => candidate.key === key);
    if (!target) {
      const keys = targets.map((candidate) => candidate.key);
      throw createFilterError(typePosition, `is not one of the types. ${suggest(key, keys)}`);
    }
    const related = createRelatedCollection(subject, target.relation, position.origin.filterSource);
    const matches = compileQuantifiers(subject.compilation.settings, related, filter, typePosition);
    if (matches !== ALWAYS) return matches;
    return whereExists(related.compileRows(() => ALWAYS));
  });
  return whereAny(conditions);
}

function compileRaw(
  { compilation, table, container }: FilterSubject,
  filter: Slot<RawFilter>,
  position: Position,
): Condition {
  return compileRawFilter(compilation, table, container, filter, position);
}
