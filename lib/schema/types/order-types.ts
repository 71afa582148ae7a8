import {
  GraphQLBoolean,
  GraphQLEnumType,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
} from "graphql";
import { getCoordinate } from "../../metadata/annotations";
import { getAggregateType } from "../../model/build/path-members";
import type { JsonShape } from "../../model/json-shape";
import { type Container, isAttribute, type Member, type Model } from "../../model/model";
import { DIRECTIONS } from "../../query/paging/ordering";
import type { SchemaContext } from "../schema-context";
import { getEmbeddedName } from "./value-types";

/**
 * Returns the sort type of a model or embedded entity, such as `PostOrderBy`, if there is anything
 * to sort by. With `only`, the type has just those properties, and needs a `prefix` of its own for
 * its name.
 */
export function getOrderByType(
  context: SchemaContext,
  container: Container,
  prefix = container.name,
  only?: readonly string[],
): GraphQLInputObjectType | undefined {
  let members = getSortableMembers(container);
  if (only) members = members.filter((member) => only.includes(member.property));
  const hasSortKey = only ? members.some(isUsableSortKey) : members.some(isOwnSortKey);
  if (!hasSortKey) return undefined;

  const buildFields = (): GraphQLInputFieldConfigMap => {
    const fields: GraphQLInputFieldConfigMap = {};
    for (const member of members) {
      const type = getMemberOrderType(context, member);
      if (type) fields[member.name] = { type, description: `Sorts by \`${member.name}\`.` };
    }
    const isModel = "metadata" in container;
    if (context.runtime.compiler.filters.allowsRandom && isModel && !only) {
      checkRandomKeyIsFree(context, container);
      fields.random = { type: GraphQLBoolean, description: "Shuffles the rows." };
    }
    return fields;
  };
  const description = `One step of an ordering of ${container.name}. Give exactly one key.`;
  return context.getOrCreateType(
    `${prefix}OrderBy`,
    `orderBy ${prefix}`,
    (name) => new GraphQLInputObjectType({ name, description, fields: buildFields }),
  );
}

function checkRandomKeyIsFree(context: SchemaContext, container: Container): void {
  const member = container.fields.get("random");
  if (!member) return;
  context.problems.add(
    getCoordinate(member.decoratorTarget),
    `"random" is also the key of sorts.random. Rename it with @Field.`,
  );
}

function getSortableMembers(container: Container): Member[] {
  return [...container.fields.values()].filter((member) => member.surfaces.has("sort"));
}

/** Whether rows can be sorted by a member, directly or through the relation that it is. */
function isUsableSortKey(member: Member): boolean {
  if (member.kind !== "relation") return isOwnSortKey(member);
  return member.isMany || hasOwnSortKey(member.target);
}

/** Whether a member has a value to sort by that is not reached through a relation's field. */
function isOwnSortKey(member: Member): boolean {
  if (member.kind === "column" && member.shape) return hasJsonSortKey(member.shape.of);
  if (member.kind === "embedded") return hasOwnSortKey(member.container);
  return isAttribute(member);
}

function hasOwnSortKey(container: Container): boolean {
  return getSortableMembers(container).some(isOwnSortKey);
}

/** Whether a shape has a value to sort by. A shape may contain itself, which `seen` detects. */
function hasJsonSortKey(shape: JsonShape, seen = new Set<JsonShape>()): boolean {
  if (seen.has(shape)) return false;
  seen.add(shape);
  for (const field of shape.fields) {
    if (!field.surfaces.has("sort")) continue;
    if (!field.shape || hasJsonSortKey(field.shape.of, seen)) return true;
  }
  return false;
}

function getMemberOrderType(context: SchemaContext, member: Member): GraphQLInputType | undefined {
  if (member.kind === "column" && member.shape) return getJsonOrderType(context, member.shape.of);
  if (isAttribute(member)) return getDirectionType(context);
  if (member.kind === "embedded") {
    return getOrderByType(context, member.container, getEmbeddedName(context, member));
  }
  if (member.kind !== "relation") return undefined;
  if (member.isMany) return getAggregateOrderType(context, member.target);
  return getOrderByType(context, member.target);
}

