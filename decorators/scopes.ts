import type { Class, Decorator } from "../lib/metadata/annotations";
import {
  type ArgumentOptions,
  GLOBAL_SCOPE,
  SCOPE,
  type ShorthandArgument,
  SOFT_DELETES,
  type TypeThunk,
} from "../lib/metadata/query-records";
import type { Callback, Context, Verdict, Where } from "../lib/metadata/where";
import type { MaybePromise } from "../lib/util/maybe-promise";

/**
 * Names a filter, for use in `scopes` and `arg.scope`.
 *
 * @example
 * @Scope("published", { status: { equal: "published" } })
 * @Scope("popular", (views: number) => ({ views: { greaterThan: views } }))
 * class Post {}
 */
export function Scope<T extends object, Value = unknown, C = Context>(
  name: string,
  filter: Where<NoInfer<T>> | ((value: Value, context: C) => MaybePromise<NoInfer<Verdict<T>>>),
): (target: Class<T>) => void {
  return SCOPE.decorator({ name, filter });
}

/**
 * A filter that applies wherever rows of the model are read, and that written rows must satisfy.
 *
 * @example
 * @GlobalScope((context: AppContext) => ({ tenantId: { equal: context.tenantId } }))
 * class Project {}
 */
export function GlobalScope<T extends object, C = Context>(
  filter: Where<NoInfer<T>> | ((context: C) => MaybePromise<NoInfer<Verdict<T>>>),
): (target: Class<T>) => void {
  return GLOBAL_SCOPE.decorator({ filter });
}

/**
 * Adds `trashed: WITH | ONLY | WITHOUT`: on a class to its root fields, on a relation or in `use` to that field.
 * Rows with a `@DeleteDateColumn` value are hidden everywhere else.
 *
 * @example
 * @Paginate({ name: "bin", use: [Guard("admin"), SoftDeletes()] }) class Post {}
 */
export function SoftDeletes(): Decorator {
  return SOFT_DELETES.decorator(true);
}

/**
 * An argument that compares a property, which may lie behind relations, by an operator.
 *
 * @example
 * @All({ args: { after: arg("createdAt", "greaterThan"), author: arg("author.name") } })
 */
export function arg(
  path: string,
  operator = "equal",
  options: ArgumentOptions = {},
): ShorthandArgument {
  return { ...options, kind: "compare", path, operator };
}

/**
 * An argument that applies a `@Scope`: a Boolean switch, or with `type` a value for the scope's function.
 *
 * @example
 * @All({ args: { trending: arg.scope("trending"), minViews: arg.scope("popular", () => Int) } })
 */
arg.scope = (
  scope: string,
  type?: TypeThunk,
  options: ArgumentOptions = {},
): ShorthandArgument => ({
  ...options,
  kind: "scope",
  scope,
  type,
});

/**
 * An argument of any input type, with a function that turns its value into a filter.
 *
 * @example
 * @All({ args: { year: arg.custom(() => Int, (year: number) => ({ year: { equal: year } })) } })
 */
arg.custom = <Value, C = Context>(
  type: TypeThunk,
  filter: (value: Value, context: C) => MaybePromise<boolean | object>,
  options: ArgumentOptions = {},
): ShorthandArgument => ({ ...options, kind: "custom", type, filter: filter as Callback });
