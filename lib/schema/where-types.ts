import {
  GraphQLBoolean,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLInt,
  type GraphQLLeafType,
  GraphQLNonNull,
  GraphQLString,
  isEnumType,
} from "graphql";
import { coordinateOf } from "../metadata/annotations";
import { type Attribute, type Container, isAttribute, type Member, type Model } from "../model/model";
import { type Operator, type OperatorFamily, operatorFamily } from "../query/operator";
import { scalars } from "./scalars";
import type { SchemaContext } from "./schema-context";
import { embeddedName, leafTypeOf, listOfRequired } from "./value-types";

const COMBINATORS = ["allOf", "anyOf", "not"];

/** `PostWhere`. With `only`, a narrower type under another name. */
export function whereType(
  context: SchemaContext,
  container: Container,
  prefix = container.name,
  only?: readonly string[],
): GraphQLInputObjectType {
  return context.named(`${prefix}Where`, `where ${prefix}`, (name) => {
    const type: GraphQLInputObjectType = new GraphQLInputObjectType({
      name,
      description: `A filter on ${container.name}. A row must match all of the keys given.`,
      fields: () => ({
        ...memberFields(context, container, name, only),
        allOf: { type: listOfRequired(type), description: "All of these filters match." },
        anyOf: { type: listOfRequired(type), description: "At least one of these filters matches." },
        not: { type, description: "This filter does not match." },
      }),
    });
    return type;
  });
}

function memberFields(
  context: SchemaContext,
  container: Container,
  typeName: string,
  only?: readonly string[],
): GraphQLInputFieldConfigMap {
  const isNested = context.runtime.filters.style === "field";
  const fields: GraphQLInputFieldConfigMap = {};
  for (const [name, member] of container.fields) {
    const isOffered = member.surfaces.has("filter") && (only?.includes(member.property) ?? true);
    const type = isOffered ? conditionType(context, member) : undefined;
    if (!type) continue;
    if (!isNested && COMBINATORS.includes(name)) {
      const fix = `Pass filters: { style: "field" } to buildSchema, or rename it with @Field.`;
      context.problems.add(coordinateOf(member.site), `"${name}" is also a key of every filter. ${fix}`);
    }
    fields[name] = { type, description: member.description ?? `A condition on \`${name}\`.` };
  }
  if (!isNested || Object.keys(fields).length === 0) return fields;
  const description = `Conditions on the fields of ${container.name}.`;
  const type = context.named(
    `${typeName}Fields`,
    typeName,
    (name) => new GraphQLInputObjectType({ name, description, fields }),
  );
  return { field: { type, description } };
}

function conditionType(context: SchemaContext, member: Member): GraphQLInputType | undefined {
  if (isAttribute(member)) return attributeFilterType(context, member);
  if (member.kind === "embedded") return whereType(context, member.container, embeddedName(context, member));
  return member.kind === "relation" ? relationFilterType(context, member.target) : undefined;
}

export function relationFilterType(context: SchemaContext, model: Model): GraphQLInputObjectType {
  return context.named(`${model.name}RelationFilter`, model, (name) => {
    const fields = (): GraphQLInputFieldConfigMap => {
      const where = whereType(context, model);
      const count = scalarFilterType(context, GraphQLInt, "Int");
      return {
        where: {
          type: where,
          description: "Some related row matches. With `exists` or `count`, only those rows count.",
        },
        every: { type: where, description: "No related row fails to match." },
        exists: { type: GraphQLBoolean, description: "Whether there is a related row." },
        ...(count && { count: { type: count, description: "The number of related rows." } }),
      };
    };
    return new GraphQLInputObjectType({
      name,
      fields,
      description: `A condition on the related rows of ${model.name}.`,
    });
  });
}

function attributeFilterType(context: SchemaContext, attribute: Attribute): GraphQLInputObjectType | undefined {
  return scalarFilterType(context, leafTypeOf(context, attribute), operatorFamily(attribute));
}

/** `StringFilter` and its like. There is none where the app has removed every operator. */
function scalarFilterType(
  context: SchemaContext,
  leaf: GraphQLLeafType,
  family: OperatorFamily,
): GraphQLInputObjectType | undefined {
  const operators = context.runtime.filters.operators[family];
  if (operators.size === 0) return undefined;
  const isNatural = leaf.name === family || (family === "Enum" && isEnumType(leaf));
  const prefix =
    family === "Opaque"
      ? "Null"
      : isNatural || family === "JSONPath"
        ? isEnumType(leaf)
          ? leaf.name
          : family
        : leaf.name + family;
  return context.named(`${prefix}Filter`, family, (name) => {
    const fields: GraphQLInputFieldConfigMap = {};
    if (family === "JSONPath") {
      fields.keys = {
        type: new GraphQLNonNull(listOfRequired(GraphQLString)),
        description: "The keys and list positions that lead to the value.",
      };
    }
    for (const [key, operator] of operators) {
      fields[key] = { type: operandType(context, leaf, family, operator), description: operator.description };
    }
    if (family === "String")
      fields.ignoreCase = { type: GraphQLBoolean, description: "Makes the operators beside it ignore case." };
    return new GraphQLInputObjectType({
      name,
      fields,
      description: "Conditions on a value. All that are given must hold.",
    });
  });
}

export function operandType(
  context: SchemaContext,
  leaf: GraphQLLeafType,
  family: OperatorFamily,
  { operand = "value" }: Operator,
): GraphQLInputType {
  const value = family === "List" ? listOfRequired(leaf) : leaf;
  switch (operand) {
    case "value":
      return value;
    case "list":
      return listOfRequired(value);
    case "boolean":
      return GraphQLBoolean;
    case "text":
    case "pattern":
      return GraphQLString;
    case "path":
      return scalarFilterType(context, scalars.JSON, "JSONPath")!;
    case "range":
      return context.named(`${leaf.name}Range`, leaf, (name) => {
        const type = new GraphQLNonNull(leaf);
        const fields = {
          min: { type, description: "The lowest value." },
          max: { type, description: "The highest value." },
        };
        return new GraphQLInputObjectType({ name, fields, description: "A range that includes both of its ends." });
      });
  }
}
