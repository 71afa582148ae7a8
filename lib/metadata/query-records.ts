import type { GraphQLScalarType } from "graphql";
import { Annotation, type Decorator } from "./annotations";
import type { Callback } from "./where";

type NamedTypeValue = GraphQLScalarType | object | symbol;

/** A type as type-graphql takes it: `() => String`, `() => [Int]`, `() => MyInputClass`. */
export type TypeThunk = () => NamedTypeValue | readonly NamedTypeValue[];

/** Options of a shorthand argument. */
export interface ArgumentOptions {
  description?: string;
  /** Arguments are optional unless this is set. */
  required?: boolean;
  defaultValue?: unknown;
}

/** A shorthand argument, as `arg` makes it. */
export type ShorthandArgument = ArgumentOptions &
  (
    | { readonly kind: "compare"; readonly path: string; readonly operator: string }
    | { readonly kind: "scope"; readonly scope: string; readonly type: TypeThunk | undefined }
    | { readonly kind: "custom"; readonly type: TypeThunk; readonly filter: Callback }
  );

/** Options of every field that reads rows of a model. */
export interface ListingOptions {
  /** Names of `@Scope`s that always apply. */
  scopes?: readonly string[];
  /** Shorthand arguments, made with `arg`. */
  args?: Readonly<Record<string, ShorthandArgument>>;
  /**
   * `false` removes the `where` argument; a list names the properties that clients may use in it.
   */
  where?: boolean | readonly string[];
  /**
   * `false` removes the `orderBy` argument; a list names the properties that clients may use in it.
   */
  orderBy?: boolean | readonly string[];
}

/** Options of every root field. */
export interface RootFieldOptions extends ListingOptions {
  name?: string;
  description?: string;
  deprecationReason?: string;
  /** Decorators for the field, such as `Guard()` or `SoftDeletes()`. */
  use?: readonly (Decorator | PropertyDecorator)[];
}

// The kinds of page, as the option `type` of `@Paginate` names them.
export type PaginationType = "paginator" | "simple" | "connection";

/** Options of `@Paginate`. */
export interface PaginateOptions extends RootFieldOptions {
  /**
   * `"paginator"` (the default) has page numbers and a total, `"simple"` no total, `"connection"`
   * cursors.
   */
  type?: PaginationType;
  /** The page size when the client gives none. */
  defaultCount?: number;
  /** The largest page size that a client may ask for. */
  maxCount?: number;
}

/** Options of `@Find`. */
export interface FindOptions extends RootFieldOptions {
  /** The properties to find by. The client gives exactly one of them. Defaults to the key. */
  by?: readonly string[];
}

/** Options of `@Auth`. */
export interface AuthFieldOptions extends RootFieldOptions {
  /** The guard whose user is returned. */
  guard?: string;
}

/** The kinds of query field, with their options. A kind's decorator is its name: `@First`. */
export interface QueryOptionsByKind {
  all: RootFieldOptions;
  paginate: PaginateOptions;
  first: RootFieldOptions;
  find: FindOptions;
  auth: AuthFieldOptions;
}

/** The name of a kind of query field. */
export type QueryKindName = keyof QueryOptionsByKind;

/** What the decorator of a query field records. */
export type QueryRecord<Kind extends QueryKindName = QueryKindName> = {
  [Name in Kind]: { readonly kind: Name; readonly options: QueryOptionsByKind[Name] };
}[Kind];

/** What `@Scope` records. */
export interface ScopeRecord {
  readonly name: string;
  /** A filter, or `(value, context) => filter`. */
  readonly filter: unknown;
}

/** The decorators that add a query field, such as `@All` and `@Find`. */
export const QUERY = new Annotation<QueryRecord>();

/** `@Aggregate`. */
export const AGGREGATE_QUERY = new Annotation<RootFieldOptions>();

/** `@Scope`. */
export const SCOPE = new Annotation<ScopeRecord>();

/** `@GlobalScope`. */
export const GLOBAL_SCOPE = new Annotation<{ readonly filter: unknown }>();

/** `@SoftDeletes`. */
export const SOFT_DELETES = new Annotation<true>();
