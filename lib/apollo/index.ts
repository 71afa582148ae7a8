export { type ApolloOptions, createApolloServer } from "./create-apollo-server";
export { serve, type Server } from "./serve";
export type { ContextRequest, CorsOptions, ServeOptions, SocketOptions, UploadOptions } from "./serve-options";
