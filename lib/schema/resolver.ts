import {
  getNullableType,
  type GraphQLError,
  type GraphQLFieldResolver,
  type GraphQLOutputType,
  isListType,
} from "graphql";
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
  const mask = (error: unknown): GraphQLError => maskError(error, runtime.onError);
  const fail = (error: unknown): never => {
    throw mask(error);
  };
  // graphql-js takes an Error that is returned, alone or in a list, for one that is thrown.
  const screen = (value: unknown, type: GraphQLOutputType, onFailure: (error: unknown) => unknown): unknown => {
    if (isPromise(value)) return value.then((it) => screen(it, type, onFailure), onFailure);
    if (value instanceof Error) return mask(value);
    if (typeof value !== "object" || value === null || !(Symbol.iterator in value)) return value;
    const list = getNullableType(type);
    if (!isListType(list) || (value as unknown[])[0] instanceof Row) return value;
    // graphql-jit recovers from no iterator that throws, and misplaces an item that rejects.
    try {
      return Array.from(value as Iterable<unknown>, (item) => screen(item, list.ofType, mask));
    } catch (error) {
      return onFailure(error);
    }
  };
  return (source, args: Record<string, unknown>, context, info) => {
    try {
      const root = source instanceof Row ? (source.$entity ?? source) : source;
      const operation = Operation.of(runtime, { root, args, context: context as object, info });
      const { route, interceptors } = operation;
      const call: Call = { operation, source, root, args, context, info, route, interceptors, narrowings: NONE };
      const starting = operation.start();
      const result = starting ? starting.then(() => run(call)) : run(call);
      return screen(result, info.returnType, fail);
    } catch (error) {
      return fail(error);
    }
  };
}
