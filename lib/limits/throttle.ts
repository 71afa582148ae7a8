import { type GraphQLResolveInfo, responsePathAsArray } from "graphql";
import { THROTTLE, type ThrottleOptions } from "../metadata/limit-records";
import type { Call, FieldHook, SchemaField } from "../schema/field-hook";
import type { SchemaContext } from "../schema/schema-context";
import { andThen } from "../util/maybe-promise";
import { getClientKey } from "./client-key";
import { type Counters, rateLimitedError } from "./counters";
import { findWindowProblem, formatOptionValue, isCount, type RateLimit } from "./limit-options";
import { isEvent } from "./subscription-starts";

/** The hooks of a field's `@Throttle`s. */
export function createThrottleHooks(
  context: SchemaContext,
  field: SchemaField,
  counters: Counters,
  defaultKey: RateLimit<unknown>["key"],
): FieldHook[] {
  const { coordinate, member, root, singular } = field;
  return THROTTLE.all(...field.decoratorTargets).map((options, index): FieldHook => {
    checkThrottle(context, field, options);
    const { max, window, key, perRow = false } = options;
    const countsRows = perRow && singular !== undefined && singular !== coordinate;
    const counter = `throttle:${countsRows ? singular : coordinate}:${index}:${window}`;
    const count = async ({ operation, args }: Call): Promise<void> => {
      const { context: own } = operation.viewer;
      const client = await getClientKey(
        operation,
        (await key?.(own, args)) ?? (await defaultKey?.(own)),
      );
      const calls = countsRows ? countRows(args) : 1;
      const charge = await counters.charge(`${counter}:${client}`, calls, max, window);
      if (charge.isGranted) return;
      const reason =
        calls > max
          ? `"${field.name}" was given ${calls} rows, which is more than the whole limit of ${max}.`
          : `"${field.name}" has been called too often.`;
      throw rateLimitedError(reason, charge, { limit: max });
    };
    return {
      stage: "operation",
      // Otherwise the relation would be read with its parent, before it could be refused.
      changesCall: member?.kind === "relation" && member.model.primary.length > 0,
      wrap(call, next): unknown {
        if (root === "Subscription" && isEvent(call.info)) return next();
        return andThen(
          call.operation.viewer.once(`${counter} ${placeOf(call.info)}`, () => count(call)),
          next,
        );
      },
    };
  });
}

/** A call without rows still counts. */
function countRows({ inputs, ids }: Call["args"]): number {
  return Math.max(((inputs ?? ids) as readonly unknown[]).length, 1);
}

/** The rows of a list share a place, so that how often a client may ask does not depend on the data. */
function placeOf({ path }: GraphQLResolveInfo): string {
  return responsePathAsArray(path)
    .filter((key) => typeof key === "string")
    .join(".");
}

function checkThrottle(
  { problems }: SchemaContext,
  field: SchemaField,
  options: ThrottleOptions<unknown>,
): void {
  const { coordinate, singular } = field;
  const { max, window, perRow } = options;
  if (perRow && singular === undefined) {
    problems.add(
      coordinate,
      "@Throttle's perRow needs a generated mutation with `many`. Add that, or take it out.",
    );
  }
  if (!isCount(max, 1)) {
    problems.add(
      coordinate,
      `@Throttle's max must be a whole number from 1, not ${formatOptionValue(max)}.`,
    );
  }
  const problem = findWindowProblem(window);
  if (problem) problems.add(coordinate, `@Throttle's window ${problem}`);
}
