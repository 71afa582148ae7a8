import { type DecoratorDefinition, EXTENSION } from "../lib/metadata/extension-records";
import { createInputDecorator, type InputDecorator } from "../lib/metadata/validation-records";
import type { Context } from "../lib/metadata/where";

/**
 * Creates a custom decorator for properties, resolver methods, their arguments, and `use`.
 *
 * @example
 * const Truncate = defineDecorator((length: number) => ({
 *   wrap: async (_call, next) => String(await next()).slice(0, length),
 * }));
 */
export function defineDecorator<Parameters extends unknown[], T = unknown, C = Context>(
  define: (...parameters: Parameters) => DecoratorDefinition<T, C>,
): (...parameters: Parameters) => InputDecorator {
  return (...parameters) => createInputDecorator(EXTENSION, define(...parameters));
}
