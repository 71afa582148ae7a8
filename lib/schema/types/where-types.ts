import {
  getNamedType,
  GraphQLBoolean,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  isLeafType,
} from "graphql";
import { type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import type { JsonField, JsonShape, JsonUse } from "../../model/json-shape";
import { type Container, isAttribute, type Member, type Model } from "../../model/model";
import { getOperatorFamily } from "../../query/operators/operator";
import type { SchemaContext } from "../schema-context";
import { getDeclaredJsonField } from "./json-types";
import { getMorphFilterType } from "./morph-types";
import { getScalarFilterType } from "./operator-types";
import { scalars } from "./scalars";
import { getEmbeddedName, getLeafType, toListType } from "./value-types";

/** The keys that combine filters. Every filter type has them. */
const COMBINATORS = ["allOf", "anyOf", "not"];

/** One key of a filter. It is left out if it has no type. */
interface FilterKey {
  readonly name: string;
  readonly decoratorTarget: DecoratorTarget;
  readonly type: GraphQLInputType | undefined;
  readonly description?: string | undefined;
}

/**
 * Returns the filter type of a model or embedded entity, such as `PostWhere`. With `only`, the type
 * has just those properties, and needs a `prefix` of its own for its name.
 */
export function getWhereType(
  context: SchemaContext,
  container: Container,
  prefix = container.name,
  only?: readonly string[],
): GraphQLInputObjectType {
  const getKeys = (): FilterKey[] => getMemberKeys(context, container, only);
  return getCombinableFilterType(context, prefix, container.name, getKeys);
}

function getMemberKeys(
  context: SchemaContext,
  container: Container,
  only: readonly string[] | undefined,
): FilterKey[] {
  const keys: FilterKey[] = [];
  for (const member of container.fields.values()) {
    if (!member.surfaces.has("filter")) continue;
    if (only && !only.includes(member.property)) continue;
    keys.push({ ...member, type: getMemberFilterType(context, member) });
  }
  return keys;
}

/** Returns a filter type with the given keys and the combinators. */
function getCombinableFilterType(
  context: SchemaContext,
  prefix: string,
  subject: string,
  getKeys: () => FilterKey[],
): GraphQLInputObjectType {
  return context.getOrCreateType(`${prefix}Where`, `where ${prefix}`, (name) => {
    const type: GraphQLInputObjectType = new GraphQLInputObjectType({
      name,
      description: `A filter on ${subject}. All of the keys given must match.`,
      fields: () => ({
        ...buildFilterFields(context, name, subject, getKeys()),
        allOf: { type: toListType(type), description: "All of these filters match." },
        anyOf: { type: toListType(type), description: "At least one of these filters matches." },
        not: { type, description: "This filter does not match." },
      }),
    });
    return type;
  });
}

/** Builds an input field for each key. With the filter style `"field"`, they nest under `field`. */
function buildFilterFields(
  context: SchemaContext,
  typeName: string,
  subject: string,
  keys: readonly FilterKey[],
): GraphQLInputFieldConfigMap {
  const isNested = context.runtime.compiler.filters.style === "field";
  const fields: GraphQLInputFieldConfigMap = {};
  for (const { name, decoratorTarget, type, description } of keys) {
    if (!type) continue;
    if (!isNested && COMBINATORS.includes(name)) {
      const fix = `Pass filters: { style: "field" } to buildSchema, or rename it with @Field.`;
      context.problems.add(
        getCoordinate(decoratorTarget),
        `"${name}" is also a key of every filter. ${fix}`,
      );
    }
    fields[name] = { type, description: description ?? `A condition on \`${name}\`.` };
  }
  if (!isNested || Object.keys(fields).length === 0) return fields;

  const description = `Conditions on the fields of ${subject}.`;
  const type = context.getOrCreateType(
    `${typeName}Fields`,
    typeName,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
  return { field: { type, description } };
}

function getMemberFilterType(context: SchemaContext, member: Member): GraphQLInputType | undefined {
  if (member.kind === "column" && member.shape) return getJsonFilterType(context, member.shape);
  if (isAttribute(member)) {
    return getScalarFilterType(context, getLeafType(context, member), getOperatorFamily(member));
  }
  if (member.kind === "morph") {
    return getMorphFilterType(context, member, (model) => getRelationFilterType(context, model));
  }
  if (member.kind === "embedded") {
    return getWhereType(context, member.container, getEmbeddedName(context, member));
  }
  if (member.kind === "relation") return getRelationFilterType(context, member.target);
  return undefined;
}

function getRelationFilterType(context: SchemaContext, model: Model): GraphQLInputObjectType {
  return getQuantifierType(context, {
    name: `${model.name}RelationFilter`,
    owner: model,
    itemLabel: `related ${model.name}`,
    getItemFilterType: () => getWhereType(context, model),
  });
}

interface QuantifierTypeOptions {
  readonly name: string;
  readonly owner: unknown;
  /** What the descriptions call one item. */
  readonly itemLabel: string;
  getItemFilterType(this: void): GraphQLInputType;
}

/** Returns the type of a filter on a set of items: related rows, or the objects in a JSON list. */
function getQuantifierType(
  context: SchemaContext,
  { name, owner, itemLabel, getItemFilterType }: QuantifierTypeOptions,
): GraphQLInputObjectType {
  const buildFields = (): GraphQLInputFieldConfigMap => {
    const countType = getScalarFilterType(context, GraphQLInt, "Int");
    const fields: GraphQLInputFieldConfigMap = {
      where: {
        type: getItemFilterType(),
        description: `Some ${itemLabel} matches. With \`exists\` or \`count\`, only those count.`,
      },
      every: { type: getItemFilterType(), description: `No ${itemLabel} fails to match.` },
      exists: { type: GraphQLBoolean, description: `Whether there is any ${itemLabel}.` },
    };
    if (countType) fields.count = { type: countType, description: "How many there are." };
    return fields;
  };
  const description = `A condition on each ${itemLabel}.`;
  return context.getOrCreateType(
    name,
    owner,
    () => new GraphQLInputObjectType({ name, description, fields: buildFields }),
  );
}

function getJsonFilterType(context: SchemaContext, use: JsonUse): GraphQLInputObjectType {
  const shape = use.of;
  if (!use.isList) return getJsonObjectFilterType(context, shape);
  return getQuantifierType(context, {
    name: `${shape.name}ListFilter`,
    owner: shape,
    itemLabel: `${shape.name} in the list`,
    getItemFilterType: () => getJsonObjectFilterType(context, shape),
  });
}

function getJsonObjectFilterType(context: SchemaContext, shape: JsonShape): GraphQLInputObjectType {
  const getKeys = (): FilterKey[] => getJsonKeys(context, shape);
  return getCombinableFilterType(context, shape.name, shape.name, getKeys);
}

/** Returns a key for each filterable field, and `isNull` unless a field has that name. */
function getJsonKeys(context: SchemaContext, shape: JsonShape): FilterKey[] {
  const keys: FilterKey[] = shape.fields
    .filter((field) => field.surfaces.has("filter"))
    .map((field) => ({ ...field, type: getJsonFieldFilterType(context, shape, field) }));
  if (!shape.fields.some((field) => field.name === "isNull")) {
    keys.push({
      name: "isNull",
      decoratorTarget: { target: shape.target },
      type: GraphQLBoolean,
      description: "Whether the whole value is null.",
    });
  }
  return keys;
}

function getJsonFieldFilterType(
  context: SchemaContext,
  shape: JsonShape,
  field: JsonField,
): GraphQLInputType | undefined {
  if (field.shape) return getJsonFilterType(context, field.shape);
  const declaredType = getNamedType(getDeclaredJsonField(context, shape, field).type);
  const isTypedLeaf = field.type.kind !== "json" && isLeafType(declaredType);
  const leafType = isTypedLeaf ? declaredType : scalars.JSON;
  const family = getOperatorFamily({ type: field.type, isId: false });
  return getScalarFilterType(context, leafType, family);
}
