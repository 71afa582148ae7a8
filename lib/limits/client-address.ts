import { isIPv6 } from "node:net";

interface ServerRequest {
  readonly ip?: unknown;
  readonly socket?: { readonly remoteAddress?: unknown };
  readonly raw?: ServerRequest;
}

/** The places in a context where servers and apps put the request or its address. */
interface ServerContext {
  readonly ip?: unknown;
  readonly req?: ServerRequest;
  readonly request?: ServerRequest;
  readonly extra?: { readonly request?: ServerRequest };
}

const GROUPS_PER_ADDRESS = 8;
const GROUPS_PER_NETWORK = 4;

/**
 * Finds the client's IP address in a request's context. Forwarded headers are not read, because a
 * client can forge them. A framework's `ip` uses them only if the app has configured it to.
 */
export function findClientAddress(context: unknown): string | undefined {
  const { ip, req, request, extra } = context as ServerContext;
  const candidates = [
    ip,
    ...getAddresses(req),
    ...getAddresses(request),
    ...getAddresses(extra?.request),
  ];
  return candidates.find(isNonEmptyString);
}

/**
 * Reduces an IPv6 address to its /64 network, because one subscriber can use any address in it.
 * An IPv4 address is kept whole.
 */
export function toNetwork(address: string): string {
  if (!isIPv6(address)) return address;
  const embedsIPv4 = address.includes(".");
  if (embedsIPv4) return address.slice(address.lastIndexOf(":") + 1);

  const networkGroups = expandGroups(address).slice(0, GROUPS_PER_NETWORK);
  const normalized = networkGroups.map((group) => parseInt(group, 16).toString(16));
  return `${normalized.join(":")}::/64`;
}

function getAddresses(request: ServerRequest | undefined): unknown[] {
  return [request?.ip, request?.socket?.remoteAddress, request?.raw?.socket?.remoteAddress];
}

function isNonEmptyString(value: unknown): value is string {
  return typeof value === "string" && value !== "";
}

/** Returns all groups of an IPv6 address, including the zeros that `::` abbreviates. */
function expandGroups(address: string): string[] {
  const [head = [], tail = []] = address.split("::").map(splitGroups);
  const zeros = new Array<string>(GROUPS_PER_ADDRESS - head.length - tail.length).fill("0");
  return [...head, ...zeros, ...tail];
}

function splitGroups(text: string): string[] {
  return text.split(":").filter((group) => group !== "");
}
