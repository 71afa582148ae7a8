import { randomBytes } from "node:crypto";
import type { Keyv } from "@keyv/redis";
import type { CacheLookup, CacheStore } from "../cache/cache-store";
import { getOrCreate } from "../util/collections";
import { type Client, type Connection, loadKeyvRedis, memoizePerClient } from "./connection";

/**
 * Returns the version stored under each key, and creates the missing ones from the token `ARGV[1]`.
 * A version is a random token and not a counter: if its key were lost, a counter would start over
 * and match old entries.
 */
const READ_VERSIONS_SCRIPT = `
local versions = {}
for index, key in ipairs(KEYS) do
  versions[index] = redis.call('GET', key)
  if not versions[index] then
    redis.call('SET', key, ARGV[1], 'EX', ARGV[2])
    versions[index] = ARGV[1]
  end
end
return table.concat(versions, ',')`;

const VERSION_LIFETIME_SECONDS = String(30 * 24 * 3600);

/**
 * Creates a cache store in Redis. Entries are stored through Keyv. The versions of tags need a
 * script, so they use the client directly.
 */
export function createRedisCacheStore(connection: Connection, prefix: string): CacheStore {
  const toTagKey = (tag: string): string => `${prefix}tag:${tag}`;
  const toEntryKey = (key: string): string => `${prefix}cache:${key}`;
  // The epoch is part of the version of every entry, so deleting it invalidates them all.
  const epochKey = `${prefix}epoch`;
  const getKeyv = memoizePerClient(createKeyv);
  const getRunId = memoizePerClient(readRunId);
  const resetClients = new WeakSet<Client>();
  const pendingResets = new WeakMap<Client, Promise<unknown>>();

  /**
   * Invalidates all entries before the first read after an outage, because it is unknown which
   * invalidations of other processes failed during it.
   */
  async function resetAfterOutage(client: Client): Promise<void> {
    if (!connection.hasBeenDown || resetClients.has(client)) return;
    try {
      await getOrCreate(pendingResets, client, () => client.del(epochKey));
      resetClients.add(client);
    } finally {
      pendingResets.delete(client);
    }
  }

  async function readEntries(
    client: Client,
    keys: readonly string[],
    tags: readonly string[],
  ): Promise<CacheLookup> {
    await resetAfterOutage(client);
    const token = randomBytes(12).toString("base64url");
    const [runId, versions, values] = await Promise.all([
      getRunId(client),
      client.eval(READ_VERSIONS_SCRIPT, {
        keys: [epochKey, ...tags.map(toTagKey)],
        arguments: [token, VERSION_LIFETIME_SECONDS],
      }),
      getKeyv(client).getMany<unknown>(keys.map(toEntryKey)),
    ]);
    return {
      // A server that restarts from a snapshot has versions that were invalidated after it was
      // taken. The run id changes with each restart, so those versions match no entry.
      version: `${runId} ${versions as string}`,
      values: values.map((value) => (Buffer.isBuffer(value) ? value : undefined)),
    };
  }

  function writeEntry(
    client: Client,
    key: string,
    value: Uint8Array,
    maxAge: number,
  ): Promise<unknown> {
    const bytes = Buffer.from(value.buffer, value.byteOffset, value.byteLength);
    const milliseconds = Math.ceil(maxAge * 1000);
    return getKeyv(client).set(toEntryKey(key), bytes, milliseconds);
  }

  return {
    get: (keys, tags) => connection.run((client) => readEntries(client, keys, tags)),
    set: (key, value, maxAge) => connection.run((client) => writeEntry(client, key, value, maxAge)),
    invalidate: (tags) => connection.run((client) => client.del(tags.map(toTagKey))),
  };
}

function createKeyv(client: Client): Keyv {
  const keyv = loadKeyvRedis().createKeyv(client, { throwOnErrors: true });
  // The event can be ignored, because each failure also rejects the call that caused it.
  keyv.on("error", () => undefined);
  return keyv;
}

/**
 * Reads the id of the Redis server's current run. It is empty if the server does not provide it.
 */
function readRunId(client: Client): Promise<string> {
  return client.info("server").then(parseRunId, () => "");
}

function parseRunId(serverInfo: unknown): string {
  const match = /run_id:(\w+)/.exec(String(serverInfo));
  return match?.[1] ?? "";
}
