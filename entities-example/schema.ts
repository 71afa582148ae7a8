import { buildSchema } from "fresnel-graphql";
import type { GraphQLSchema } from "graphql";
import type { DataSource } from "typeorm";
import { AuthResolver, currentUser } from "./auth";

export function buildBlogSchema(dataSource: DataSource): Promise<GraphQLSchema> {
  return buildSchema({
    dataSource,
    resolvers: [AuthResolver],
    auth: { user: currentUser },
    requirePolicies: true,
  });
}
