import { type GraphQLResolveInfo, responsePathAsArray } from "graphql";
import { THROTTLE, type ThrottleOptions } from "../metadata/limit-records";
import { andThen } from "../metadata/maybe-promise";
import type { Call, FieldHook, FieldSite } from "../schema/feature";
import type { SchemaContext } from "../schema/schema-context";
import { clientKey } from "./client-key";
import { type Counters, rateLimited } from "./counters";
import { isCount, type RateLimit, shown, windowProblem } from "./limit-options";
import { isEvent } from "./subscription-starts";

/** The hooks of a field's `@Throttle`s. */
export function throttleHooks(
  context: SchemaContext,
  field: FieldSite,
  counters: Counters,
  defaultKey: RateLimit<unknown>["key"],
): FieldHook[] {
  const { coordinate, member, root } = field;
  return THROTTLE.all(...field.sites).map((options, index): FieldHook => {
    checkThrottle(context, coordinate, options);
    const { max, window, key } = options;
    const counter = `throttle:${coordinate}:${index}:${window}`;
    const count = async ({ operation, args }: Call): Promise<void> => {
      const { context: own } = operation.viewer;
      const client = await clientKey(operation, (await key?.(own, args)) ?? (await defaultKey?.(own)));
      const charge = await counters.charge(`${counter}:${client}`, 1, max, window);
      if (!charge.isGranted) throw rateLimited(`"${field.name}" has been called too often.`, charge, { limit: max });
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

/** The rows of a list share a place, so that how often a client may ask does not depend on the data. */
function placeOf({ path }: GraphQLResolveInfo): string {
  return responsePathAsArray(path)
    .filter((key) => typeof key === "string")
    .join(".");
}

function checkThrottle({ problems }: SchemaContext, coordinate: string, options: ThrottleOptions<unknown>): void {
  const { max, window } = options;
  if (!isCount(max, 1)) problems.add(coordinate, `@Throttle's max must be a whole number from 1, not ${shown(max)}.`);
  const problem = windowProblem(window);
  if (problem) problems.add(coordinate, `@Throttle's window ${problem}`);
}
