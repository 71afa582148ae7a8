import { isDate } from "node:util/types";
import { formatInstant } from "../util/microseconds";
import { type Model, withSupertypes } from "./model";

/** Relay's usual form, `Type:key` in base64. Subtypes of one table share their root's ids. */
export function encodeGlobalId(model: Model, key: unknown): string {
  const text = isDate(key) ? formatInstant(key) : String(key);
  return Buffer.from(`${getGlobalIdType(model)}:${text}`).toString("base64");
}

export function getGlobalIdType(model: Model): string {
  return (withSupertypes(model).find(({ options }) => options.node) ?? model).name;
}

export function decodeGlobalId(id: unknown): { type: string; key: string } | undefined {
  const text = typeof id === "string" ? Buffer.from(id, "base64").toString() : "";
  const colon = text.indexOf(":");
  if (colon < 1 || Buffer.from(text).toString("base64") !== id) return undefined;
  return { type: text.slice(0, colon), key: text.slice(colon + 1) };
}

export function isNode(model: Model): boolean {
  return withSupertypes(model).some(({ options }) => options.node);
}
