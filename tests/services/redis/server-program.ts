import { All, buildSchema, Cache, Model, Update } from "fresnel-graphql";
import { serve } from "fresnel-graphql/apollo";
import { redis } from "fresnel-graphql/redis";
import { Column, DataSource, PrimaryGeneratedColumn } from "typeorm";

@Model()
@All({ use: [Cache()] })
@Update()
class Book {
  @PrimaryGeneratedColumn() id!: number;
  @Column("text") title!: string;
}

async function main(databaseUrl: string, redisUrl: string, keyPrefix: string): Promise<void> {
  const dataSource = new DataSource({ type: "postgres", url: databaseUrl, entities: [Book] });
  const shared = redis(redisUrl, { keyPrefix });
  const schema = await buildSchema({
    dataSource,
    ...shared,
    rateLimit: { points: ({ user }: any) => (user ? 10 : Infinity), window: 3600 },
    onError: (error) => process.send!({ error: String(error) }),
  });
  const { url, stop } = await serve(schema, {
    port: 0,
    context: ({ req }) => ({ user: req.headers["x-user"] && { id: req.headers["x-user"] } }),
  });
  // No call to exit: the process ends only if closing leaves nothing open.
  process.once("disconnect", () => void stop().then(() => Promise.all([shared.close(), dataSource.destroy()])));
  process.send!({ url });
}

void main(...(process.argv.slice(2) as [string, string, string]));
