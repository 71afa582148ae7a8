export { createApolloServer } from "../server/apollo/create-apollo-server";
export type { ApolloOptions } from "../server/apollo/apollo-options";
export { serve, type Server } from "../server/serve";
export type {
  ContextRequest,
  CorsOptions,
  ServeOptions,
  SocketOptions,
  UploadOptions,
} from "../server/serve-options";
