import { buildSchema, type BuildSchemaOptions } from "fresnel-graphql";
import type { GraphQLSchema } from "graphql";
import type { DataSource } from "typeorm";
import { AuthResolver, type BlogContext, currentUser } from "./auth";

/** The options of `buildSchema`, which the `fresnel` command needs too. */
export function blogOptions(dataSource: DataSource): BuildSchemaOptions<BlogContext> {
  return {
    dataSource,
    resolvers: [AuthResolver],
    auth: { user: currentUser },
    requirePolicies: true,
    checkReturnedEntities: true,
  };
}

/** The blog's API, for the server and the tests. */
export function buildBlogSchema(dataSource: DataSource): Promise<GraphQLSchema> {
  return buildSchema(blogOptions(dataSource));
}
