import { type GraphQLResolveInfo, type GraphQLSchema, isObjectType } from "graphql";
import type { Operation } from "../read/operation";
import type { Feature } from "../schema/feature";
import type { Call, FieldHook, SchemaField } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { andThen, type MaybePromise } from "../util/maybe-promise";
import { createAnalyser } from "./analyser";
import { checkLimitOptions, formatOptionValue } from "./check-options";
import { Counters } from "./counters";
import { createEmptyValue, skipResolversOnPlaceholders } from "./dry-run";
import type { Estimate } from "./estimate";
import { getFieldWeight } from "./field-shape";
import { type LimitOptions, resolveBounds } from "./limit-options";
import { buildRateLimitField, chargeOperation } from "./rate-limit";
import { isSubscriptionEvent, markSubscriptionStarts } from "./subscription-starts";
import { createThrottleHooks } from "./throttle";

/** The state that all fields of one schema share. */
interface Limiter {
  readonly counters: Counters;
  /**
   * Checks a root field's operation against the limits, and charges its cost. This happens on the
   * first call for an operation. Its other root fields get the same result.
   */
  readonly checkOperation: (call: Call) => MaybePromise<Estimate>;
}

/** Creates the feature behind `limits`, `rateLimit`, `@Throttle` and `@Complexity`. */
export function createLimitFeatures(options: LimitOptions<unknown>): Feature[] {
  const { rateLimit } = options;

  function getLimiter(context: SchemaContext): Limiter {
    return context.once(createLimiter, () => createLimiter(context, options));
  }

  const feature: Feature = {
    hooks(context, field) {
      const limiter = getLimiter(context);
      const throttles = createThrottleHooks(context, field, limiter.counters, rateLimit?.key);
      if (!field.root) return throttles;
      return [createLimitHook(limiter, field), ...throttles];
    },

    rootFields(context) {
      checkLimitOptions(options, context.problems);
      if (!rateLimit) return [];
      return [buildRateLimitField(context, getLimiter(context).checkOperation)];
    },

    finish(context, schema) {
      checkWeights(context, schema);
      markSubscriptionStarts(schema);
      if (rateLimit) skipResolversOnPlaceholders(schema);
      return schema;
    },
  };
  return [feature];
}

function createLimiter(context: SchemaContext, options: LimitOptions<unknown>): Limiter {
  const { limits, rateLimit, counterStore } = options;
  const { maxNodes, onError } = context.runtime;
  const analyse = createAnalyser(context, resolveBounds(limits, maxNodes));
  const counters = new Counters(counterStore, onError);

  function checkAndCharge(operation: Operation, info: GraphQLResolveInfo): MaybePromise<Estimate> {
    const estimate = analyse(info, operation.viewer.context);
    operation.size.countMemory(estimate.inputMemory);
    // The inputs are in memory already, so waiting for free memory would not help.
    operation.size.reserveNow();
    if (!rateLimit || isSubscriptionEvent(info)) return estimate;
    return chargeOperation(rateLimit, counters, operation, estimate);
  }

  function checkOperation({ operation, info }: Call): MaybePromise<Estimate> {
    return operation.viewer.once(checkOperation, () => checkAndCharge(operation, info));
  }

  return { counters, checkOperation };
}

/** The hook checks the operation before a root field runs, and skips the field in a dry run. */
function createLimitHook({ checkOperation }: Limiter, field: SchemaField): FieldHook {
  const isRateLimitField = field.coordinate === "Query.rateLimit" && !field.isHandwritten;
  return {
    stage: "operation",
    // A dry run has a result of its own, but it selects `rateLimit`, so its response is never direct.
    ignoresResult: true,
    wrap(call, next): unknown {
      return andThen(checkOperation(call), ({ isDryRun }) => {
        if (!isDryRun || isRateLimitField) return next();
        return createEmptyValue(call.info.schema, call.info.returnType);
      });
    },
  };
}

function checkWeights({ problems }: SchemaContext, schema: GraphQLSchema): void {
  const objectTypes = Object.values(schema.getTypeMap()).filter(isObjectType);
  for (const type of objectTypes) {
    for (const field of Object.values(type.getFields())) {
      const weight = getFieldWeight(field) ?? 0;
      if (typeof weight === "function") continue;
      if (Number.isFinite(weight) && weight >= 0) continue;
      problems.add(
        `${type.name}.${field.name}`,
        `its complexity must be a function or a number that is not negative, not ${formatOptionValue(weight)}.`,
      );
    }
  }
}
