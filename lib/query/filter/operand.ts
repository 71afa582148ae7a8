import type { ValueTransformer } from "typeorm";
import { badArgument, sentence } from "../../errors/field-error";
import { decodeGlobalId, globalIdType } from "../../model/global-id";
import type { Attribute, Column, Model } from "../../model/model";
import { encodeValue, UnfitValue } from "../../sql/values/encode-value";
import { parseDateTime } from "../../sql/values/temporal";
import type { Origin } from "../compilation";

/** What it takes to bind a value that is compared with an attribute. */
export type Comparable = Pick<Attribute, "type" | "column" | "isId" | "node">;

/** A place inside a filter. */
export interface Position {
  readonly origin: Origin;
  /** From the filter's root, with a leading dot. */
  readonly path: string;
}

export function within({ origin, path }: Position, key: string | number): Position {
  return { origin, path: `${path}.${key}` };
}

/** The client's argument that holds the value at this position, if a client gave it. */
export function argumentAt({ origin, path }: Position): string | undefined {
  if (origin.trust === "client") return origin.source + path;
  return origin.trust === "argument" ? origin.source : origin.argument;
}

/** A filter that makes no sense: the client's mistake if a client wrote it, and otherwise the app's. */
export function mistakeAt(position: Position, problem: string): Error {
  const { origin, path } = position;
  if (origin.trust === "client" || origin.trust === "argument") return badArgument(argumentAt(position)!, problem);
  return new Error(sentence(`${origin.source}: ${path ? `"${path.slice(1)}"` : "the filter"} ${problem}`));
}

/** Runs `encode`, and blames a value that does not fit on whoever gave it. */
export function encodeAt<T>(position: Position, encode: () => T): T {
  try {
    return encode();
  } catch (error) {
    if (!(error instanceof UnfitValue)) throw error;
    const argument = argumentAt(position);
    throw argument === undefined ? mistakeAt(position, error.message) : badArgument(argument, error.message);
  }
}

/** Turns a property's value into a parameter, or throws `UnfitValue`. */
export function encodeOperand({ type, column }: Pick<Comparable, "type" | "column">, value: unknown): unknown {
  if (!column?.metadata.transformer) return encodeValue(type, value);
  const stored = toStored(column, value);
  return stored === null ? null : encodeValue(type, stored);
}

/** What the column's transformers make of a property's value. */
export function toStored({ metadata }: Column, value: unknown): unknown {
  const transformers: ValueTransformer[] = [metadata.transformer ?? []].flat();
  return transformers.reduce((it, transformer) => transformer.to(it) as unknown, value);
}

/** A global id of another type. Unlike a malformed id, it is an error even where an unknown id gives null. */
export class ForeignId extends UnfitValue {}

/** Turns what a client sent into the property's value, or throws `UnfitValue`. */
export function fromClient({ node }: Pick<Comparable, "node">, value: unknown): unknown {
  if (!node) return value;
  const expected = globalIdType(node);
  const id = decodeGlobalId(value);
  if (id?.type === expected) return parseKey(node, id.key);
  throw new (id ? ForeignId : UnfitValue)(`must be the global id of a ${expected}`);
}

/** An entity holds a time as a `Date`, unless a transformer makes something else of it. */
function parseKey({ key: [attribute] }: Model, text: string): unknown {
  const isTime = attribute?.type.kind === "datetime" && !attribute.column?.metadata.transformer;
  return (isTime ? parseDateTime(text) : undefined) ?? text;
}
