import type { MaybePromise } from "../util/maybe-promise";
import { Annotation, type Class } from "./annotations";
import type { Callback, Context, Verdict } from "./where";

/**
 * Decides who may do what to rows of `T`. Only `true` or a filter allows an action. For a guest,
 * `user` is `null`.
 *
 * @example
 * class PostPolicy implements Policy<Post, User> {
 *   view(user: User | null) { return user?.admin ? true : { status: { equal: "published" } }; }
 *   update(user: User | null, post: Post) { return post.author.id === user?.id; }
 * }
 */
export interface Policy<T, User = unknown, C = Context> {
  /**
   * Decides which rows this user can see. It is called once per operation, and its result becomes
   * part of every statement.
   */
  view?(user: User | null, context: C): MaybePromise<Verdict<T> | null | undefined>;
  create?(
    user: User | null,
    input: Partial<T>,
    context: C,
  ): MaybePromise<Verdict<T> | null | undefined>;
  /**
   * Fresnel always passes `input`. It holds the values and owners that the write sets, or `{}` if
   * there is no write.
   */
  update?(
    user: User | null,
    row: T,
    context: C,
    input?: Partial<T>,
  ): MaybePromise<Verdict<T> | null | undefined>;
  delete?(user: User | null, row: T, context: C): MaybePromise<Verdict<T> | null | undefined>;
  restore?(user: User | null, row: T, context: C): MaybePromise<Verdict<T> | null | undefined>;
  forceDelete?(user: User | null, row: T, context: C): MaybePromise<Verdict<T> | null | undefined>;
}

/** What a client gets for a field that it may not read. */
export type Denial = "null" | "error";

/** Options of `@Can` with an ability or a function. */
export interface AbilityOptions {
  /** The model whose policy is used. Defaults to the model that the field returns or belongs to. */
  model?: Class | (() => Class);
  /** The argument that holds the row's id, such as `"id"` or `"input.postId"`. */
  find?: string;
  /**
   * `true` passes the field's arguments to the ability, after the row. Any other value is passed as
   * it is.
   */
  args?: unknown;
  /** On a property, `"error"` raises an error instead of returning null. */
  denied?: Denial;
}

/** What `@Can({ read, write })` records. */
export interface FieldRuleRecord {
  readonly read?: Callback | undefined;
  readonly write?: Callback | undefined;
  readonly denied?: Denial | undefined;
}

/** What `@Can` records for an ability or a function. */
export interface CheckRecord extends AbilityOptions {
  /** An ability's name, or `(user, row) => boolean`. */
  readonly check: string | Callback;
}

/** What `@Guard` records. */
export interface GuardRecord {
  readonly guard: string | undefined;
}

/** `@Can(Policy)`. */
export const POLICY = new Annotation<Class>();

/** `@Can({ read, write })`. */
export const FIELD_RULE = new Annotation<FieldRuleRecord>();

/** `@Can` with an ability or a function. These checks run in JavaScript, not in SQL. */
export const CHECK = new Annotation<CheckRecord>();

/** `@Guard`. */
export const GUARD = new Annotation<GuardRecord>();
