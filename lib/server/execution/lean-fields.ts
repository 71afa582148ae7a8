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
import { getOrCreate } from "../../util/collections";

type Field = GraphQLField<unknown, unknown>;

interface FieldUsage {
  /** Whether the document selects the field under an alias anywhere. */
  isAliased: boolean;
}

/**
 * Calls `compile` while the schema's fields that the document selects are changed for graphql-jit,
 * and then restores them. `compile` is synchronous, so no other code can see the changes:
 *
 * - The fields declare no arguments, and their resolvers get the arguments from graphql-js.
 *   graphql-jit's own handling differs: it keeps the key of an omitted variable, and loses a
 *   variable inside the literal of a scalar.
 * - A field whose value the planner has already read has no resolver, unless it is aliased. The
 *   compiled code then reads it as a plain property.
 */
export function withLeanFields<T>(
  schema: GraphQLSchema,
  document: DocumentNode,
  compile: () => T,
): T {
  const usages = collectFieldUsages(schema, document);
  const originals = new Map<Field, Field>();
  for (const field of usages.keys()) originals.set(field, { ...field });
  try {
    for (const [field, original] of originals) {
      field.resolve = createLeanResolver(original, usages.get(field)!);
      field.args = [];
    }
    return compile();
  } finally {
    for (const [field, original] of originals) Object.assign(field, original);
  }
}

function createLeanResolver(
  field: Field,
  usage: FieldUsage,
): GraphQLFieldResolver<unknown, unknown> | undefined {
  const { resolve } = field;
  if (resolve === getSlotValue) return usage.isAliased ? resolve : undefined;
  if (!resolve || field.args.length === 0) return resolve;
  return (source, _args, context, info) => {
    const args = getArgumentValues(field, info.fieldNodes[0]!, info.variableValues);
    return resolve(source, args, context, info);
  };
}

/** Finds the fields that the document selects. For an interface, they are those of its types. */
function collectFieldUsages(schema: GraphQLSchema, document: DocumentNode): Map<Field, FieldUsage> {
  const usages = new Map<Field, FieldUsage>();
  const typeInfo = new TypeInfo(schema);
  const visitor = visitWithTypeInfo(typeInfo, {
    Field(node): void {
      const parent = typeInfo.getParentType();
      const objectTypes = isAbstractType(parent) ? schema.getPossibleTypes(parent) : [parent];
      for (const type of objectTypes) {
        const field = type?.getFields()[node.name.value];
        if (!field) continue;
        const usage = getOrCreate(usages, field, () => ({ isAliased: false }));
        if (node.alias !== undefined) usage.isAliased = true;
      }
    },
  });
  visit(document, visitor);
  return usages;
}
