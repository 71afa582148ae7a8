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
 * Defines a named filter, for use in `scopes` and `arg.scope`.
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
 * Defines a filter that applies wherever rows of the model are read. Written rows must satisfy it
 * too.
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
 * Adds the argument `trashed: WITH | ONLY | WITHOUT`. On a class, it is added to the model's root
 * fields. On a relation or in `use`, it is added to that field. Everywhere else, rows with a
 * `@DeleteDateColumn` value are hidden.
 *
 * @example
 * @Paginate({ name: "bin", use: [Guard("admin"), SoftDeletes()] }) class Post {}
 */
export function SoftDeletes(): Decorator {
  return SOFT_DELETES.decorator(true);
}

/**
 * Defines an argument whose value is compared with a property, using `operator`. The path to the
 * property may lead through relations.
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
 * Defines an argument that applies a `@Scope`. Without `type`, it is a Boolean that turns the scope
 * on. With `type`, its value is passed to the scope's function.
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
 * Defines an argument of any input type, with a function that turns its value into a filter.
 *
 * @example
 * @All({ args: { year: arg.custom(() => Int, (year: number) => ({ year: { equal: year } })) } })
 */
arg.custom = <Value, C = Context>(
  type: TypeThunk,
  filter: (value: Value, context: C) => MaybePromise<boolean | object>,
  options: ArgumentOptions = {},
): ShorthandArgument => ({ ...options, kind: "custom", type, filter: filter as Callback });
