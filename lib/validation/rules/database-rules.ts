import { createExistsTest } from "./exists-rule";
import type { RuleFactory } from "./parameters";
import { createNamedUniqueTest, createOwnUniqueTest } from "./unique-rule";

/** The rules that need a query to the database. */
export const DATABASE_RULES = {
  unique: (parameters) => {
    if (parameters.hasNext()) return createNamedUniqueTest(parameters);
    return createOwnUniqueTest(parameters.context.slot, []);
  },
  unique_with: (parameters) => {
    const scope = parameters.readRemainingSiblings();
    return createOwnUniqueTest(parameters.context.slot, scope);
  },
  exists: createExistsTest,
} satisfies Record<string, RuleFactory>;
