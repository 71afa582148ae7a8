import {
  type GraphQLError,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  isNonNullType,
} from "graphql";
import { maskError } from "../../errors/mask-error";
import { Row } from "../../read/execute/row";
import { MEMORY_PER_ERROR, type OperationSize } from "../../read/memory/operation-size";
import { Operation, type Runtime } from "../../read/operation";
import { isPromise } from "../../util/maybe-promise";
import { type Call, type FieldHook, STAGES } from "../field-hook";
import { maskResult } from "./mask-result";
import type { ResultCounter } from "./result-size";

export type Resolve = (call: Call) => unknown;

/** What is done with a result that goes into the response. */
export interface ResultChecks {
  readonly countResult?: ResultCounter | undefined;
  readonly checksLeaves?: boolean;
}

const NONE: readonly never[] = [];

/** The operations whose response already has the error that tells of their refusal. */
const told = new WeakSet<OperationSize>();

/** Makes a GraphQL resolver that runs `resolve` inside the hooks, and lets no unexpected error reach a client. */
export function createResolver(
  runtime: Runtime,
  hooks: readonly FieldHook[],
  resolve: Resolve,
  { countResult, checksLeaves = false }: ResultChecks = {},
): GraphQLFieldResolver<unknown, unknown> {
  const run = hooks
    .toSorted((one, other) => STAGES.indexOf(one.stage) - STAGES.indexOf(other.stage))
    .reduceRight<Resolve>(
      (next, hook) => (hook.wrap ? (call): unknown => hook.wrap!(call, () => next(call)) : next),
      resolve,
    );
  const mask = (error: unknown): GraphQLError => maskError(error, runtime.onError);
  const screen = { mask, checksLeaves };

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
      const screened = maskResult(value, info.returnType, screen);
      if (!countResult) return screened;
      countResult(screened, info, size);
      size.holdNow();
      return screened;
    } catch (error) {
      return fail(error, info, size);
    }
  };

  const finishLater = (
    result: PromiseLike<unknown>,
    info: GraphQLResolveInfo,
    size: OperationSize,
  ): unknown => {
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
    const { connectionTarget, interceptors, size } = operation;
    const call: Call = {
      operation,
      source,
      root,
      args,
      context,
      info,
      connectionTarget,
      interceptors,
      extraConditions: NONE,
    };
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
