import {
  COMPLEXITY,
  type ComplexityInput,
  THROTTLE,
  type ThrottleOptions,
} from "../lib/metadata/limit-records";
import type { Context } from "../lib/metadata/where";

/**
 * Limits how often each client may call one field: a property, a resolver method, or a root field through `use`. Each
 * alias is a call. The window is in seconds.
 *
 * @example
 * @Throttle({ max: 5, window: 60 }) @Mutation(() => String) login(): string {}
 * @Create({ use: [Throttle({ max: 10, window: 3600 })] }) class Post {}
 */
export function Throttle<C = Context>(options: ThrottleOptions<C>): PropertyDecorator {
  return THROTTLE.decorator(options);
}

/**
 * Weighs a field for `maxNodes` and `rateLimit`, where a weight of 100 costs one point each time that the field is
 * resolved. A number is added to the estimate for the field and its selection; a function's result replaces it.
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
