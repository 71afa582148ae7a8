import { createHash } from "node:crypto";
import type { ClientKey } from "../metadata/limit-records";
import { getPrimaryKey } from "../query/keys/entity-keys";
import type { Operation } from "../read/operation";
import { stringifyWithBigInts } from "../util/stringify";
import { findClientAddress, toNetwork } from "./client-address";

const MAX_KEY_LENGTH = 100;

/**
 * Returns the key that identifies a client's counters. It is made from the app's custom key if
 * there is one, or else from the user, or else from the client's address.
 */
export async function getClientKey(operation: Operation, customKey: ClientKey): Promise<string> {
  let key: string;
  if (customKey === undefined || customKey === null) {
    key = await getDefaultKey(operation);
  } else {
    key = `key:${toKeyText(customKey)}`;
  }
  if (key.length <= MAX_KEY_LENGTH) return key;
  // A key may be made of a client's input, and stays in memory for the whole window.
  return createHash("sha256").update(key).digest("base64url");
}

async function getDefaultKey(operation: Operation): Promise<string> {
  let user: unknown = null;
  try {
    user = await operation.viewer.getUser();
  } catch {
    // A request with a bad token is charged as a guest. Code that needs the user gets the error.
  }
  if (user !== null) {
    const prefix = getSchemaPrefix(operation);
    const identity = getUserIdentity(operation, user);
    return `${prefix}user:${toKeyText(identity)}`;
  }

  const address = findClientAddress(operation.viewer.context);
  if (address === undefined) return "guest";
  return `address:${toNetwork(address)}`;
}

/** With a schema per tenant, the users of two tenants may have the same id. */
function getSchemaPrefix(operation: Operation): string {
  try {
    const { searchPath } = operation.databaseSettings;
    return searchPath === undefined ? "" : `schema:${JSON.stringify(searchPath)}:`;
  } catch {
    // The request is still charged. Code that needs the settings gets the error.
    return "";
  }
}

/** Returns the user's `id`, or else its primary key, or else its `sub`, or else the whole user. */
function getUserIdentity({ runtime }: Operation, user: unknown): unknown {
  if (typeof user !== "object" || user === null) return user;
  const { id, sub } = user as { id?: unknown; sub?: unknown };
  if (id !== undefined && id !== null) return id;

  const model = runtime.graph.findModel(user.constructor);
  const primaryKey = model ? getPrimaryKey(model, user) : [];
  if (primaryKey.length > 0 && !primaryKey.includes(null)) return primaryKey;
  return sub ?? user;
}

/** Throws for `true` and for an object without data, which would be the same for all users. */
function toKeyText(value: unknown): string {
  if (typeof value !== "object" && typeof value !== "boolean") return `${value as string}`;
  const text = stringifyWithBigInts(value);
  if (text !== "{}" && text !== "true") return text;
  throw new Error(
    "Users cannot be told apart for rate limiting. Give them an id, or give rateLimit or @Throttle a key.",
  );
}
