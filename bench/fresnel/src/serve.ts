import { buildSchema } from "fresnel-graphql";
import { serve } from "fresnel-graphql/apollo";
import { entities } from "./entities";
import { createDataSource, listen } from "./environment";

void buildSchema({ dataSource: createDataSource(entities) }).then((schema) => serve(schema, listen));
