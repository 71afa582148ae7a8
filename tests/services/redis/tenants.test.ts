import { redis } from "fresnel-graphql/redis";
import { describeSharing } from "../../tenants/sharing-cases";
import { command, describeWithRedis, eventually, redisUrl, removeKeys, uniquePrefix } from "./own-redis";

describeWithRedis("through Redis", () => {
  const keyPrefix = uniquePrefix();
  const connections: ReturnType<typeof redis>[] = [];
  const channels = (): Promise<string[]> => command(redisUrl, "PUBSUB", "CHANNELS", `${keyPrefix}*`);

  beforeEach(() => eventually(async () => expect(await channels()).toEqual([])));
  afterAll(async () => {
    await Promise.all(connections.map((it) => it.close()));
    await removeKeys(keyPrefix);
  });

  describeSharing({
    connect() {
      connections.push(redis(redisUrl, { keyPrefix }));
      const { pubSub, cacheStore } = connections.at(-1)!;
      return { pubSub, cacheStore };
    },
    subscribed: (count) => eventually(async () => expect(await channels()).toHaveLength(count)),
  });
});