function getJsonOrderType(
  context: SchemaContext,
  shape: JsonShape,
): GraphQLInputObjectType | undefined {
  if (!hasJsonSortKey(shape)) return undefined;
  const buildFields = (): GraphQLInputFieldConfigMap => {
    const fields: GraphQLInputFieldConfigMap = {};
    for (const { name, surfaces, shape: nested } of shape.fields) {
      if (!surfaces.has("sort")) continue;
      const type = nested ? getJsonOrderType(context, nested.of) : getDirectionType(context);
      if (type) fields[name] = { type, description: `Sorts by \`${name}\`.` };
    }
    return fields;
  };
  const description = `A path in ${shape.name} to sort by. Give exactly one key.`;
  return context.getOrCreateType(
    `${shape.name}OrderBy`,
    shape,
    (name) => new GraphQLInputObjectType({ name, description, fields: buildFields }),
  );
}

/** Returns the type that sorts by an aggregate over the rows of a to-many relation. */
function getAggregateOrderType(context: SchemaContext, model: Model): GraphQLInputObjectType {
  const description = `Sorts by related rows of ${model.name}. Give exactly one key.`;
  const fields = (): GraphQLInputFieldConfigMap => buildAggregateOrderFields(context, model);
  return context.getOrCreateType(
    `${model.name}AggregateOrderBy`,
    model,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}

function buildAggregateOrderFields(
  context: SchemaContext,
  model: Model,
): GraphQLInputFieldConfigMap {
  const numericType = getAggregateColumnsType(context, model, "sum", "NumericOrderBy");
  const extremeType = getAggregateColumnsType(context, model, "min", "ExtremeOrderBy");
  const fields: GraphQLInputFieldConfigMap = {
    count: { type: getDirectionType(context), description: "Sorts by the number of related rows." },
  };
  if (numericType) {
    fields.sum = { type: numericType, description: "Sorts by a sum." };
    fields.avg = { type: numericType, description: "Sorts by a mean." };
  }
  if (extremeType) {
    fields.min = { type: extremeType, description: "Sorts by the lowest value." };
    fields.max = { type: extremeType, description: "Sorts by the highest value." };
  }
  return fields;
}

/** Returns the type that chooses among the columns to which `fn` applies, if there are any. */
function getAggregateColumnsType(
  context: SchemaContext,
  model: Model,
  fn: "sum" | "min",
  suffix: string,
): GraphQLInputObjectType | undefined {
  const columns = getSortableMembers(model).filter((member) => canAggregate(fn, member));
  if (columns.length === 0) return undefined;
  const type = getDirectionType(context);
  const fields = Object.fromEntries(
    columns.map(({ name }) => [name, { type, description: `Of \`${name}\`.` }]),
  );
  const description = `A column of ${model.name} to aggregate. Give exactly one key.`;
  return context.getOrCreateType(
    model.name + suffix,
    model,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
}

function canAggregate(fn: "sum" | "min", member: Member): boolean {
  if (member.kind !== "column") return false;
  if (fn === "sum" && member.isId) return false;
  return getAggregateType(fn, member) !== undefined;
}

function getDirectionType(context: SchemaContext): GraphQLEnumType {
  return context.getOrCreateType("SortOrder", DIRECTIONS, (name) => {
    const values = Object.fromEntries(
      DIRECTIONS.map((direction) => [direction, { description: describeDirection(direction) }]),
    );
    return new GraphQLEnumType({ name, values, description: "A direction to sort in." });
  });
}

function describeDirection(direction: string): string {
  const order = direction.startsWith("ASC") ? "Ascending" : "Descending";
  const hasNullsFirst = direction.endsWith("FIRST") || direction === "DESC";
  return `${order}, with nulls ${hasNullsFirst ? "first" : "last"}.`;
}
