import { redis, type RedisOptions, type RedisServices } from "fresnel-graphql/redis";
import {
  command,
  describeWithOwnRedis,
  describeWithRedis,
  eventually,
  OwnRedis,
  redisUrl,
  uniquePrefix,
} from "./own-redis";

const keyPrefix = uniquePrefix();
const opened: RedisServices[] = [];
let reported: string[] = [];

function connect(url: string, options?: RedisOptions) {
  const services = redis(url, { keyPrefix, onError: (error) => reported.push(String(error)), ...options });
  opened.push(services);
  return {
    close: services.close,
    publish: async (topic: string, ...args: unknown[]) => services.pubSub.publish(topic, ...args),
    subscribe: (topic: string, id?: unknown) => services.pubSub.subscribe(topic, id)[Symbol.asyncIterator](),
  };
}

const take = async (events: AsyncIterator<unknown>): Promise<any> => (await events.next()).value;
const expectListeners = (url: string, topic: string, count: number) =>
  eventually(async () => expect((await command(url, "PUBSUB", "NUMSUB", `${keyPrefix}event:${topic}`))[1]).toBe(count));

afterEach(async () => {
  await Promise.all(opened.splice(0).map(({ close }) => close()));
  reported = [];
});

describeWithRedis("pubSub", () => {
  test("a subscription holds from the call on, and gets events in order", async () => {
    const { publish, subscribe } = connect(redisUrl);
    const events = subscribe("news");
    for (const number of [1, 2, 3]) void publish("news", number);
    expect([await take(events), await take(events), await take(events)]).toEqual([1, 2, 3]);
  });

  test("events reach other connections with exact values, a copy for each subscriber", async () => {
    const { subscribe } = connect(redisUrl);
    const [one, other] = [subscribe("news"), subscribe("news")];
    await expectListeners(redisUrl, "news", 1);
    const payload = { id: 9007199254740993n, price: "1.10", at: new Date(5), bytes: Buffer.from([0, 255]) };
    await connect(redisUrl).publish("news", payload);
    const first = await take(one);
    expect(first).toStrictEqual(payload);
    first.bytes.fill(1);
    expect(await take(other)).toStrictEqual(payload);
  });

  test("an id narrows a topic", async () => {
    const { publish, subscribe } = connect(redisUrl);
    const [all, one] = [subscribe("post"), subscribe("post", 1)];
    await Promise.all([publish("post", 2, "second"), publish("post", 1, "first"), publish("post", "any")]);
    expect([await take(all), await take(one)]).toEqual(["any", "first"]);
  });

  test("the last subscriber to return unsubscribes, and a later one subscribes again", async () => {
    const { publish, subscribe } = connect(redisUrl);
    const [one, other] = [subscribe("news"), subscribe("news")];
    const waiting = one.next();
    await one.return!();
    expect((await waiting).done).toBe(true);
    await publish("news", 1);
    expect(await take(other)).toBe(1);
    await other.return!();
    await expectListeners(redisUrl, "news", 0);
    const later = subscribe("news");
    await publish("news", 2);
    expect(await take(later)).toBe(2);
  });

  test("a slow subscriber gets what was queued and then an error, and holds up no other", async () => {
    const { publish, subscribe } = connect(redisUrl, { maxQueuedEvents: 2 });
    const [slow, quick] = [subscribe("news"), subscribe("news")];
    for (const number of [1, 2, 3, 4]) {
      await publish("news", number);
      expect(await take(quick)).toBe(number);
    }
    expect([await take(slow), await take(slow)]).toEqual([1, 2]);
    await expect(slow.next()).rejects.toThrow("fell more than 2 events behind");
    expect((await slow.next()).done).toBe(true);
  });

  test("a message that is no event is reported and skipped", async () => {
    const { publish, subscribe } = connect(redisUrl);
    const events = subscribe("news");
    await expectListeners(redisUrl, "news", 1);
    await command(redisUrl, "PUBLISH", `${keyPrefix}event:news`, "hello");
    await publish("news", 1);
    expect(await take(events)).toBe(1);
    expect(reported).toEqual([expect.stringContaining("An event could not be read")]);
  });

  test("closing sends what was published, and ends the subscriptions", async () => {
    const [sender, receiver] = [connect(redisUrl), connect(redisUrl)];
    const events = receiver.subscribe("news");
    await expectListeners(redisUrl, "news", 1);
    void sender.publish("news", "last");
    await sender.close();
    expect(await take(events)).toBe("last");
    await receiver.close();
    expect((await events.next()).done).toBe(true);
    expect((await receiver.subscribe("news").next()).done).toBe(true);
  });
});

describeWithOwnRedis("pubSub through an outage", () => {
  test("subscriptions from before and during it hold afterwards", async () => {
    const own = await OwnRedis.create();
    try {
      await own.start();
      const { publish, subscribe, close } = connect(own.url);
      const before = subscribe("before");
      await publish("before", "first");
      expect(await take(before)).toBe("first");
      await own.stop();
      await publish("before", "lost");
      const during = subscribe("during");
      await eventually(() => expect(reported).not.toEqual([]));
      await own.start();
      await Promise.all(["before", "during"].map((topic) => expectListeners(own.url, topic, 1)));
      const other = connect(own.url);
      await Promise.all([other.publish("before", 1), other.publish("during", 2)]);
      expect([await take(before), await take(during)]).toEqual([1, 2]);
      await close();
    } finally {
      await own.remove();
    }
  });
});
