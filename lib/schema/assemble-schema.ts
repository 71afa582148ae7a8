import {
  GraphQLDirective,
  type GraphQLNamedType,
  GraphQLObjectType,
  GraphQLSchema,
  isIntrospectionType,
  isObjectType,
  isSpecifiedDirective,
  validateSchema,
} from "graphql";
import { getErrorMessage } from "../errors/schema-error";
import { getCoordinate } from "../metadata/annotations";
import type { RootField } from "./feature";
import type { RootName } from "./field-hook";
import { importArguments } from "./handwritten/declared-fields";
import { buildHandwrittenField } from "./handwritten/handwritten-field";
import { getFieldOrigin } from "./handwritten/type-graphql-build";
import { SchemaBuilder, type SchemaSources } from "./schema-builder";
import { getObjectType } from "./types/model-types";

/**
 * Builds the schema from the generated and the hand-written parts. If there are mistakes, it throws
 * one `SchemaError` that lists them all.
 */
export function assembleSchema(sources: SchemaSources): GraphQLSchema {
  const { problems, features } = sources;
  const context = new SchemaBuilder(sources);
  let schema: GraphQLSchema | undefined;
  try {
    schema = createSchema(context, sources);
    for (const feature of features) schema = feature.finish?.(context, schema) ?? schema;
  } catch (error) {
    // An earlier mistake can leave types that graphql-js rejects. The message for that mistake is
    // more useful than the error of graphql-js.
    if (problems.isEmpty) problems.add("Schema", getErrorMessage(error));
  }
  if (schema && problems.isEmpty) {
    for (const { message } of validateSchema(schema)) problems.add("Schema", message);
  }
  problems.throwIfAny();
  return schema!;
}

function createSchema(context: SchemaBuilder, sources: SchemaSources): GraphQLSchema {
  const { problems, features, graph, handwritten } = context;
  const rootFields = [
    ...features.flatMap((feature) => feature.rootFields?.(context) ?? []),
    ...buildHandwrittenRootFields(context, "Query", handwritten.getQueryType()),
    ...buildHandwrittenRootFields(context, "Mutation", handwritten.getMutationType()),
    ...buildHandwrittenRootFields(context, "Subscription", handwritten.getSubscriptionType()),
  ];
  const hasQueryField = rootFields.some((field) => field.root === "Query");
  if (!hasQueryField && problems.isEmpty) {
    problems.add(
      "Query",
      "the schema has no query field. Add @All(), @Paginate() or @Find() to a model.",
    );
  }
  return new GraphQLSchema({
    query: buildRootType(context, "Query", rootFields),
    mutation: buildRootType(context, "Mutation", rootFields),
    subscription: buildRootType(context, "Subscription", rootFields),
    types: [
      ...graph.exposed.map((model) => getObjectType(context, model)),
      ...importUnreachableTypes(context, sources),
    ],
    directives: handwritten.getDirectives().map((directive) => importDirective(context, directive)),
  });
}

function buildHandwrittenRootFields(
  context: SchemaBuilder,
  root: RootName,
  declaredType: GraphQLObjectType | null | undefined,
): RootField[] {
  if (!declaredType) return [];
  return Object.entries(declaredType.toConfig().fields).map(([name, declared]) => {
    const method = getFieldOrigin(declared)!.decoratorTargets[0]!;
    const coordinate = getCoordinate(method);
    const config = buildHandwrittenField(context, root, name, declared);
    return { root, name, coordinate, config };
  });
}

/** Builds one root type, unless it has no fields. Reports two fields with the same name. */
function buildRootType(
  context: SchemaBuilder,
  root: RootName,
  rootFields: readonly RootField[],
): GraphQLObjectType | undefined {
  const fieldsByName = new Map<string, RootField>();
  for (const field of rootFields) {
    if (field.root !== root) continue;
    const other = fieldsByName.get(field.name);
    if (other) {
      context.problems.add(
        field.coordinate,
        `${root}.${field.name} is already declared by ${other.coordinate}. Give one another { name }.`,
      );
    }
    fieldsByName.set(field.name, field);
  }
  if (fieldsByName.size === 0) return undefined;
  const entries = [...fieldsByName].map(([name, field]) => [name, field.config] as const);
  return new GraphQLObjectType({ name: root, fields: Object.fromEntries(entries) });
}

/**
 * Imports the hand-written types that graphql-js may not reach through any field: those in the
 * option `orphanedTypes`, and the implementations of interfaces.
 */
function importUnreachableTypes(
  context: SchemaBuilder,
  { typeGraphqlOptions, records }: SchemaSources,
): GraphQLNamedType[] {
  const orphanNames = (typeGraphqlOptions.orphanedTypes ?? []).map((target) =>
    records.getTypeName(target),
  );
  const imported: GraphQLNamedType[] = [];
  for (const type of Object.values(context.handwritten.getTypeMap())) {
    if (isIntrospectionType(type) || context.isPlaceholder(type)) continue;
    const implementsInterface = isObjectType(type) && type.getInterfaces().length > 0;
    if (implementsInterface || orphanNames.includes(type.name)) {
      imported.push(context.importType(type, type.name));
    }
  }
  return imported;
}

function importDirective(context: SchemaBuilder, directive: GraphQLDirective): GraphQLDirective {
  if (isSpecifiedDirective(directive)) return directive;
  const config = directive.toConfig();
  const args = importArguments(context, config.args, `@${config.name}`);
  return new GraphQLDirective({ ...config, args });
}
