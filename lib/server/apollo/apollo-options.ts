import type * as Apollo from "@apollo/server";

/** Apollo Server's options, without those that define the schema and its resolvers. */
export type ApolloOptions<C extends Apollo.BaseContext = Apollo.BaseContext> = Omit<
  Apollo.ApolloServerOptions<C>,
  "schema" | "gateway" | "typeDefs" | "resolvers" | "rootValue" | "fieldResolver"
>;
