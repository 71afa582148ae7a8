import type { Decorator } from "../lib/metadata/annotations";
import { type DecoratorDefinition, EXTENSION } from "../lib/metadata/extension-records";
import type { Context } from "../lib/metadata/where";

/**
 * Makes a decorator of your own, for properties, resolver methods and `use`.
 *
 * @example
 * const Truncate = defineDecorator((length: number) => ({
 *   wrap: async (_call, next) => String(await next()).slice(0, length),
 * }));
 */
export function defineDecorator<Parameters extends unknown[], T = unknown, C = Context>(
  define: (...parameters: Parameters) => DecoratorDefinition<T, C>,
): (...parameters: Parameters) => Decorator {
  return (...parameters) => EXTENSION.decorator(define(...parameters));
}
