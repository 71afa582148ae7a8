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
import { buildHandwrittenField } from "./handwritten/handwritten-field";
import { getFieldOrigin } from "./handwritten/type-graphql-build";
import { SchemaBuilder, type SchemaSources } from "./schema-builder";
import { getObjectType } from "./types/model-types";

/** Puts the generated and the hand-written parts together, or throws every mistake that was found on the way. */
export function assembleSchema(sources: SchemaSources): GraphQLSchema {
  const { problems, features } = sources;
  const context = new SchemaBuilder(sources);
  let schema: GraphQLSchema | undefined;
  try {
    const fields = [
      ...features.flatMap((feature) => feature.rootFields?.(context) ?? []),
      ...handwrittenRootFields(context),
    ];
    if (!fields.some(({ root }) => root === "Query") && problems.isEmpty) {
      problems.add(
        "Query",
        "the schema has no query field. Add @All(), @Paginate() or @Find() to a model.",
      );
    }
    schema = new GraphQLSchema({
      query: rootType(context, "Query", fields),
      mutation: rootType(context, "Mutation", fields),
      subscription: rootType(context, "Subscription", fields),
      types: [
        ...context.graph.exposed.map((model) => getObjectType(context, model)),
        ...otherTypes(context, sources),
      ],
      directives: context.handwritten
        .getDirectives()
        .map((directive) => importDirective(context, directive)),
    });
    schema = features.reduce((built, feature) => feature.finish?.(context, built) ?? built, schema);
  } catch (error) {
    // An earlier mistake can leave types that graphql-js refuses, and says more than its complaint would.
    if (problems.isEmpty) problems.add("Schema", getErrorMessage(error));
  }
  if (schema && problems.isEmpty) {
    for (const { message } of validateSchema(schema)) problems.add("Schema", message);
  }
  problems.throwIfAny();
  return schema!;
}

function handwrittenRootFields(context: SchemaBuilder): RootField[] {
  const { handwritten } = context;
  const types = {
    Query: handwritten.getQueryType(),
    Mutation: handwritten.getMutationType(),
    Subscription: handwritten.getSubscriptionType(),
  };
  return (Object.keys(types) as RootName[]).flatMap((root) =>
    Object.entries(types[root]?.toConfig().fields ?? {}).map(([name, declared]) => {
      const coordinate = getCoordinate(getFieldOrigin(declared)!.decoratorTargets[0]!);
      return {
        root,
        name,
        coordinate,
        config: buildHandwrittenField(context, root, name, declared),
      };
    }),
  );
}

function rootType(
  context: SchemaBuilder,
  name: RootName,
  all: readonly RootField[],
): GraphQLObjectType | undefined {
  const byName = new Map<string, RootField>();
  for (const field of all.filter(({ root }) => root === name)) {
    const other = byName.get(field.name);
    if (other) {
      context.problems.add(
        field.coordinate,
        `${name}.${field.name} is already declared by ${other.coordinate}. Give one another { name }.`,
      );
    }
    byName.set(field.name, field);
  }
  const fields = Object.fromEntries([...byName].map(([key, { config }]) => [key, config]));
  return byName.size === 0 ? undefined : new GraphQLObjectType({ name, fields });
}

/** Hand-written types that no field leads to: orphaned ones, and the implementations of interfaces. */
function otherTypes(
  context: SchemaBuilder,
  { passed, records }: SchemaSources,
): GraphQLNamedType[] {
  const { handwritten } = context;
  const orphans = (passed.orphanedTypes ?? []).map((target) => records.getTypeName(target));
  return Object.values(handwritten.getTypeMap())
    .filter((type) => !isIntrospectionType(type) && !context.isPlaceholder(type))
    .filter(
      (type) =>
        orphans.includes(type.name) || (isObjectType(type) && type.getInterfaces().length > 0),
    )
    .map((type) => context.importType(type, type.name));
}

function importDirective(context: SchemaBuilder, directive: GraphQLDirective): GraphQLDirective {
  if (isSpecifiedDirective(directive)) return directive;
  const config = directive.toConfig();
  const args = Object.entries(config.args).map(
    ([name, it]) =>
      [name, { ...it, type: context.importType(it.type, `@${config.name}`) }] as const,
  );
  return new GraphQLDirective({ ...config, args: Object.fromEntries(args) });
}
