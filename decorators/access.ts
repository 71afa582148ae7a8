import {
  type AbilityOptions,
  CHECK,
  type Denial,
  FIELD_RULE,
  GUARD,
  POLICY,
} from "../lib/metadata/access-records";
import type { Class, Decorator } from "../lib/metadata/annotations";
import { type AuthFieldOptions, QUERY } from "../lib/metadata/query-records";
import type { Callback, Context } from "../lib/metadata/where";
import type { MaybePromise } from "../lib/util/maybe-promise";

/** Decides who may read and write one property. */
export interface FieldRule<User, T, C> {
  /**
   * Returns `true`, `false`, or a filter for the rows on which the value may be read. The filter is
   * evaluated in SQL.
   */
  read?: (user: User | null, context: C) => MaybePromise<boolean | object | null | undefined>;
  write?: (user: User | null, row: T, context: C) => MaybePromise<boolean | null | undefined>;
  /** `"error"` raises an error instead of returning null. */
  denied?: Denial;
}

/**
 * Requires an authenticated user. On a class, it applies wherever the model's rows are reached. On
 * a property, on a resolver or in `use`, it applies to that field.
 *
 * @example
 * @Guard() @Mutation(() => Boolean) logout(): boolean {}
 * @All({ use: [Guard("admin")] }) class Invoice {}
 */
export function Guard(guard?: string): Decorator {
  return GUARD.decorator({ guard });
}

/**
 * Adds the query `me`, which returns the current user's row, or null for a guest.
 *
 * @example
 * @Model() @Auth() class User {}
 */
export function Auth(options: AuthFieldOptions = {}): Decorator {
  return QUERY.decorator({ kind: "auth", options });
}

/**
 * Checks access with a function, which is called like an ability of a policy.
 *
 * @example
 * @Column("text")
 * @Can((user: User | null, post: Post) => user?.id === post.authorId)
 * notes!: string;
 */
export function Can<User, T, C = Context>(
  check: (user: User | null, row: T, context: C) => MaybePromise<boolean | null | undefined>,
  options?: AbilityOptions,
): Decorator;

/**
 * Applies a policy to a model. Each of its abilities is checked wherever that action can happen.
 *
 * @example
 * @Model() @Can(PostPolicy) class Post {}
 */
export function Can(policy: Class): (target: Class) => void;

/**
 * Checks one ability of a policy. If access is denied, a resolver method or a root field raises an
 * error, and a property returns null. Such a property is also left out of filters and sorts.
 *
 * @example
 * @Mutation(() => Post) @Can("publish", { find: "id" }) publishPost(@Bind("id") post: Post) {}
 */
export function Can(ability: string, options?: AbilityOptions): Decorator;

/**
 * Restricts who may read and write a property. Where `read` denies access, the value is null in
 * output, filters, sorts, cursors, search and aggregates.
 *
 * @example
 * @Column("text")
 * @Can({ read: (user: User | null) => user !== null && { id: { equal: user.id } } })
 * email!: string;
 */
export function Can<User, T, C = Context>(rule: FieldRule<User, T, C>): Decorator;
export function Can(subject: string | object, options: AbilityOptions = {}): Decorator {
  return (target, property) => {
    if (typeof subject === "object") {
      FIELD_RULE.decorator(subject)(target, property);
      return;
    }
    const isPolicy = typeof subject === "function" && (property === undefined || isClass(subject));
    if (isPolicy) {
      POLICY.decorator(subject as Class)(target, property);
    } else {
      CHECK.decorator({ ...options, check: subject as string | Callback })(target, property);
    }
  };
}

/** Distinguishes a class from a plain function: only the `prototype` of a class is read-only. */
function isClass(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, "prototype")?.writable === false;
}
