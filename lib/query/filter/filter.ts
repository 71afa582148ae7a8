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
import { compileLogic, type ConditionCompiler } from "./filter-logic";
import { compileJsonFilter } from "./json-filter";
import { createFilterError, descend, findArgument, type Position } from "./operand";
import { compileQuantifiers, type FilterCollection } from "./quantifiers";

/** What a filter applies to. */
export interface FilterSubject {
  readonly compilation: Compilation;
  readonly table: Table;
  /** The object whose properties the filter names: the table's model, or an embedded entity. */
  readonly container: Container;
}

/**
 * Compiles a filter to a condition. Clients' filters, scopes and policies all use this compiler.
 * The result may be NULL where it means false, so negate it only with `not`.
 */
export function compileFilter(subject: FilterSubject, where: unknown, position: Position): Sql {
  const compiler = createConditionCompiler(subject);
  return compileLogic(subject.compilation.settings, compiler, where, position);
}

function createConditionCompiler(subject: FilterSubject): ConditionCompiler {
  const { unwritten } = subject.table;
  if (unwritten) return createUnwrittenRowCompiler(subject, unwritten);
  return {
    compileCondition: (key, condition, position) =>
      compileMemberFilter(subject, key, condition, position),
    compileIfRaw(filter, position): Sql | undefined {
      if (!(filter instanceof RawFilter)) return undefined;
      return compileRawFilter(subject, filter, position);
    },
  };
}

/** For a row that is not written yet, each condition is true, false or unknown (NULL). */
function createUnwrittenRowCompiler(
  subject: FilterSubject,
  unwritten: UnwrittenRow,
): ConditionCompiler {
  return {
    compileCondition(key, condition, position): Sql {
      const compile = (): Sql => compileMemberFilter(subject, key, condition, position);
      // Each condition inside an embedded entity is known or unknown by itself.
      const isEmbedded = subject.container.members.get(key)?.kind === "embedded";
      if (isEmbedded && !(condition instanceof RawFilter)) return compile();
      return unwritten.compileIfKnown(compile);
    },
    compileIfRaw(filter, position): Sql | undefined {
      if (!(filter instanceof RawFilter)) return undefined;
      return unwritten.compileIfKnown(() => compileRawFilter(subject, filter, position));
    },
    negate: (condition) => sql`NOT (${condition})`,
  };
}

function compileMemberFilter(
  subject: FilterSubject,
  key: string,
  condition: unknown,
  position: Position,
): Sql {
  const member = getFilteredMember(subject.container, key, position);
  if (condition instanceof RawFilter) return compileRawFilter(subject, condition, position);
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
  operators: unknown,
  position: Position,
): Sql {
  const { compilation, table } = subject;
  const { filterSource } = position.origin;
  const compare = (value: Sql): Sql =>
    compileComparison(compilation.settings, value, attribute, operators, position);

  if (attribute.kind === "aggregate" && attribute.fn === "key" && isEqualityOnly(operators)) {
    // EXISTS matches the same rows, and lets the database start from the index on the client key.
    const related = createRelatedCollection(subject, attribute.relation, filterSource);
    const matchingRows = related.select(EMPTY, (target) =>
      compare(compileAggregateValue(compilation, target, attribute, filterSource)),
    );
    return sql`EXISTS ${matchingRows}`;
  }

  const value = compileAttribute(compilation, table, attribute, filterSource);
  if (attribute.kind === "column" && attribute.shape) {
    return compileJsonFilter(compilation, value, attribute.shape, operators, position);
  }
  return compare(value);
}

/** Whether the only operators are `equal` and `in`, which cannot match without a related row. */
function isEqualityOnly(operators: unknown): boolean {
  if (!isFilter(operators)) return false;
  const names = Object.keys(operators);
  return names.length > 0 && names.every((name) => name === "equal" || name === "in");
}

function createRelatedCollection(
  { compilation, table }: FilterSubject,
  relation: Relation,
  filterSource: FilterSource,
): FilterCollection<Table> {
  return {
    select: (select, where) =>
      selectRelated(compilation, table, relation, filterSource, (target) => ({
        select,
        where: where(target),
      })),
    compileFilter: (target, where, position) =>
      compileFilter({ compilation, table: target, container: target.model }, where, position),
    compileCanView(target): Sql {
      // Outside a rule, `selectRelated` has already applied the whole visibility condition.
      if (filterSource !== "rule") return TRUE;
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
  condition: unknown,
  position: Position,
): Sql {
  const entries = getFilterEntries(position, condition, "a filter per type");
  if (entries.length === 0) return TRUE;

  const conditions = entries.map(([key, filter]) => {
    const typePosition = descend(position, key);
    const target = targets.find((candidate) => candidate.key === key);
    if (!target) {
      const keys = targets.map((candidate) => candidate.key);
      throw createFilterError(typePosition, `is not one of the types. ${suggest(key, keys)}`);
    }
    const related = createRelatedCollection(subject, target.relation, position.origin.filterSource);
    const matches = compileQuantifiers(subject.compilation.settings, related, filter, typePosition);
    if (matches !== TRUE) return matches;
    return sql`EXISTS ${related.select(EMPTY, () => TRUE)}`;
  });
  return or(conditions);
}

function compileRawFilter(subject: FilterSubject, { build }: RawFilter, position: Position): Sql {
  subject.compilation.hasRawSql = true;
  subject.table.unwritten?.noteRawSql();
  const fragment = build(createSqlColumns(subject, position) as SqlColumns<never>);
  if (!(fragment instanceof Sql)) {
    throw createFilterError(position, "must return a fragment made by the sql tag");
  }
  if (hasUndefined(fragment)) throw createFilterError(position, "puts undefined into its SQL");
  return fromArgument(sql`(${fragment})`, findArgument(position));
}

function hasUndefined({ values }: Sql): boolean {
  return values.some((value) => {
    if (value instanceof Sql) return hasUndefined(value);
    return value === undefined;
  });
}

/**
 * Creates the object that a `raw` callback receives. Its properties are getters, so that only the
 * columns that the SQL uses are compiled.
 */
function createSqlColumns(subject: FilterSubject, position: Position): object {
  const { compilation, table, container } = subject;
  const columns = {};
  for (const [property, member] of container.members) {
    if (isAttribute(member)) {
      Object.defineProperty(columns, property, {
        get: () => compileAttribute(compilation, table, member, position.origin.filterSource),
      });
    } else if (member.kind === "embedded") {
      Object.defineProperty(columns, property, {
        get: () => createSqlColumns({ ...subject, container: member.container }, position),
      });
    }
  }
  return columns;
}
