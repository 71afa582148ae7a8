import {
  GraphQLBoolean,
  type GraphQLInputFieldConfigMap,
  GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLLeafType,
  GraphQLList,
  GraphQLNonNull,
  type GraphQLNullableType,
  GraphQLString,
  isEnumType,
} from "graphql";
import type { Operator, OperatorFamily } from "../../query/operators/operator";
import type { SchemaContext } from "../schema-context";
import { scalars } from "./scalars";
import { toListType } from "./value-types";

/** `StringFilter` and its like. There is none where the app has removed every operator. */
export function getScalarFilterType(
  context: SchemaContext,
  leaf: GraphQLLeafType,
  family: OperatorFamily,
): GraphQLInputObjectType | undefined {
  const operators = context.runtime.compiler.filters.operators[family];
  if (operators.size === 0) return undefined;
  const typeName = `${getFilterPrefix(leaf, family)}Filter`;
  return context.getOrCreateType(typeName, family, (name) => {
    const fields = buildOperatorFields(context, leaf, family);
    const description = "Conditions on a value. All that are given must hold.";
    return new GraphQLInputObjectType({ name, fields, description });
  });
}

function getFilterPrefix(leaf: GraphQLLeafType, family: OperatorFamily): string {
  if (family === "Opaque") return "Null";
  if (family === "Enum" && isEnumType(leaf)) return leaf.name;
  if (family === "JSONPath" || family === leaf.name) return family;
  return leaf.name + family;
}

function buildOperatorFields(
  context: SchemaContext,
  leaf: GraphQLLeafType,
  family: OperatorFamily,
): GraphQLInputFieldConfigMap {
  const fields: GraphQLInputFieldConfigMap = {};
  if (family === "JSONPath") {
    fields.keys = {
      type: new GraphQLNonNull(toListType(GraphQLString)),
      description: "The keys and list positions that lead to the value.",
    };
  }
  for (const [name, operator] of context.runtime.compiler.filters.operators[family]) {
    fields[name] = {
      type: getOperandType(context, leaf, family, operator),
      description: operator.description,
    };
  }
  if (family === "String") {
    fields.ignoreCase = {
      type: GraphQLBoolean,
      description: "Makes the operators beside it ignore case.",
    };
  }
  return fields;
}

function getValueOperandType(
  leaf: GraphQLLeafType,
  family: OperatorFamily,
  { allowsNullItems }: Operator,
): GraphQLNullableType & GraphQLInputType {
  // All these columns share one filter type, and JSON can hold the value of any.
  if (family === "Opaque") return scalars.JSON;
  if (family !== "List") return leaf;
  return allowsNullItems ? new GraphQLList(leaf) : toListType(leaf);
}

/** The type of what a client gives an operator. */
export function getOperandType(
  context: SchemaContext,
  leaf: GraphQLLeafType,
  family: OperatorFamily,
  operator: Operator,
): GraphQLInputType {
  const { operand = "value" } = operator;
  const value = getValueOperandType(leaf, family, operator);
  switch (operand) {
    case "value":
      return value;
    case "list":
      return toListType(value);
    case "boolean":
      return GraphQLBoolean;
    case "text":
    case "pattern":
      return GraphQLString;
    case "path":
      return getScalarFilterType(context, scalars.JSON, "JSONPath")!;
    case "range":
      return getRangeType(context, leaf);
  }
}

function getRangeType(context: SchemaContext, leaf: GraphQLLeafType): GraphQLInputObjectType {
  return context.getOrCreateType(`${leaf.name}Range`, leaf, (name) => {
    const type = new GraphQLNonNull(leaf);
    const fields = {
      min: { type, description: "The lowest value." },
      max: { type, description: "The highest value." },
    };
    const description = "A range that includes both of its ends.";
    return new GraphQLInputObjectType({ name, fields, description });
  });
}
