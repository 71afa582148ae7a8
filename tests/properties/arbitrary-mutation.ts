import fc from "fast-check";
import { getNamedType, getNullableType, isInputObjectType, isListType, isNonNullType, isObjectType } from "graphql";
import type { GraphQLField, GraphQLInputField, GraphQLInputType, GraphQLSchema } from "graphql";

export interface Mutation {
  field: string;
  source: string;
  variables: Record<string, unknown>;
}

/** Gives the values of a scalar. `path` has the names of the field and of all that lead to it. */
export type Leaves = (path: string[]) => fc.Arbitrary<unknown>;

const OPERATIONS = ["connect", "create", "update", "upsert", "delete", "disconnect", "sync"];

/** A call of any mutation field, with whatever its input types offer, to a depth of two nested rows. */
export function arbitraryMutation(schema: GraphQLSchema, leaves: Leaves, weightOf: (field: string) => number) {
  const fields = Object.values(schema.getMutationType()!.getFields());
  return fc.oneof(...fields.map((field) => ({ weight: weightOf(field.name), arbitrary: callOf(field, leaves) })));
}

function callOf({ name, args, type }: GraphQLField<unknown, unknown>, leaves: Leaves): fc.Arbitrary<Mutation> {
  const result = getNamedType(type);
  const selection = isObjectType(result) && "mark" in result.getFields() ? "id mark" : "id";
  const declared = args.map((it) => `$${it.name}: ${it.type}`).join(", ");
  const source = `mutation (${declared}) { ${name}(${args.map((it) => `${it.name}: $${it.name}`).join(", ")}) { ${selection} } }`;
  const values = Object.fromEntries(args.map((it) => [it.name, valueOf(it.type, [name, it.name], leaves)]));
  return fc.record(values).map((variables) => ({ field: name, source, variables }));
}

function valueOf(given: GraphQLInputType, path: string[], leaves: Leaves): fc.Arbitrary<unknown> {
  const type = getNullableType(given);
  if (isListType(type)) {
    const item = valueOf(type.ofType, path, leaves);
    return fc.oneof({ weight: 2, arbitrary: fc.tuple(item) }, fc.tuple(item, item));
  }
  if (!isInputObjectType(type)) return leaves(path);

  const fields = Object.values(type.getFields());
  const isDeep = path.filter((it) => OPERATIONS.includes(it)).length >= 2;
  const of = (field: GraphQLInputField) => valueOf(field.type, [...path, field.name], leaves);
  const isChoice = fields.every(({ name }) => OPERATIONS.includes(name)) || path.at(-1) === "subject";
  if (isChoice) {
    const offered = fields.filter(({ name }) => !isDeep || name === "connect" || !OPERATIONS.includes(name));
    const choices = offered.map((it) => ({
      weight: it.name === "connect" ? 4 : 1,
      arbitrary: fc.record({ [it.name]: of(it) }),
    }));
    return fc.oneof(...choices);
  }
  const entries = fields.flatMap((field) => {
    if (isNonNullType(field.type)) return [[field.name, of(field)]];
    const isRelation = isInputObjectType(getNamedType(field.type));
    if (isRelation && isDeep) return [];
    const absent = { weight: isRelation ? 2 : 1, arbitrary: fc.constant(undefined) };
    return [[field.name, fc.oneof(absent, { weight: isRelation ? 1 : 3, arbitrary: of(field) })]];
  });
  return fc.record(Object.fromEntries(entries));
}
