// size.test.ts runs this program in a child with a small heap. It takes a database URL and queries, and prints JSON.
import "reflect-metadata";
import { buildSchema } from "fresnel-graphql";
import { DataSource } from "typeorm";
import { createExecutor } from "../support/execute";
import { entities, seed } from "./music";

async function main([url, ...sources]: string[]): Promise<void> {
  const dataSource = new DataSource({ type: "postgres", url, entities, synchronize: true });
  const execute = createExecutor(await buildSchema({ dataSource }));
  await seed(dataSource, 3500);
  const outcomes = [];
  for (const source of sources) {
    const { data, errors } = await execute(source);
    outcomes.push(errors?.[0]?.extensions.code ?? data);
  }
  await dataSource.destroy();
  console.log(JSON.stringify(outcomes));
}

void main(process.argv.slice(2));
