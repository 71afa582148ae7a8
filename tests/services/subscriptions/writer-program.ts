import { buildSchema } from "fresnel-graphql";
import { redis } from "fresnel-graphql/redis";
import { DataSource } from "typeorm";
import { Entry, type Job } from "./ledger";

async function main(databaseUrl: string, redisUrl: string, keyPrefix: string): Promise<void> {
  const dataSource = new DataSource({ type: "postgres", url: databaseUrl, entities: [Entry] });
  const shared = redis(redisUrl, { keyPrefix });
  await buildSchema({ dataSource, ...shared });

  process.on("message", async (job: Job) => {
    const runner = dataSource.createQueryRunner();
    await runner.startTransaction();
    if (job.save) await runner.manager.save(Entry, job.save);
    if (job.delete) await runner.manager.delete(Entry, job.delete);
    await (job.rollBack ? runner.rollbackTransaction() : runner.commitTransaction());
    await runner.release();
    process.send!("done");
  });
  process.once("disconnect", () => void Promise.all([shared.close(), dataSource.destroy()]));
  process.send!("ready");
}

void main(...(process.argv.slice(2) as [string, string, string]));
