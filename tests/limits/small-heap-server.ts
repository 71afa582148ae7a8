// small-heap.test.ts runs this server in a child with a small heap. It takes a database URL, and prints its own URLs.
import "reflect-metadata";
import { ApolloServer } from "@apollo/server";
import { startStandaloneServer } from "@apollo/server/standalone";
import { buildSchema } from "fresnel-graphql";
import { serve } from "fresnel-graphql/apollo";
import { parse, subscribe } from "graphql";
import { Arg, Int, Mutation, Query, Resolver } from "type-graphql";
import { Between, DataSource } from "typeorm";
import { entities, Imports, Page, Scan } from "./archive";

const dataSource = new DataSource({ type: "postgres", url: process.argv[2], entities });

@Resolver()
class Maintenance {
  @Query(() => Int)
  usedMegabytes(): number {
    gc!();
    return Math.round(process.memoryUsage().heapUsed / 1e6);
  }

  /** Deletes pages through a repository, `step` at a time. */
  @Mutation(() => Boolean)
  async purge(
    @Arg("from", () => Int) from: number,
    @Arg("to", () => Int) to: number,
    @Arg("step", () => Int) step: number,
  ): Promise<boolean> {
    for (let id = from; id <= to; id += step) await dataSource.manager.delete(Page, { id: Between(id, id + step - 1) });
    return true;
  }
}

async function main(): Promise<void> {
  const schema = await buildSchema({ dataSource, resolvers: [Imports, Maintenance], onError: () => undefined });
  dataSource.subscribers.push({ listenTo: () => Scan, beforeRemove: () => undefined });
  // A subscriber that never takes an event.
  await subscribe({ schema, document: parse("subscription { pageDeleted { body } }") });
  const own = await serve(schema, { port: 0, batching: true });
  const plain = await startStandaloneServer(new ApolloServer({ schema }), { listen: { host: "127.0.0.1", port: 0 } });
  console.log(JSON.stringify({ serve: own.url, apollo: plain.url }));
  // The test has ended, in whatever way.
  process.stdin.on("end", () => process.exit()).resume();
}

void main();
