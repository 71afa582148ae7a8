// PostGraphile 5 on its own server (grafserv). Needs Node >= 22.
import { createServer } from "node:http";
import { PgSimplifyInflectionPreset } from "@graphile/simplify-inflection";
import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";
import { PostGraphileConnectionFilterPreset } from "postgraphile-plugin-connection-filter";

const pgl = postgraphile({
  extends: [PostGraphileAmberPreset, PostGraphileConnectionFilterPreset, PgSimplifyInflectionPreset],
  // The workloads filter and order on columns without an index, which this plugin would hide.
  disablePlugins: ["PgIndexBehaviorsPlugin"],
  pgServices: [
    makePgService({
      connectionString: process.env.DATABASE_URL,
      poolConfig: { max: 10 },
      schemas: ["public"],
      pubsub: false,
    }),
  ],
  // Plain lists are cheaper than connections; the workloads use a connection only for totalCount.
  schema: { connectionFilterRelations: true, defaultBehavior: "+list" },
  grafserv: { graphiql: false, watch: false, websockets: false },
});

await pgl.getSchema();
const server = createServer();
await pgl.createServ(grafserv).addTo(server);
server.listen(Number(process.env.PORT), "127.0.0.1");
