import { type GraphQLSchema, isObjectType } from "graphql";
import type { Feature } from "../schema/feature";
import type { Call, FieldHook } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { andThen, type MaybePromise } from "../util/maybe-promise";
import { createAnalyser } from "./analyser";
import { Counters } from "./counters";
import { createEmptyValue, skipResolversOnBlanks } from "./dry-run";
import type { Estimate } from "./estimate";
import { getFieldWeight } from "./field-shape";
import {
  checkLimitOptions,
  formatOptionValue,
  type LimitOptions,
  resolveBounds,
} from "./limit-options";
import { buildRateLimitField, chargeOperation } from "./rate-limit";
import { isEvent, markSubscriptionStarts } from "./subscription-starts";
import { createThrottleHooks } from "./throttle";

export type { LimitOptions };

/** What the fields of one schema share. */
interface Gate {
  readonly counters: Counters;
  /** Checks and charges the operation of a root field. The first field to ask does so for all. */
  readonly admit: (call: Call) => MaybePromise<Estimate>;
}

/** The options `limits` and `rateLimit`, `@Throttle` and `@Complexity`. */
export function createLimitFeatures(options: LimitOptions<unknown>): Feature[] {
  const { rateLimit } = options;
  const gateOf = (context: SchemaContext): Gate =>
    context.once(createGate, () => createGate(context, options));
  const feature: Feature = {
    hooks(context, field) {
      const { counters, admit } = gateOf(context);
      const throttles = createThrottleHooks(context, field, counters, rateLimit?.key);
      if (!field.root) return throttles;
      const isRateLimit = field.coordinate === "Query.rateLimit" && !field.isHandwritten;
      const semaphore: FieldHook = {
        stage: "operation",
        wrap: (call, next) =>
          andThen(admit(call), ({ isDryRun }) =>
            isDryRun && !isRateLimit
              ? createEmptyValue(call.info.schema, call.info.returnType)
              : next(),
          ),
      };
      return [semaphore, ...throttles];
    },

    rootFields(context) {
      checkLimitOptions(options, context.problems);
      return rateLimit ? [buildRateLimitField(context, gateOf(context).admit)] : [];
    },

    finish(context, schema) {
      checkWeights(context, schema);
      markSubscriptionStarts(schema);
      if (rateLimit) skipResolversOnBlanks(schema);
      return schema;
    },
  };
  return [feature];
}

function createGate(
  context: SchemaContext,
  { limits, rateLimit, counterStore }: LimitOptions<unknown>,
): Gate {
  const { maxNodes, onError } = context.runtime;
  const analyse = createAnalyser(context, resolveBounds(limits, maxNodes));
  const counters = new Counters(counterStore, onError);
  const admit = ({ operation, info }: Call): MaybePromise<Estimate> =>
    operation.viewer.once(admit, (): MaybePromise<Estimate> => {
      const estimate = analyse(info, operation.viewer.context);
      operation.size.countMemory(estimate.inputMemory);
      // The inputs are in memory already, so waiting would not help.
      operation.size.holdNow();
      return rateLimit && !isEvent(info)
        ? chargeOperation(rateLimit, counters, operation, estimate)
        : estimate;
    });
  return { counters, admit };
}

function checkWeights({ problems }: SchemaContext, schema: GraphQLSchema): void {
  for (const type of Object.values(schema.getTypeMap()).filter(isObjectType)) {
    for (const field of Object.values(type.getFields())) {
      const weight = getFieldWeight(field) ?? 0;
      if (typeof weight === "function" || (Number.isFinite(weight) && weight >= 0)) continue;
      problems.add(
        `${type.name}.${field.name}`,
        `its complexity must be a function or a number that is not negative, not ${formatOptionValue(weight)}.`,
      );
    }
  }
}
