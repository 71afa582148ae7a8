import { buildSchema } from "fresnel-graphql";
import { entities } from "./entities";
import { createDataSource } from "./environment";
import { servePlainApollo } from "./plain-apollo";

void buildSchema({ dataSource: createDataSource(entities) }).then(servePlainApollo);
