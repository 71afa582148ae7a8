import type { GraphQLResolveInfo } from "graphql";
import type { StoredKey } from "../../query/keys/key-values";

/**
 * An object of the response, read ahead by the planner. Each field is a property, so the executor needs no resolver for
 * a plain column. No GraphQL name can collide with the `$` names.
 */
export class Row {
  [field: string]: unknown;

  constructor(
    readonly $typeName: string,
    /** The entity, if a selected field needs one. */
    readonly $entity?: object,
  ) {}
}

/** The property that holds a field's value under one response key. An alias may be another field's name. */
export function getSlotName(responseKey: string, fieldName: string): string {
  return responseKey === fieldName ? fieldName : `:${responseKey}`;
}

export function getRowTypeName(value: unknown): string | undefined {
  return value instanceof Row ? value.$typeName : undefined;
}

/** In a slot: a read rule denies the value, which is then null. */
export const WITHHELD = Symbol("withheld");

/** In a slot: a read rule refuses the value, and asks for an error. */
export const REFUSED = Symbol("refused");

/** In a slot: the field is loaded on demand, from the row with this primary key. */
export class Deferred {
  constructor(readonly key: StoredKey) {}
}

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
