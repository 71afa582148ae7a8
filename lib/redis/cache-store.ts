import { randomBytes } from "node:crypto";
import type { Keyv } from "@keyv/redis";
import type { CacheLookup, CacheStore } from "../cache/cache-store";
import { getOrCreate } from "../util/collections";
import { type Client, type Connection, loadDriver, memoizePerClient } from "./connection";

/** A version is a random token and not a count, which would start over, and match old entries, once its key was lost. */
const READ_VERSIONS = `
local versions = {}
for index, key in ipairs(KEYS) do
  versions[index] = redis.call('GET', key)
  if not versions[index] then
    redis.call('SET', key, ARGV[1], 'EX', ARGV[2])
    versions[index] = ARGV[1]
  end
end
return table.concat(versions, ',')`;

const VERSION_LIFETIME = String(30 * 24 * 3600);

/** Entries are kept through Keyv. The versions of tags need a script, so they go straight to the client. */
export function createRedisCacheStore(connection: Connection, prefix: string): CacheStore {
  const tagKey = (tag: string): string => `${prefix}tag:${tag}`;
  const entryKey = (key: string): string => `${prefix}cache:${key}`;
  const epochKey = `${prefix}epoch`;
  const entriesOf = memoizePerClient((client): Keyv => {
    const keyv = loadDriver().createKeyv(client, { throwOnErrors: true });
    // Each failure also rejects its call.
    keyv.on("error", () => undefined);
    return keyv;
  });
  // A server that restarts from a snapshot has versions that were invalidated since, so its run is part of each.
  const runOf = memoizePerClient((client) =>
    client.info("server").then(
      (info) => /run_id:(\w+)/.exec(String(info))?.[1] ?? "",
      () => "",
    ),
  );
  const trusted = new WeakSet<Client>();
  const resets = new WeakMap<Client, Promise<unknown>>();

  /** What other processes failed to invalidate during an outage is unknown, so all entries end with it. */
  async function trust(client: Client): Promise<void> {
    if (!connection.hasBeenDown || trusted.has(client)) return;
    try {
      await getOrCreate(resets, client, () => client.del(epochKey));
      trusted.add(client);
    } finally {
      resets.delete(client);
    }
  }

  async function get(
    client: Client,
    keys: readonly string[],
    tags: readonly string[],
  ): Promise<CacheLookup> {
    await trust(client);
    const token = randomBytes(12).toString("base64url");
    const [run, versions, values] = await Promise.all([
      runOf(client),
      client.eval(READ_VERSIONS, {
        keys: [epochKey, ...tags.map(tagKey)],
        arguments: [token, VERSION_LIFETIME],
      }),
      entriesOf(client).getMany<unknown>(keys.map(entryKey)),
    ]);
    return {
      version: `${run} ${versions as string}`,
      values: values.map((it) => (Buffer.isBuffer(it) ? it : undefined)),
    };
  }

  return {
    get: (keys, tags) => connection.run((client) => get(client, keys, tags)),
    set: (key, value, maxAge) =>
      connection.run((client) => {
        const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
        return entriesOf(client).set(entryKey(key), bytes, Math.ceil(maxAge * 1000));
      }),
    invalidate: (tags) => connection.run((client) => client.del(tags.map(tagKey))),
  };
}
