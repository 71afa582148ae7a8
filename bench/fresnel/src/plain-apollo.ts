import { ApolloServer } from "@apollo/server";
import { startStandaloneServer } from "@apollo/server/standalone";
import type { GraphQLSchema } from "graphql";
import { listen } from "./environment";

/** Apollo Server as it comes: no option, no plugin and no context. */
export async function servePlainApollo(schema: GraphQLSchema): Promise<void> {
  await startStandaloneServer(new ApolloServer({ schema }), { listen });
}
