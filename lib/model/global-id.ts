import { isDate } from "node:util/types";
import { formatInstant } from "../util/microseconds";
import { type Model, withSupertypes } from "./model";

/** Encodes a Relay global id in the usual format: `Type:key` in base64. */
export function encodeGlobalId(model: Model, key: unknown): string {
  const text = isDate(key) ? formatInstant(key) : String(key);
  return Buffer.from(`${getGlobalIdType(model)}:${text}`).toString("base64");
}

/**
 * The type name in a model's global ids. Subtypes of one table share the name of their topmost
 * supertype that is a node.
 */
export function getGlobalIdType(model: Model): string {
  const root = withSupertypes(model).find(({ options }) => options.node) ?? model;
  return root.name;
}

/** Splits a global id into its type name and key. Returns undefined for a malformed id. */
export function decodeGlobalId(id: unknown): { type: string; key: string } | undefined {
  if (typeof id !== "string") return undefined;
  const text = Buffer.from(id, "base64").toString();
  const colon = text.indexOf(":");
  if (colon < 1) return undefined;
  // Node's decoder skips invalid characters, so the id is encoded again and compared.
  if (Buffer.from(text).toString("base64") !== id) return undefined;
  return { type: text.slice(0, colon), key: text.slice(colon + 1) };
}

/** Whether the model, or a supertype, has `@Model({ node: true })`. */
export function isNode(model: Model): boolean {
  return withSupertypes(model).some(({ options }) => options.node);
}
