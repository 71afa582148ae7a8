import type { ValueTransformer } from "typeorm";
import type { Dialect } from "../../dialect/dialect";
import { badArgumentError, endSentence } from "../../errors/field-error";
import { decodeGlobalId, getGlobalIdType } from "../../model/global-id";
import type { Attribute, Column, ColumnMetadata, Model } from "../../model/model";
import { parseDateTime } from "../../sql/values/temporal";
import { InvalidValue } from "../../sql/values/value-checks";
import { toList } from "../../util/collections";
import type { FilterOrigin } from "../compilation";

/** The facts about an attribute that are needed to bind a value that is compared with it. */
export type Comparable = Pick<Attribute, "type" | "column" | "isId" | "node">;

/** A position inside a filter, for error messages. */
export interface Position {
  readonly origin: FilterOrigin;
  /** The path from the filter's root, with a leading dot. */
  readonly path: string;
}

/** Returns the position of a key or list item inside the value at this position. */
export function descend({ origin, path }: Position, key: string | number): Position {
  return { origin, path: `${path}.${key}` };
}

/** Returns the client's argument that supplied the value at this position, if there is one. */
export function findArgument({ origin, path }: Position): string | undefined {
  if (origin.filterSource === "client") return origin.label + path;
  if (origin.filterSource === "argument") return origin.label;
  return origin.argument;
}

/**
 * Creates the error for an invalid filter. It is a bad argument if the filter came from a client,
 * and otherwise an internal error of the app.
 */
export function createFilterError(position: Position, problem: string): Error {
  const { origin, path } = position;
  if (origin.filterSource === "client" || origin.filterSource === "argument") {
    return badArgumentError(findArgument(position)!, problem);
  }
  const subject = path ? `"${path.slice(1)}"` : "the filter";
  return new Error(endSentence(`${origin.label}: ${subject} ${problem}`));
}

/**
 * Runs `encode`, and converts an `InvalidValue` to an error that names the value's origin: the
 * client's argument if there is one, and otherwise the server's filter.
 */
export function encodeAt<T>(position: Position, encode: () => T): T {
  try {
    return encode();
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error;
    const argument = findArgument(position);
    if (argument === undefined) throw createFilterError(position, error.message);
    throw badArgumentError(argument, error.message);
  }
}

/** Converts a property's value to a parameter, or throws `InvalidValue`. */
export function encodeOperand(
  { codecs }: Dialect,
  { type, column }: Pick<Comparable, "type" | "column">,
  value: unknown,
): unknown {
  if (!column?.metadata.transformer) return codecs.encode(type, value);
  const stored = applyTransformers(column, value);
  return stored === null ? null : codecs.encode(type, stored);
}

/** Applies the column's transformers to a property's value, as TypeORM does before a write. */
export function applyTransformers({ metadata }: Pick<Column, "metadata">, value: unknown): unknown {
  let stored = value;
  for (const transformer of getTransformers(metadata)) stored = transformer.to(stored);
  return stored;
}

/** Returns a column's transformers as a list. TypeORM allows none, one or several. */
export function getTransformers({ transformer }: ColumnMetadata): readonly ValueTransformer[] {
  if (transformer === undefined || transformer === null) return [];
  return toList(transformer);
}

/**
 * Thrown for a global id of another type. Unlike a malformed id, this is an error even in places
 * where an unknown id gives null.
 */
export class WrongGlobalIdType extends InvalidValue {}

/** Converts what a client sent to the property's value, or throws `InvalidValue`. */
export function parseClientValue({ node }: Pick<Comparable, "node">, value: unknown): unknown {
  if (!node) return value;
  const expectedType = getGlobalIdType(node);
  const id = decodeGlobalId(value);
  if (id?.type === expectedType) return parseGlobalIdKey(node, id.key);

  const problem = `must be the global id of a ${expectedType}`;
  if (id) throw new WrongGlobalIdType(problem);
  throw new InvalidValue(problem);
}

/** In an entity, a timestamp is a `Date`, unless a transformer converts it to something else. */
function parseGlobalIdKey(model: Model, text: string): unknown {
  const attribute = model.key[0];
  const isDate = attribute?.type.kind === "datetime" && !attribute.column?.metadata.transformer;
  if (!isDate) return text;
  return parseDateTime(text) ?? text;
}
