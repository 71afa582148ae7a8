import { GraphQLBoolean, GraphQLInt, GraphQLNonNull, GraphQLObjectType } from "graphql";
import type { Operation } from "../read/operation";
import type { RootField } from "../schema/feature";
import type { Call, SchemaField } from "../schema/field-hook";
import { applyHooks, collectHooks } from "../schema/hooks/apply-hooks";
import type { FieldConfig, SchemaContext } from "../schema/schema-context";
import { scalars } from "../schema/types/scalars";
import { getClientKey } from "./client-key";
import { type Counters, rateLimitedError } from "./counters";
import type { Estimate } from "./estimate";
import { formatOptionValue, type RateLimit } from "./limit-options";

/** An operation that has been paid for, and the client's budget after it. */
export interface Receipt extends Estimate {
  readonly limit: number;
  readonly remaining: number;
  readonly used: number;
  readonly resetAt: Date;
}

/** Charges an operation to its client's budget, or throws the refusal. */
export async function chargeOperation(
  { points, window, key }: RateLimit<unknown>,
  counters: Counters,
  operation: Operation,
  estimate: Estimate,
): Promise<Receipt> {
  const { context } = operation.viewer;
  const budget = typeof points === "function" ? await points(context) : points;
  if (typeof budget !== "number" || !(budget >= 0)) {
    throw new Error(
      `rateLimit.points must give a number that is not negative, not ${formatOptionValue(budget)}.`,
    );
  }
  const limit = Math.floor(budget);
  if (limit === Infinity) {
    return { ...estimate, limit, remaining: limit, used: 0, resetAt: new Date() };
  }

  const cost = estimate.isDryRun ? 1 : estimate.cost;
  const client = await getClientKey(operation, await key?.(context));
  // Schemas with different windows may share a store, and a counter can only have one.
  const charge = await counters.charge(`rate:${window}:${client}`, cost, limit, window);
  const used = Math.min(charge.used, limit);
  const remaining = limit - used;
  if (charge.isGranted) {
    return { ...estimate, limit, remaining, used, resetAt: new Date(Date.now() + charge.resetsIn) };
  }
  const reason =
    cost > limit
      ? `The operation costs ${cost}, which is more than the whole rate limit of ${limit}.`
      : `The rate limit is exceeded: the operation costs ${cost}, with ${remaining} of ${limit} left.`;
  throw rateLimitedError(reason, charge, { cost, limit, remaining });
}

const MAX_INT = 2 ** 31 - 1;

/** The field `rateLimit`, which shows the receipt of the operation that selects it. */
export function buildRateLimitField(
  context: SchemaContext,
  receiptOf: (call: Call) => unknown,
): RootField {
  const int = (
    name: "cost" | "limit" | "nodeCount" | "remaining" | "used",
    description: string,
  ): FieldConfig => ({
    type: new GraphQLNonNull(GraphQLInt),
    description,
    resolve: (receipt): number => Math.min((receipt as Receipt)[name], MAX_INT),
  });
  const fields = {
    cost: int("cost", "The points that this operation costs, or in a dry run would cost."),
    limit: int("limit", "The points that the client may spend in a window."),
    nodeCount: int("nodeCount", "The items in this operation's lists, if each page is full."),
    remaining: int("remaining", "The points that are left in this window."),
    resetAt: { type: new GraphQLNonNull(scalars.DateTime), description: "When this window ends." },
    used: int("used", "The points that have been spent in this window."),
  };
  const description = "The cost of this operation, and the client's budget after it.";
  const type = context.getOrCreateType(
    "RateLimit",
    buildRateLimitField,
    (name) => new GraphQLObjectType({ name, description, fields }),
  );
  const dryRun = {
    type: GraphQLBoolean,
    defaultValue: false,
    description:
      "Only prices the query, for 1 point. Its other fields do not run, and give empty values.",
  };
  const decoratorTarget: SchemaField = {
    coordinate: "Query.rateLimit",
    root: "Query",
    name: "rateLimit",
    decoratorTargets: [],
    model: undefined,
    member: undefined,
    isHandwritten: false,
  };
  const config = { type, description, args: { dryRun }, extensions: { fresnelRateLimit: true } };
  return {
    root: "Query",
    name: decoratorTarget.name,
    coordinate: "the option rateLimit",
    config: applyHooks(context, decoratorTarget, collectHooks(context, decoratorTarget), config, {
      resolve: receiptOf,
    }),
  };
}
