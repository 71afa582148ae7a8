import { type Class, toDecoratorTarget } from "../lib/metadata/annotations";
import { PARAMETER } from "../lib/metadata/parameter-records";

/**
 * Adds an `ID!` argument and passes the row with that id to the parameter. It raises `NOT_FOUND` if
 * the user can see no such row. Pass `model` if the compiler emits no decorator metadata.
 *
 * @example
 * @Mutation(() => Post) publishPost(@Bind("id", () => Post) post: Post) {}
 */
export function Bind(argument: string, model?: () => Class): ParameterDecorator {
  return (target, method, index) =>
    PARAMETER.record(toDecoratorTarget(target, method), { kind: "bind", index, argument, model });
}

/**
 * Passes the current user to the parameter, or null for a guest.
 *
 * @example
 * @Query(() => String) greeting(@CurrentUser() user: User | null) {}
 */
export function CurrentUser(guard?: string): ParameterDecorator {
  return (target, method, index) =>
    PARAMETER.record(toDecoratorTarget(target, method), { kind: "user", index, guard });
}
