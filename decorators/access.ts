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

/** Who may read and write one property. */
export interface FieldRule<User, T, C> {
  /** `true`, `false`, or a filter for the rows on which the value may be read. It is evaluated in SQL. */
  read?: (user: User | null, context: C) => MaybePromise<boolean | object | null | undefined>;
  write?: (user: User | null, row: T, context: C) => MaybePromise<boolean | null | undefined>;
  /** `"error"` raises instead of giving null. */
  denied?: Denial;
}

/**
 * Requires a user: on a class wherever its rows are reached, or on a property, a resolver or in `use`.
 *
 * @example
 * @Guard() @Mutation(() => Boolean) logout(): boolean {}
 * @All({ use: [Guard("admin")] }) class Invoice {}
 */
export function Guard(guard?: string): Decorator {
  return GUARD.decorator({ guard });
}

/**
 * Adds `me`: the current user's row, or null for a guest.
 *
 * @example
 * @Model() @Auth() class User {}
 */
export function Auth(options: AuthFieldOptions = {}): Decorator {
  return QUERY.decorator({ kind: "auth", options });
}

/**
 * Asks a function, as it would an ability of a policy.
 *
 * @example
 * @Column("text") @Can((user: User | null, post: Post) => user?.id === post.authorId) notes!: string;
 */
export function Can<User, T, C = Context>(
  check: (user: User | null, row: T, context: C) => MaybePromise<boolean | null | undefined>,
  options?: AbilityOptions,
): Decorator;
/**
 * On a class: applies the policy's abilities wherever their actions can happen.
 *
 * @example
 * @Model() @Can(PostPolicy) class Post {}
 */
export function Can(policy: Class): (target: Class) => void;
/**
 * Asks an ability of a policy. A resolver method or root field raises when refused; a property gives null, and is left
 * out of filters and sorts.
 *
 * @example
 * @Mutation(() => Post) @Can("publish", { find: "id" }) publishPost(@Bind("id") post: Post) {}
 */
export function Can(ability: string, options?: AbilityOptions): Decorator;
/**
 * On a property: where `read` denies, the value is null in output, filters, sorts, cursors, search and aggregates.
 *
 * @example
 * @Column("text") @Can({ read: (user: User | null) => user !== null && { id: { equal: user.id } } }) email!: string;
 */
export function Can<User, T, C = Context>(rule: FieldRule<User, T, C>): Decorator;
export function Can(subject: string | object, options: AbilityOptions = {}): Decorator {
  return (target, property) => {
    if (typeof subject === "object") FIELD_RULE.decorator(subject)(target, property);
    const isPolicy = typeof subject === "function" && (property === undefined || isClass(subject));
    if (isPolicy) POLICY.decorator(subject as Class)(target, property);
    else if (typeof subject !== "object") {
      CHECK.decorator({ ...options, check: subject as string | Callback })(target, property);
    }
  };
}

function isClass(value: object): boolean {
  return Object.getOwnPropertyDescriptor(value, "prototype")?.writable === false;
}
