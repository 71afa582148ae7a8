import { type GraphQLResolveInfo, responsePathAsArray } from "graphql";
import { THROTTLE, type ThrottleOptions } from "../metadata/limit-records";
import type { Call, FieldHook, SchemaField } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { andThen } from "../util/maybe-promise";
import { findWindowProblem, formatOptionValue, isIntegerInRange } from "./check-options";
import { getClientKey } from "./client-key";
import { type Counters, rateLimitedError } from "./counters";
import type { RateLimit } from "./limit-options";
import { isSubscriptionEvent } from "./subscription-starts";

/** One `@Throttle` on one field. */
interface Throttle {
  readonly field: SchemaField;
  readonly max: number;
  readonly window: number;
  readonly key: ThrottleOptions<unknown>["key"];
  /** The key of the option `rateLimit`, which applies if `key` returns none. */
  readonly defaultKey: RateLimit<unknown>["key"];
  /** Whether each row of a plural mutation counts as a call of the singular one. */
  readonly countsRows: boolean;
  /** The start of its counters' keys. The client's key follows. */
  readonly counterPrefix: string;
}

/** Creates a hook for each `@Throttle` of a field, and reports invalid options. */
export function createThrottleHooks(
  context: SchemaContext,
  field: SchemaField,
  counters: Counters,
  defaultKey: RateLimit<unknown>["key"],
): FieldHook[] {
  const { coordinate, singularCoordinate } = field;
  const isPluralMutation = singularCoordinate !== undefined && singularCoordinate !== coordinate;

  return THROTTLE.all(...field.decoratorTargets).map((options, index) => {
    checkThrottle(context, field, options);
    const { max, window, key, perRow = false } = options;
    const countsRows = perRow && isPluralMutation;
    const countedField = countsRows ? singularCoordinate : coordinate;
    const counterPrefix = `throttle:${countedField}:${index}:${window}`;
    const throttle = { field, max, window, key, defaultKey, countsRows, counterPrefix };
    return createThrottleHook(throttle, counters);
  });
}

function createThrottleHook(throttle: Throttle, counters: Counters): FieldHook {
  const { member, root } = throttle.field;
  return {
    stage: "operation",
    ignoresResult: true,
    // Otherwise the relation would be read with its parent, before it could be refused.
    changesCall: member?.kind === "relation" && member.model.primary.length > 0,
    wrap(call, next): unknown {
      if (root === "Subscription" && isSubscriptionEvent(call.info)) return next();
      const callKey = `${throttle.counterPrefix} ${getPathWithoutIndexes(call.info)}`;
      const charging = call.operation.viewer.once(callKey, () =>
        chargeCall(throttle, counters, call),
      );
      return andThen(charging, next);
    },
  };
}

/** Counts a call for its client, and throws if that exceeds the limit. */
async function chargeCall(throttle: Throttle, counters: Counters, call: Call): Promise<void> {
  const { field, max, window, key, defaultKey, countsRows, counterPrefix } = throttle;
  const { operation, args } = call;
  const { context } = operation.viewer;

  const customKey = (await key?.(context, args)) ?? (await defaultKey?.(context));
  const client = await getClientKey(operation, customKey);
  const calls = countsRows ? countRows(args) : 1;
  const charge = await counters.charge(`${counterPrefix}:${client}`, calls, max, window);
  if (charge.isGranted) return;

  if (calls > max) {
    const reason = `"${field.name}" was given ${calls} rows, which is more than the whole limit of ${max}.`;
    throw rateLimitedError(reason, charge, { limit: max });
  }
  throw rateLimitedError(`"${field.name}" has been called too often.`, charge, { limit: max });
}

/** A call without rows still counts as one. */
function countRows({ inputs, ids }: Call["args"]): number {
  const rows = (inputs ?? ids) as readonly unknown[];
  return Math.max(rows.length, 1);
}

/**
 * All rows of a list have the same path, and so count as one call. How often a client may call a
 * field must not depend on the data.
 */
function getPathWithoutIndexes({ path }: GraphQLResolveInfo): string {
  return responsePathAsArray(path)
    .filter((key) => typeof key === "string")
    .join(".");
}

function checkThrottle(
  { problems }: SchemaContext,
  field: SchemaField,
  options: ThrottleOptions<unknown>,
): void {
  const { coordinate, singularCoordinate } = field;
  const { max, window, perRow } = options;
  if (perRow && singularCoordinate === undefined) {
    problems.add(
      coordinate,
      "@Throttle's perRow needs a generated mutation with `many`. Add that, or take it out.",
    );
  }
  if (!isIntegerInRange(max, 1)) {
    problems.add(
      coordinate,
      `@Throttle's max must be a whole number from 1, not ${formatOptionValue(max)}.`,
    );
  }
  const problem = findWindowProblem(window);
  if (problem) problems.add(coordinate, `@Throttle's window ${problem}`);
}
