import { createHash } from "node:crypto";
import { isIPv6 } from "node:net";
import type { ClientKey } from "../metadata/limit-records";
import { getPrimaryKey } from "../query/keys/entity-keys";
import type { Operation } from "../read/operation";

const MAX_KEY_LENGTH = 100;

/** Names the client's counters: by the app's own key if it gave one, else by user, else by address. */
export async function getClientKey(operation: Operation, chosen: ClientKey): Promise<string> {
  const key =
    chosen === undefined || chosen === null ? await defaultKey(operation) : `key:${textOf(chosen)}`;
  // A key may be made of a client's input, and stays in memory for the whole window.
  return key.length > MAX_KEY_LENGTH ? createHash("sha256").update(key).digest("base64url") : key;
}

async function defaultKey(operation: Operation): Promise<string> {
  let user: unknown = null;
  try {
    user = await operation.viewer.user();
  } catch {
    // A bad token is charged like a guest. Whatever needs the user raises the error itself.
  }
  if (user !== null) return `${schemaPrefix(operation)}user:${textOf(identityOf(operation, user))}`;
  const address = addressIn(operation.viewer.context as ServerContext);
  return address === undefined ? "guest" : `address:${networkOf(address)}`;
}

/** With a schema per tenant, the users of two tenants may have the same id. */
function schemaPrefix(operation: Operation): string {
  try {
    const { searchPath } = operation.databaseSettings;
    return searchPath === undefined ? "" : `schema:${JSON.stringify(searchPath)}:`;
  } catch {
    // The request is still charged. Whatever needs the settings raises the error itself.
    return "";
  }
}

function identityOf({ runtime }: Operation, user: unknown): unknown {
  if (typeof user !== "object" || user === null) return user;
  const { id, sub } = user as { id?: unknown; sub?: unknown };
  if (id !== undefined && id !== null) return id;
  const model = runtime.graph.findModel(user.constructor);
  const key = model ? getPrimaryKey(model, user) : [];
  return key.length > 0 && !key.includes(null) ? key : (sub ?? user);
}

function textOf(value: unknown): string {
  if (typeof value !== "object" && typeof value !== "boolean") return `${value as string}`;
  const text = JSON.stringify(value, (_, it: unknown) =>
    typeof it === "bigint" ? String(it) : it,
  );
  if (text !== "{}" && text !== "true") return text;
  throw new Error(
    "Users cannot be told apart for rate limiting. Give them an id, or give rateLimit or @Throttle a key.",
  );
}

interface ServerRequest {
  readonly ip?: unknown;
  readonly socket?: { readonly remoteAddress?: unknown };
  readonly raw?: ServerRequest;
}

interface ServerContext {
  readonly ip?: unknown;
  readonly req?: ServerRequest;
  readonly request?: ServerRequest;
  readonly extra?: { readonly request?: ServerRequest };
}

/** A client writes its own forwarded headers. A framework's `ip` follows them only where the app has said it may. */
function addressIn({ ip, req, request, extra }: ServerContext): string | undefined {
  const requests = [req, request, extra?.request];
  const found = [
    ip,
    ...requests.flatMap((it) => [
      it?.ip,
      it?.socket?.remoteAddress,
      it?.raw?.socket?.remoteAddress,
    ]),
  ];
  return found.find((it): it is string => typeof it === "string" && it !== "");
}

/** One IPv6 subscriber has a whole /64 to pick addresses from. */
function networkOf(address: string): string {
  if (!isIPv6(address)) return address;
  if (address.includes(".")) return address.slice(address.lastIndexOf(":") + 1);
  const [head = [], tail = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...new Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  const prefix = groups.slice(0, 4).map((group) => parseInt(group, 16).toString(16));
  return `${prefix.join(":")}::/64`;
}
