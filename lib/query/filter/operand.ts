import type { ValueTransformer } from "typeorm";
import { badArgumentError, endSentence } from "../../errors/field-error";
import { decodeGlobalId, getGlobalIdType } from "../../model/global-id";
import type { Attribute, Column, Model } from "../../model/model";
import { encodeValue } from "../../sql/values/encode-value";
import { parseDateTime } from "../../sql/values/temporal";
import { InvalidValue } from "../../sql/values/value-checks";
import type { FilterOrigin } from "../compilation";

/** What it takes to bind a value that is compared with an attribute. */
export type Comparable = Pick<Attribute, "type" | "column" | "isId" | "node">;

/** A place inside a filter. */
export interface Position {
  readonly origin: FilterOrigin;
  /** From the filter's root, with a leading dot. */
  readonly path: string;
}

export function descend({ origin, path }: Position, key: string | number): Position {
  return { origin, path: `${path}.${key}` };
}

/** The client's argument that holds the value at this position, if a client gave it. */
export function findArgument({ origin, path }: Position): string | undefined {
  if (origin.filterSource === "client") return origin.label + path;
  return origin.filterSource === "argument" ? origin.label : origin.argument;
}

/** A filter that makes no sense: the client's mistake if a client wrote it, and otherwise the app's. */
export function createFilterError(position: Position, problem: string): Error {
  const { origin, path } = position;
  if (origin.filterSource === "client" || origin.filterSource === "argument") {
    return badArgumentError(findArgument(position)!, problem);
  }
  return new Error(
    endSentence(`${origin.label}: ${path ? `"${path.slice(1)}"` : "the filter"} ${problem}`),
  );
}

/** Runs `encode`, and blames a value that does not fit on whoever gave it. */
export function encodeAt<T>(position: Position, encode: () => T): T {
  try {
    return encode();
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    const argument = findArgument(position);
    throw argument === undefined
      ? createFilterError(position, error.message)
      : badArgumentError(argument, error.message);
  }
}

/** Turns a property's value into a parameter, or throws `InvalidValue`. */
export function encodeOperand(
  { type, column }: Pick<Comparable, "type" | "column">,
  value: unknown,
): unknown {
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
export class ForeignId extends InvalidValue {}

/** Turns what a client sent into the property's value, or throws `InvalidValue`. */
export function fromClient({ node }: Pick<Comparable, "node">, value: unknown): unknown {
  if (!node) return value;
  const expected = getGlobalIdType(node);
  const id = decodeGlobalId(value);
  if (id?.type === expected) return parseKey(node, id.key);
  throw new (id ? ForeignId : InvalidValue)(`must be the global id of a ${expected}`);
}

/** An entity holds a time as a `Date`, unless a transformer makes something else of it. */
function parseKey({ key: [attribute] }: Model, text: string): unknown {
  const isTime = attribute?.type.kind === "datetime" && !attribute.column?.metadata.transformer;
  return (isTime ? parseDateTime(text) : undefined) ?? text;
}
