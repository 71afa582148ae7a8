import type { GraphQLFieldResolver } from "graphql";
import { maskError } from "../errors/mask-error";
import { isPromise } from "../metadata/maybe-promise";
import { Operation, type Runtime } from "../read/operation";
import { Row } from "../read/row";
import { type Call, type FieldHook, STAGES } from "./feature";

export type Resolve = (call: Call) => unknown;

const NONE: readonly never[] = [];

/** Makes a GraphQL resolver that runs `resolve` inside the hooks, and lets no unexpected error reach a client. */
export function createResolver(
  runtime: Runtime,
  hooks: readonly FieldHook[],
  resolve: Resolve,
): GraphQLFieldResolver<unknown, unknown> {
  const run = hooks
    .toSorted((one, other) => STAGES.indexOf(one.stage) - STAGES.indexOf(other.stage))
    .reduceRight<Resolve>(
      (next, hook) => (hook.wrap ? (call): unknown => hook.wrap!(call, () => next(call)) : next),
      resolve,
    );
  const fail = (error: unknown): never => {
    throw maskError(error, runtime.onError);
  };
  // graphql-js takes an Error that is returned, alone or in a list, for one that is thrown.
  const screen = (value: unknown): unknown => {
    if (isPromise(value)) return value.then(screen, fail);
    if (value instanceof Error) return maskError(value, runtime.onError);
    return Array.isArray(value) && !(value[0] instanceof Row) ? value.map(screen) : value;
  };
  return (source, args: Record<string, unknown>, context, info) => {
    try {
      const root = source instanceof Row ? (source.$entity ?? source) : source;
      const operation = Operation.of(runtime, { root, args, context: context as object, info });
      const { route, interceptors } = operation;
      return screen(run({ operation, source, root, args, context, info, route, interceptors, narrowings: NONE }));
    } catch (error) {
      return fail(error);
    }
  };
}
