import {
  getNullableType,
  type GraphQLError,
  type GraphQLFieldResolver,
  type GraphQLOutputType,
  type GraphQLResolveInfo,
  isListType,
  isNonNullType,
} from "graphql";
import { maskError } from "../errors/mask-error";
import { isPromise } from "../metadata/maybe-promise";
import { Operation, type Runtime } from "../read/operation";
import { MEMORY_PER_ERROR, type OperationSize } from "../read/operation-size";
import { Row } from "../read/row";
import { type Call, type FieldHook, STAGES } from "./feature";
import type { ResultCounter } from "./result-size";

export type Resolve = (call: Call) => unknown;

const NONE: readonly never[] = [];

/** The operations whose response already has the error that tells of their refusal. */
const told = new WeakSet<OperationSize>();

/** Makes a GraphQL resolver that runs `resolve` inside the hooks, and lets no unexpected error reach a client. */
export function createResolver(
  runtime: Runtime,
  hooks: readonly FieldHook[],
  resolve: Resolve,
  countResult?: ResultCounter,
): GraphQLFieldResolver<unknown, unknown> {
  const run = hooks
    .toSorted((one, other) => STAGES.indexOf(one.stage) - STAGES.indexOf(other.stage))
    .reduceRight<Resolve>(
      (next, hook) => (hook.wrap ? (call): unknown => hook.wrap!(call, () => next(call)) : next),
      resolve,
    );
  const mask = (error: unknown): GraphQLError => maskError(error, runtime.onError);

  const fail = (error: unknown, info: GraphQLResolveInfo, size: OperationSize): null => {
    if (!size.refusal && size.tryCountMemory(MEMORY_PER_ERROR)) size.claim.tryHold();
    const { refusal } = size;
    if (!refusal) throw mask(error);
    // An error for each of the remaining fields would take more memory than their values.
    const isNested = info.path.prev !== undefined;
    if (isNested && told.has(size) && !isNonNullType(info.returnType)) return null;
    told.add(size);
    throw refusal;
  };

  const finish = (value: unknown, info: GraphQLResolveInfo, size: OperationSize): unknown => {
    try {
      if (value instanceof Error) throw value;
      const screened = screenList(value, info.returnType, mask);
      if (!countResult) return screened;
      countResult(screened, info, size);
      size.holdNow();
      return screened;
    } catch (error) {
      return fail(error, info, size);
    }
  };

  const finishLater = (result: PromiseLike<unknown>, info: GraphQLResolveInfo, size: OperationSize): unknown => {
    size.claim.enter();
    return result.then(
      (value) => {
        size.claim.leave();
        return finish(value, info, size);
      },
      (error: unknown) => {
        size.claim.leave();
        return fail(error, info, size);
      },
    );
  };

  return (source, args: Record<string, unknown>, context, info) => {
    const root = source instanceof Row ? (source.$entity ?? source) : source;
    const operation = Operation.of(runtime, { root, args, context: context as object, info });
    const { route, interceptors, size } = operation;
    const call: Call = { operation, source, root, args, context, info, route, interceptors, narrowings: NONE };
    let result: unknown;
    try {
      if (size.refusal) throw size.refusal;
      const starting = operation.start();
      result = starting ? starting.then(() => run(call)) : run(call);
    } catch (error) {
      // If a list fails at once, graphql-js leaves the rejections of its earlier items unhandled.
      if (!size.refusal || !size.claim.isInUse) return fail(error, info, size);
      result = Promise.reject(size.refusal);
    }
    return isPromise(result) ? finishLater(result, info, size) : finish(result, info, size);
  };
}

type Mask = (error: unknown) => GraphQLError;

/** graphql-jit recovers from no iterator that throws, and misplaces an item that rejects. */
function screenList(value: unknown, type: GraphQLOutputType, mask: Mask): unknown {
  if (typeof value !== "object" || value === null || !(Symbol.iterator in value)) return value;
  const list = getNullableType(type);
  if (!isListType(list) || (value as unknown[])[0] instanceof Row) return value;
  return Array.from(value as Iterable<unknown>, (item) => screenItem(item, list.ofType, mask));
}

/** graphql-js takes an Error in a list for one that is thrown. */
function screenItem(item: unknown, type: GraphQLOutputType, mask: Mask): unknown {
  if (isPromise(item)) return item.then((it) => screenItem(it, type, mask), mask);
  if (item instanceof Error) return mask(item);
  try {
    return screenList(item, type, mask);
  } catch (error) {
    return mask(error);
  }
}
