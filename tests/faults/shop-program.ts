import "reflect-metadata";
import { buildSchema } from "fresnel-graphql";
import { serve } from "fresnel-graphql/apollo";
import { DataSource } from "typeorm";
import { shop } from "./shop";

async function main(databaseUrl: string): Promise<void> {
  const dataSource = new DataSource({
    type: "postgres",
    url: databaseUrl,
    entities: shop,
    poolSize: 5,
    applicationName: "shop",
  });
  const { url } = await serve(await buildSchema({ dataSource, onError: () => undefined }), { port: 0 });
  process.send!(url);
}

process.once("disconnect", () => process.exit());
void main(process.argv[2]!);
