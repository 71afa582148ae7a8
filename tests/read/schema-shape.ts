import { assertObjectType, type GraphQLSchema, isInputObjectType, isInterfaceType, isObjectType } from "graphql";

/** The fields of an object, interface or input type, each with its type as SDL spells it. */
export function fieldsOf(schema: GraphQLSchema, typeName: string): Record<string, string> {
  const type = schema.getType(typeName);
  if (!isObjectType(type) && !isInterfaceType(type) && !isInputObjectType(type)) {
    throw new Error(`The schema has no type with fields named ${typeName}.`);
  }
  const fields = Object.values<{ name: string; type: unknown }>(type.getFields());
  return Object.fromEntries(fields.map((field) => [field.name, String(field.type)]));
}

/** The arguments of a field, each with its type as SDL spells it. */
export function argumentsOf(schema: GraphQLSchema, typeName: string, fieldName: string): Record<string, string> {
  const field = assertObjectType(schema.getType(typeName)).getFields()[fieldName];
  if (!field) throw new Error(`The schema has no field ${typeName}.${fieldName}.`);
  return Object.fromEntries(field.args.map((argument) => [argument.name, String(argument.type)]));
}
