import type { GraphQLResolveInfo } from "graphql";
import type { StoredKey } from "../../sql/key-values";

/**
 * An object of the response, which a plan fills before the executor reaches it. Each field is a
 * property, so a plain column needs no resolver. No GraphQL name can collide with the `$` names.
 */
export class Row {
  [field: string]: unknown;

  constructor(
    readonly $typeName: string,
    /** The entity, if a selected field needs one. */
    readonly $entity?: object,
  ) {}
}

/** Returns the name of a value's GraphQL object type, if the value is a `Row`. */
export function getRowTypeName(value: unknown): string | undefined {
  return value instanceof Row ? value.$typeName : undefined;
}

/**
 * Returns the name of a slot: the property of a `Row` that has a field's value for one response
 * key. An alias gets a prefix, because it may equal the name of another field.
 */
export function getSlotName(responseKey: string, fieldName: string): string {
  return responseKey === fieldName ? fieldName : `:${responseKey}`;
}

/** A GraphQL resolver that returns the value in the field's slot. */
export function getSlotValue(
  source: unknown,
  _args: unknown,
  _context: unknown,
  info: GraphQLResolveInfo,
): unknown {
  if (source instanceof Row) return source[getSlotName(info.path.key as string, info.fieldName)];
  throw new Error(
    `${info.parentType.name}.${info.fieldName} can only be read from a row that Fresnel has loaded.`,
  );
}

/** The value of a slot when a read rule denies the field, which then resolves to null. */
export const WITHHELD = Symbol("withheld");

/** The value of a slot when a read rule denies the field and asks for an error. */
export const REFUSED = Symbol("refused");

/** The value of a slot whose field is loaded on demand. `key` is the primary key of its row. */
export class Deferred {
  constructor(readonly key: StoredKey) {}
}
