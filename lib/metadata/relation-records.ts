import { Annotation, type Class } from "./annotations";
import type { ListingOptions } from "./query-records";

/** What a mutation may do to a relation from inside its parent's input. */
export type NestedOperation =
  "connect" | "disconnect" | "create" | "update" | "upsert" | "delete" | "sync";

/** Options of every relation decorator. */
export interface RelationOptions extends ListingOptions {
  description?: string;
  /** The operations that inputs offer on the relation. */
  nested?: readonly NestedOperation[];
}

/** Options of `@BelongsTo`. */
export interface BelongsToOptions extends RelationOptions {
  /** The name of the foreign key's column. */
  foreignKey?: string;
  nullable?: boolean;
  onDelete?: "RESTRICT" | "CASCADE" | "SET NULL" | "NO ACTION";
}

/** Options of `@BelongsToMany`. */
export interface BelongsToManyOptions<T extends object = object> extends RelationOptions {
  /** The junction table's name. */
  table?: string;
  /** The property that declares the same relation on the other model. */
  inverse?: keyof T & string;
  /** An entity for the junction table, with a to-one relation to each side. */
  pivot?: () => Class;
  /** The junction table's column that refers to this model. */
  foreignKey?: string;
  /** The junction table's column that refers to the other model. */
  relatedKey?: string;
}

/** What `@BelongsTo` records. */
export interface BelongsToRecord {
  readonly kind: "BelongsTo";
  readonly target: () => Class;
  readonly options: BelongsToOptions;
}

/** What `@HasOne` and `@HasMany` record. */
export interface HasRecord {
  readonly kind: "HasOne" | "HasMany";
  readonly target: () => Class;
  readonly inverse: string | undefined;
  readonly options: RelationOptions;
}

/** What `@BelongsToMany` records. */
export interface BelongsToManyRecord {
  readonly kind: "BelongsToMany";
  readonly target: () => Class;
  readonly options: Omit<BelongsToManyOptions, "inverse"> & { readonly inverse?: string };
}

/** What `@HasOneThrough` and `@HasManyThrough` record. */
export interface ThroughRecord {
  readonly kind: "HasOneThrough" | "HasManyThrough";
  readonly path: string;
  readonly options: RelationOptions;
}

/** The record of a relation that names its target class, as opposed to a path. */
export type DirectRelationRecord = BelongsToRecord | HasRecord | BelongsToManyRecord;

/** The record of any relation that is not polymorphic. */
export type RelationRecord = DirectRelationRecord | ThroughRecord;

/** An SQL aggregate function that has a decorator. */
export type AggregateFunction = "count" | "sum" | "avg" | "min" | "max";

/** Options of `@Count`, `@Sum`, `@Avg`, `@Min` and `@Max`. */
export type AggregateOptions = Pick<RelationOptions, "description" | "scopes" | "args">;

/** What `@Count`, `@Sum`, `@Avg`, `@Min` and `@Max` record. */
export interface AggregateRecord {
  readonly fn: AggregateFunction;
  readonly path: string;
  readonly options: AggregateOptions;
}

/** The decorators of relations that are not polymorphic. */
export const RELATION = new Annotation<RelationRecord>();

/** `@Count`, `@Sum`, `@Avg`, `@Min` and `@Max`. */
export const AGGREGATE = new Annotation<AggregateRecord>();

/**
 * Calls a thunk such as `() => Post`. Returns undefined if it throws or returns no class, which
 * happens while modules that import each other are loading.
 */
export function resolveClassThunk(thunk: () => unknown): Class | undefined {
  try {
    const target = thunk();
    return typeof target === "function" ? (target as Class) : undefined;
  } catch {
    return undefined;
  }
}
