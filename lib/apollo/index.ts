export { type ApolloOptions, createApolloServer } from "../server/apollo/create-apollo-server";
export { serve, type Server } from "../server/serve";
export type { ContextRequest, CorsOptions, ServeOptions, SocketOptions, UploadOptions } from "../server/serve-options";
