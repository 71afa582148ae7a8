export { type ApolloOptions, createApolloServer } from "./create-apollo-server";
export { serve, type ServeOptions, type Server } from "./serve";
