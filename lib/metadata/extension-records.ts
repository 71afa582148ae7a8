import type { GraphQLResolveInfo } from "graphql";
import type { MaybePromise } from "../util/maybe-promise";
import { Annotation } from "./annotations";
import type { ArgumentOptions, TypeThunk } from "./query-records";
import type { Context, Verdict } from "./where";

/** One call of a field, as it is passed to the hooks of a custom decorator. */
export interface FieldCall<T = unknown, C = Context> {
  /** On a model's field, the entity. */
  readonly root: T;
  readonly args: Readonly<Record<string, unknown>>;
  readonly context: C;
  readonly info: GraphQLResolveInfo;
}

/** What a decorator made by `defineDecorator` does to the field that it is applied to. */
export interface DecoratorDefinition<T = unknown, C = Context> {
  /** Arguments to add to the field. */
  args?: Readonly<Record<string, ArgumentOptions & { type: TypeThunk }>>;
  /**
   * The properties of `root` that the hooks read, as in `@With`. Without this option, `root` has
   * all its columns.
   */
  with?: readonly string[];
  /** Runs around the field's resolver. Pass arguments to `next` to replace those of the call. */
  wrap?(
    call: FieldCall<T, C>,
    next: (args?: Readonly<Record<string, unknown>>) => Promise<unknown>,
  ): unknown;
  /** Returns a filter that the rows read by the field must match. */
  narrow?(call: FieldCall<T, C>): MaybePromise<Verdict<Record<string, unknown>> | object>;
  /** Changes a property's or argument's input value before it is validated. */
  transform?(value: unknown, context: C): unknown;
}

/** The decorators that `defineDecorator` makes. */
export const EXTENSION = new Annotation<DecoratorDefinition<unknown, unknown>>();
