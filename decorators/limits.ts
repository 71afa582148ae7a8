import {
  COMPLEXITY,
  type ComplexityInput,
  THROTTLE,
  type ThrottleOptions,
} from "../lib/metadata/limit-records";
import type { Context } from "../lib/metadata/where";

/**
 * Limits how often each client may call one field: a property, a resolver method, or a root field
 * (in `use`). Each alias counts as a call. The window is in seconds.
 *
 * @example
 * @Throttle({ max: 5, window: 60 }) @Mutation(() => String) login(): string {}
 * @Create({ use: [Throttle({ max: 10, window: 3600 })] }) class Post {}
 */
export function Throttle<C = Context>(options: ThrottleOptions<C>): PropertyDecorator {
  return THROTTLE.decorator(options);
}

/**
 * Sets the weight of a field for `maxNodes` and `rateLimit`. In `rateLimit`, a weight of 100 costs
 * one point each time the field is resolved. A number is added to the estimate for the field and
 * its selection. A function's result replaces that estimate.
 *
 * @example
 * @Complexity(50) @Field(() => String) summary(): string {}
 * @Complexity<{ count: number }>(({ args, childComplexity }) => args.count * childComplexity)
 */
export function Complexity<Args = Record<string, unknown>, C = Context>(
  weight: number | ((input: ComplexityInput<Args, C>) => number),
): PropertyDecorator {
  return COMPLEXITY.decorator(weight);
}
