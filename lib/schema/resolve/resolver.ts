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
import { isDirect } from "../../read/response/direct-response";
import { isPromise } from "../../util/maybe-promise";
import { type Call, type FieldHook, STAGES } from "../field-hook";
import { maskResult, type ResultMasking } from "./mask-result";
import type { ResultCounter } from "./result-size";

/** The innermost function of a field, which the hooks are put around. */
export type Resolve = (call: Call) => unknown;

/** The checks on a result that goes into the response. */
export interface ResultChecks {
  readonly countResult?: ResultCounter | undefined;
  /** See `ResultMasking.checksLeaves`. */
  readonly checksLeaves?: boolean;
}

const NO_CONDITIONS: readonly never[] = [];

/** The operations that were stopped for their size, and whose response already has that error. */
const reportedRefusals = new WeakSet<OperationSize>();

/**
 * Creates a GraphQL resolver that runs `resolve` inside the hooks. It masks every unexpected error,
 * and counts the result towards the operation's size limits.
 */
export function createResolver(
  runtime: Runtime,
  hooks: readonly FieldHook[],
  resolve: Resolve,
  checks: ResultChecks = {},
): GraphQLFieldResolver<unknown, unknown> {
  const run = wrapInHooks(hooks, resolve);
  const handler = new ResultHandler(runtime, checks);

  return (source, args: Record<string, unknown>, context, info) => {
    const root = source instanceof Row ? (source.$entity ?? source) : source;
    const operation = Operation.getOrCreate(runtime, {
      root,
      args,
      context: context as object,
      info,
    });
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
      extraConditions: NO_CONDITIONS,
    };
    let result: unknown;
    try {
      if (size.refusal) throw size.refusal;
      const starting = operation.start();
      result = starting ? starting.then(() => run(call)) : run(call);
    } catch (error) {
      if (!size.refusal || !size.claim.isInUse) return handler.handleError(error, info, size);
      // Other fields are still pending. If a list fails synchronously, graphql-js leaves the
      // rejections of its earlier items unhandled, so this field fails asynchronously too.
      result = Promise.reject(size.refusal);
    }
    if (isPromise(result)) return handler.handlePromise(result, info, size);
    return handler.handleValue(result, info, size);
  };
}

/** Nests the hooks around `resolve`, in the order of their stages. */
function wrapInHooks(hooks: readonly FieldHook[], resolve: Resolve): Resolve {
  const outermostFirst = hooks.toSorted(
    (one, other) => STAGES.indexOf(one.stage) - STAGES.indexOf(other.stage),
  );
  let run = resolve;
  for (const hook of outermostFirst.toReversed()) {
    if (!hook.wrap) continue;
    const next = run;
    run = (call): unknown => hook.wrap!(call, () => next(call));
  }
  return run;
}

/** Masks and counts the results and errors of one field before the executor gets them. */
class ResultHandler {
  private readonly masking: ResultMasking;
  private readonly countResult: ResultCounter | undefined;

  constructor(runtime: Runtime, { countResult, checksLeaves = false }: ResultChecks) {
    const mask = (error: unknown): GraphQLError => maskError(error, runtime.onError);
    this.masking = { mask, checksLeaves };
    this.countResult = countResult;
  }

  handleValue(value: unknown, info: GraphQLResolveInfo, size: OperationSize): unknown {
    try {
      if (isDirect(info)) return this.handleDirectValue(value, size);
      const masked = maskResult(value, info.returnType, this.masking);
      if (this.countResult) {
        this.countResult(masked, info, size);
        size.reserveNow();
      }
      return masked;
    } catch (error) {
      return this.handleError(error, info, size);
    }
  }

  /** The objects of a direct response were counted as they were built, and need no masking. */
  private handleDirectValue(value: unknown, size: OperationSize): unknown {
    if (this.countResult) size.reserveNow();
    return value;
  }

  /** Keeps the operation's memory reserved while the result is pending. */
  handlePromise(
    result: PromiseLike<unknown>,
    info: GraphQLResolveInfo,
    size: OperationSize,
  ): unknown {
    size.claim.enter();
    return result.then(
      (value) => {
        size.claim.leave();
        return this.handleValue(value, info, size);
      },
      (error: unknown) => {
        size.claim.leave();
        return this.handleError(error, info, size);
      },
    );
  }

  /** Throws the masked error or, if the operation was stopped for its size, the reason for that. */
  handleError(error: unknown, info: GraphQLResolveInfo, size: OperationSize): null {
    if (!size.refusal) {
      const isWithinLimit = size.tryCountMemory(MEMORY_PER_ERROR);
      if (isWithinLimit) size.claim.tryReserve();
    }
    // Counting the error's own memory may have stopped the operation.
    const { refusal } = size;
    if (!refusal) throw this.masking.mask(error);

    // An error for each of the remaining fields would take more memory than their values. So once
    // the refusal is reported, nested fields become null where their type allows it.
    const isNested = info.path.prev !== undefined;
    if (isNested && reportedRefusals.has(size) && !isNonNullType(info.returnType)) return null;
    reportedRefusals.add(size);
    throw refusal;
  }
}
