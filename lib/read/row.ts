import type { GraphQLResolveInfo } from "graphql";

/** What the rows of one object type at one place in a document have in common. */
export interface Shape {
  readonly typeName: string;
  /** By response key, where a row keeps each field that has a resolver. */
  readonly slots: ReadonlyMap<string, number>;
}

/**
 * An object of the response, read ahead by the planner. A plain column is a property under its field's name, so the
 * executor needs no resolver for it. No GraphQL name can collide with the `$` names.
 */
export class Row {
  [field: string]: unknown;

  constructor(
    readonly $shape: Shape,
    readonly $slots: unknown[] | undefined,
    /** The entity, if a selected field needs one. */
    readonly $entity: object | undefined,
  ) {}
}

export function rowTypeName(value: unknown): string | undefined {
  return value instanceof Row ? value.$shape.typeName : undefined;
}

/** In a slot: a read rule denies the value, which is then null. */
export const WITHHELD = Symbol("withheld");

/** In a slot: a read rule refuses the value, and asks for an error. */
export const REFUSED = Symbol("refused");

/** In a slot: the field is loaded on demand, from the row with this primary key. */
export class Deferred {
  constructor(readonly key: readonly unknown[]) {}
}

export function slotValue(source: unknown, _args: unknown, _context: unknown, info: GraphQLResolveInfo): unknown {
  const slot = source instanceof Row ? source.$shape.slots.get(info.path.key as string) : undefined;
  if (slot !== undefined) return (source as Row).$slots![slot];
  throw new Error(`${info.parentType.name}.${info.fieldName} can only be read from a row that Fresnel has loaded.`);
}
