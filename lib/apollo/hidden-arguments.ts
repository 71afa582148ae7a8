import {
  type DocumentNode,
  getArgumentValues,
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLSchema,
  isAbstractType,
  TypeInfo,
  visit,
  visitWithTypeInfo,
} from "graphql";
import { slotValue } from "../read/row";

type Field = GraphQLField<unknown, unknown>;

/**
 * Runs `compile` while the document's fields seem to take no arguments, and have resolvers that get them from
 * graphql-js. graphql-jit's own handling differs: it keeps an omitted variable as a key, and loses one inside a scalar.
 * `compile` is synchronous, so nothing else can see the fields in that state.
 */
export function withArgumentsHidden<T>(schema: GraphQLSchema, document: DocumentNode, compile: () => T): T {
  const originals = new Map(fieldsWithArguments(schema, document).map((field) => [field, { ...field }]));
  try {
    for (const [field, original] of originals) Object.assign(field, { args: [], resolve: withArguments(original) });
    return compile();
  } finally {
    for (const [field, original] of originals) Object.assign(field, original);
  }
}

function withArguments(field: Field): GraphQLFieldResolver<unknown, unknown> | undefined {
  const { resolve } = field;
  // The planner has already read the arguments of a field that waits in a slot.
  if (!resolve || resolve === slotValue) return resolve;
  return (source, _, context, info) =>
    resolve(source, getArgumentValues(field, info.fieldNodes[0]!, info.variableValues), context, info);
}

function fieldsWithArguments(schema: GraphQLSchema, document: DocumentNode): Field[] {
  const fields = new Set<Field | undefined>();
  const types = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(types, {
    Field({ name }): void {
      const parent = types.getParentType();
      for (const type of isAbstractType(parent) ? schema.getPossibleTypes(parent) : [parent]) {
        fields.add(type?.getFields()[name.value]);
      }
    },
  });
  visit(document, visitor);
  return [...fields].filter((field): field is Field => field !== undefined && field.args.length > 0);
}
