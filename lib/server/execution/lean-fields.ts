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
import { getSlotValue } from "../../read/execute/row";

type Field = GraphQLField<unknown, unknown>;

/**
 * Runs `compile` while the document's fields look as suits graphql-jit. `compile` is synchronous, so nothing else can see
 * them in that state.
 *
 * - They seem to take no arguments, and their resolvers get those from graphql-js. graphql-jit's own handling differs: it
 *   keeps an omitted variable as a key, and loses one inside a scalar.
 * - A field that the planner reads ahead has no resolver unless it is aliased, so the compiled code just reads it.
 */
export function withLeanFields<T>(
  schema: GraphQLSchema,
  document: DocumentNode,
  compile: () => T,
): T {
  const isAliased = fieldsIn(schema, document);
  const originals = new Map([...isAliased.keys()].map((field) => [field, { ...field }]));
  try {
    for (const [field, original] of originals) {
      Object.assign(field, { args: [], resolve: leanResolver(original, isAliased.get(field)!) });
    }
    return compile();
  } finally {
    for (const [field, original] of originals) Object.assign(field, original);
  }
}

function leanResolver(
  field: Field,
  isAliased: boolean,
): GraphQLFieldResolver<unknown, unknown> | undefined {
  const { resolve } = field;
  if (resolve === getSlotValue) return isAliased ? resolve : undefined;
  if (!resolve || field.args.length === 0) return resolve;
  return (source, _, context, info) =>
    resolve(
      source,
      getArgumentValues(field, info.fieldNodes[0]!, info.variableValues),
      context,
      info,
    );
}

/** The fields that the document selects, and whether it does so under an alias anywhere. */
function fieldsIn(schema: GraphQLSchema, document: DocumentNode): Map<Field, boolean> {
  const fields = new Map<Field, boolean>();
  const types = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(types, {
    Field({ name, alias }): void {
      const parent = types.getParentType();
      for (const type of isAbstractType(parent) ? schema.getPossibleTypes(parent) : [parent]) {
        const field = type?.getFields()[name.value];
        if (field) fields.set(field, alias !== undefined || fields.get(field) === true);
      }
    },
  });
  visit(document, visitor);
  return fields;
}
