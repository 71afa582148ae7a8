/** A piece of SQL made by the `sql` tag. */
export interface SqlFragment {
  readonly strings: readonly string[];
  readonly values: readonly unknown[];
}

/** The columns of a row, as SQL, by property name. */
export type SqlColumns<T> = {
  readonly [K in keyof T]-?: NonNullable<T[K]> extends Scalar | readonly unknown[]
    ? SqlFragment
    : SqlFragment & SqlColumns<NonNullable<T[K]>>;
};

// A filter that `raw` made. `build` writes its condition.
export class RawFilter<T = never> {
  constructor(readonly build: (row: SqlColumns<T>) => SqlFragment) {}
}

/**
 * Makes a filter from SQL. It may stand wherever server code gives a filter.
 *
 * @example
 * raw<Post>((post) => sql`length(${post.title}) > ${minimum}`)
 */
export function raw<T>(build: (row: SqlColumns<T>) => SqlFragment): RawFilter<T> {
  return new RawFilter(build);
}

/** Augment this interface to use the operators of `filters.operators` in a typed `Where`. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- users fill it by declaration merging
export interface CustomOperators {}

type Scalar = string | number | bigint | boolean | Date | Uint8Array;

/** A method's inferred return type widens its literals, so operands must accept the wide type. */
type Operand<V> = V extends string
  ? string
  : V extends number | bigint
    ? number | bigint | string
    : V extends boolean
      ? boolean
      : V;

interface CommonOperators<V> extends CustomOperators {
  equal?: V;
  notEqual?: V;
  isNull?: boolean;
}

type Comparison = "lessThan" | "lessThanOrEqual" | "greaterThan" | "greaterThanOrEqual";
type Pattern = "like" | "contains" | "startsWith" | "endsWith";
type Bitwise = `bitwise${"And" | "Or" | "Xor" | "LeftShift" | "RightShift"}`;

type ScalarOperators<V> = CommonOperators<V> &
  Partial<Record<"in" | "notIn", readonly V[]>> &
  Partial<Record<Comparison | Bitwise, V>> &
  Partial<Record<"between" | "notBetween", { min: V; max: V }>>;

type TextOperators = Partial<Record<Pattern | `not${Capitalize<Pattern>}`, string>> & {
  ignoreCase?: boolean;
};

type ListOperators<V> = CommonOperators<readonly V[]> &
  Partial<Record<"contains" | "containedIn" | "overlaps", readonly V[]>>;

interface JsonOperators extends CommonOperators<unknown> {
  contains?: unknown;
  hasKey?: string;
  path?: Omit<JsonOperators, "path"> &
    Partial<Record<Comparison, unknown>> & { keys: readonly string[] };
}

type BuiltInName<Operators> = Exclude<keyof Operators, keyof CustomOperators | "ignoreCase">;

/** The names that `Where` accepts, by group. Each group's definitions are checked against it. */
export interface OperatorNames {
  common: BuiltInName<CommonOperators<unknown>>;
  scalar: Exclude<BuiltInName<ScalarOperators<unknown>>, Bitwise>;
  bitwise: Bitwise;
  text: BuiltInName<TextOperators>;
  list: BuiltInName<ListOperators<unknown>>;
  json: BuiltInName<JsonOperators>;
  jsonPath: Exclude<BuiltInName<NonNullable<JsonOperators["path"]>>, "keys">;
}

interface RelationFilter<T> {
  where?: Where<T>;
  every?: Where<T>;
  exists?: boolean;
  count?: ScalarOperators<number>;
  /** In a policy: the related row must pass its own model's policy too. */
  can?: "view" | (string & {});
}

type EachRelationFilter<T> = T extends unknown ? RelationFilter<T> : never;
type IsUnion<T, All = T> = T extends unknown ? ([All] extends [T] ? false : true) : never;

type ObjectCondition<V> =
  true extends IsUnion<V>
    ? Readonly<Record<string, EachRelationFilter<V>>>
    : RelationFilter<V> | (Where<V> & { isNull?: boolean }) | JsonOperators;

type Condition<V> = [V] extends [Scalar]
  ? ScalarOperators<Operand<V>> & ([V] extends [string] ? TextOperators : unknown)
  : [V] extends [readonly (infer Item)[]]
    ? [Item] extends [Scalar]
      ? ListOperators<Operand<Item>>
      : RelationFilter<Item> | JsonOperators
    : ObjectCondition<V>;

/** Apps often leave the type of a JSON column open. */
type Conditions<T> = {
  [K in keyof T]?:
    | (unknown extends T[K]
        ? Readonly<Record<string, unknown>>
        : Condition<NonNullable<Awaited<T[K]>>>)
    | RawFilter<T>;
};

interface Combinators<T> {
  allOf?: readonly Where<T>[];
  anyOf?: readonly Where<T>[];
  not?: Where<T>;
}

/**
 * A filter on rows of `T`: the structure that clients send as `where`, with property names for
 * keys.
 *
 * @example
 * const popular: Where<Post> = { views: { greaterThan: 100 }, author: { where: { name: { equal: "Ada" } } } };
 */
export type Where<T> =
  | RawFilter<T>
  | (Omit<Conditions<T>, keyof Combinators<T>> &
      Combinators<T> &
      ("field" extends keyof T ? unknown : { field?: Conditions<T> }));

/** What a policy, scope or read rule answers: every row, none, or those that match. */
export type Verdict<T> = boolean | Where<T>;

/** The type of the GraphQL context where a callback does not annotate it. */
export type Context = Record<string, unknown>;

/** A function of the app's. A decorator checks its types, which are unknown where it is called. */
export type Callback = (...args: unknown[]) => unknown;
