// The example through `serve`, run from the sources. It also answers `{ held }` with what the process is holding on to.
import "reflect-metadata";
import { buildSchema, createPubSub } from "fresnel-graphql";
import { serve } from "fresnel-graphql/apollo";
import type { Pool } from "pg";
import { type PubSub, Query, Resolver } from "type-graphql";
import type { DataSource } from "typeorm";
import { createContext } from "../../entities-example/auth";
import { openDatabase } from "../../entities-example/database";
import { blogOptions } from "../../entities-example/schema";
import { SAMPLE_PASSWORD, setSamplePassword } from "../../entities-example/seed";

let dataSource: DataSource;
const topicListeners = new Set<object>();

/** The default pub/sub, with a count of who still listens. */
function countingPubSub(): PubSub {
  const pubSub = createPubSub({ maxQueuedEvents: Infinity });
  return {
    publish: (topic, ...args) => pubSub.publish(topic, ...args),
    subscribe(topic, id) {
      const source = pubSub.subscribe(topic, id)[Symbol.asyncIterator]();
      topicListeners.add(source);
      const close = () => (topicListeners.delete(source), source.return!());
      return { [Symbol.asyncIterator]: () => ({ next: () => source.next(), return: close }) };
    },
  };
}

function listenersOn(emitter: NodeJS.EventEmitter): number {
  return emitter.eventNames().reduce((total, name) => total + emitter.listenerCount(name), 0);
}

@Resolver()
class HeldResolver {
  @Query(() => String)
  held(): string {
    const driver = dataSource.driver as unknown as { master: Pool; connectedQueryRunners: unknown[] };
    const pool = driver.master;
    const clients = (pool as unknown as { _clients: NodeJS.EventEmitter[] })._clients;
    const resources = process.getActiveResourcesInfo();
    return JSON.stringify({
      lent: pool.totalCount - pool.idleCount + pool.waitingCount,
      runners: driver.connectedQueryRunners.length,
      topics: topicListeners.size,
      subscribers: dataSource.subscribers.length,
      listeners: listenersOn(process) + listenersOn(pool) + Math.max(0, ...clients.map(listenersOn)),
      // Each idle connection of the pool has a socket and a timer, and how many there are depends on chance.
      sockets: resources.filter((name) => name === "TCPSocketWrap").length - pool.totalCount,
      timers: resources.filter((name) => name === "Timeout").length - pool.idleCount,
    });
  }
}

async function main(): Promise<void> {
  dataSource = await openDatabase(process.env.DATABASE_URL!);
  await setSamplePassword(dataSource.manager, SAMPLE_PASSWORD);
  const options = blogOptions(dataSource);
  const resolvers = [HeldResolver, ...(options.resolvers ?? [])] as const;
  await serve(await buildSchema({ ...options, resolvers, pubSub: countingPubSub() }), {
    port: Number(process.env.PORT),
    context: ({ req }) => createContext(dataSource, req.headers.authorization),
  });
}

void main();
