import { startStandaloneServer } from "@apollo/server/standalone";
import { buildSchema } from "fresnel-graphql";
import { createApolloServer } from "fresnel-graphql/apollo";
import { entities } from "./entities";
import { createDataSource, listen } from "./environment";

void buildSchema({ dataSource: createDataSource(entities) }).then((schema) =>
  startStandaloneServer(createApolloServer(schema), { listen }),
);
