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

const COMBINATORS = ["allOf", "anyOf", "not"];

/** One key of a filter. It is left out if it has no type. */
interface FilterKey {
  readonly name: string;
  readonly decoratorTarget: DecoratorTarget;
  readonly type: GraphQLInputType | undefined;
  readonly description?: string | undefined;
}

/** `PostWhere`. With `only`, a narrower type under another name. */
export function getWhereType(
  context: SchemaContext,
  container: Container,
  prefix = container.name,
  only?: readonly string[],
): GraphQLInputObjectType {
  return logicType(context, prefix, container.name, () =>
    [...container.fields.values()]
      .filter(
        ({ surfaces, property }) => surfaces.has("filter") && (only?.includes(property) ?? true),
      )
      .map((member) => ({ ...member, type: conditionType(context, member) })),
  );
}

function logicType(
  context: SchemaContext,
  prefix: string,
  subject: string,
  keys: () => FilterKey[],
): GraphQLInputObjectType {
  return context.getOrCreateType(`${prefix}Where`, `where ${prefix}`, (name) => {
    const type: GraphQLInputObjectType = new GraphQLInputObjectType({
      name,
      description: `A filter on ${subject}. All of the keys given must match.`,
      fields: () => ({
        ...keyFields(context, name, subject, keys()),
        allOf: { type: toListType(type), description: "All of these filters match." },
        anyOf: { type: toListType(type), description: "At least one of these filters matches." },
        not: { type, description: "This filter does not match." },
      }),
    });
    return type;
  });
}

function keyFields(
  context: SchemaContext,
  typeName: string,
  subject: string,
  keys: readonly FilterKey[],
): GraphQLInputFieldConfigMap {
  const isNested = context.runtime.filters.style === "field";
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

function conditionType(context: SchemaContext, member: Member): GraphQLInputType | undefined {
  if (member.kind === "column" && member.shape) return jsonFilterType(context, member.shape);
  if (isAttribute(member)) {
    return getScalarFilterType(context, getLeafType(context, member), getOperatorFamily(member));
  }
  if (member.kind === "morph") {
    return getMorphFilterType(context, member, (model) => relationFilterType(context, model));
  }
  if (member.kind === "embedded") {
    return getWhereType(context, member.container, getEmbeddedName(context, member));
  }
  return member.kind === "relation" ? relationFilterType(context, member.target) : undefined;
}

function relationFilterType(context: SchemaContext, model: Model): GraphQLInputObjectType {
  return quantifierType(
    context,
    `${model.name}RelationFilter`,
    model,
    `related ${model.name}`,
    () => getWhereType(context, model),
  );
}

function quantifierType(
  context: SchemaContext,
  typeName: string,
  owner: unknown,
  item: string,
  whereOf: () => GraphQLInputType,
): GraphQLInputObjectType {
  const fields = (): GraphQLInputFieldConfigMap => {
    const count = getScalarFilterType(context, GraphQLInt, "Int");
    return {
      where: {
        type: whereOf(),
        description: `Some ${item} matches. With \`exists\` or \`count\`, only those count.`,
      },
      every: { type: whereOf(), description: `No ${item} fails to match.` },
      exists: { type: GraphQLBoolean, description: `Whether there is any ${item}.` },
      ...(count && { count: { type: count, description: "How many there are." } }),
    };
  };
  return context.getOrCreateType(
    typeName,
    owner,
    (name) =>
      new GraphQLInputObjectType({ name, fields, description: `A condition on each ${item}.` }),
  );
}

function jsonFilterType(
  context: SchemaContext,
  { of: shape, isList }: JsonUse,
): GraphQLInputObjectType {
  if (isList) {
    const whereOf = (): GraphQLInputType => jsonFilterType(context, { of: shape, isList: false });
    return quantifierType(
      context,
      `${shape.name}ListFilter`,
      shape,
      `${shape.name} in the list`,
      whereOf,
    );
  }
  const isNull = {
    name: "isNull",
    decoratorTarget: { target: shape.target },
    type: GraphQLBoolean,
    description: "Whether the whole value is null.",
  };
  return logicType(context, shape.name, shape.name, () => [
    ...shape.fields
      .filter(({ surfaces }) => surfaces.has("filter"))
      .map((it) => ({ ...it, type: jsonConditionType(context, shape, it) })),
    ...(shape.fields.some(({ name }) => name === isNull.name) ? [] : [isNull]),
  ]);
}

function jsonConditionType(
  context: SchemaContext,
  shape: JsonShape,
  field: JsonField,
): GraphQLInputType | undefined {
  if (field.shape) return jsonFilterType(context, field.shape);
  const declared = getNamedType(getDeclaredJsonField(context, shape, field).type);
  const leaf = field.type.kind !== "json" && isLeafType(declared) ? declared : scalars.JSON;
  return getScalarFilterType(context, leaf, getOperatorFamily({ type: field.type, isId: false }));
}
