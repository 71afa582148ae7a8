import { GraphQLBoolean, GraphQLInt, GraphQLNonNull, GraphQLObjectType } from "graphql";
import type { Operation } from "../read/operation";
import type { RootField } from "../schema/feature";
import type { Call, SchemaField } from "../schema/field-hook";
import { applyHooks, collectHooks } from "../schema/hooks/apply-hooks";
import type { FieldConfig, SchemaContext } from "../schema/schema-context";
import { scalars } from "../schema/types/scalars";
import { formatOptionValue } from "./check-options";
import { getClientKey } from "./client-key";
import { type Counters, rateLimitedError } from "./counters";
import type { Estimate } from "./estimate";
import type { RateLimit } from "./limit-options";

/** The estimate of an operation that has been charged, and the client's budget after the charge. */
export interface ChargedEstimate extends Estimate {
  readonly limit: number;
  readonly remaining: number;
  readonly used: number;
  readonly resetAt: Date;
}

const MAX_GRAPHQL_INT = 2 ** 31 - 1;

/** Describes both the field `rateLimit` and its type. */
const DESCRIPTION = "The cost of this operation, and the client's budget after it.";

/** Charges an operation to its client's budget. Throws `RATE_LIMITED` if it does not fit. */
export async function chargeOperation(
  { points, window, key }: RateLimit<unknown>,
  counters: Counters,
  operation: Operation,
  estimate: Estimate,
): Promise<ChargedEstimate> {
  const { context } = operation.viewer;
  const budget = typeof points === "function" ? await points(context) : points;
  const isValidBudget = typeof budget === "number" && budget >= 0;
  if (!isValidBudget) {
    throw new Error(
      `rateLimit.points must give a number that is not negative, not ${formatOptionValue(budget)}.`,
    );
  }
  const limit = Math.floor(budget);
  if (limit === Infinity) {
    return { ...estimate, limit, remaining: limit, used: 0, resetAt: new Date() };
  }

  const cost = estimate.isDryRun ? 1 : estimate.cost;
  const customKey = await key?.(context);
  const client = await getClientKey(operation, customKey);
  // The window is in the key, because schemas with different windows may share a store.
  const charge = await counters.charge(`rate:${window}:${client}`, cost, limit, window);
  const used = Math.min(charge.used, limit);
  const remaining = limit - used;
  if (charge.isGranted) {
    const resetAt = new Date(Date.now() + charge.resetsIn);
    return { ...estimate, limit, remaining, used, resetAt };
  }
  const reason = describeRefusal(cost, limit, remaining);
  throw rateLimitedError(reason, charge, { cost, limit, remaining });
}

/** Builds the root field `rateLimit`. `resolve` must return the operation's `ChargedEstimate`. */
export function buildRateLimitField(
  context: SchemaContext,
  resolve: (call: Call) => unknown,
): RootField {
  const type = context.getOrCreateType("RateLimit", buildRateLimitField, buildRateLimitType);
  const dryRun = {
    type: GraphQLBoolean,
    defaultValue: false,
    description:
      "Only prices the query, for 1 point. Its other fields do not run, and give empty values.",
  };
  const config = {
    type,
    description: DESCRIPTION,
    args: { dryRun },
    extensions: { fresnelRateLimit: true },
  };
  const field: SchemaField = {
    coordinate: "Query.rateLimit",
    root: "Query",
    name: "rateLimit",
    decoratorTargets: [],
    model: undefined,
    member: undefined,
    isHandwritten: false,
  };
  const hooks = collectHooks(context, field);
  return {
    root: "Query",
    name: field.name,
    coordinate: "the option rateLimit",
    config: applyHooks(context, field, hooks, config, { resolve }),
  };
}

function describeRefusal(cost: number, limit: number, remaining: number): string {
  if (cost > limit) {
    return `The operation costs ${cost}, which is more than the whole rate limit of ${limit}.`;
  }
  return `The rate limit is exceeded: the operation costs ${cost}, with ${remaining} of ${limit} left.`;
}

function buildRateLimitType(name: string): GraphQLObjectType {
  const fields = {
    cost: buildIntField(
      "cost",
      "The points that this operation costs, or in a dry run would cost.",
    ),
    limit: buildIntField("limit", "The points that the client may spend in a window."),
    nodeCount: buildIntField(
      "nodeCount",
      "The items in this operation's lists, if each page is full.",
    ),
    remaining: buildIntField("remaining", "The points that are left in this window."),
    resetAt: { type: new GraphQLNonNull(scalars.DateTime), description: "When this window ends." },
    used: buildIntField("used", "The points that have been spent in this window."),
  };
  return new GraphQLObjectType({ name, description: DESCRIPTION, fields });
}

function buildIntField(
  name: "cost" | "limit" | "nodeCount" | "remaining" | "used",
  description: string,
): FieldConfig {
  return {
    type: new GraphQLNonNull(GraphQLInt),
    description,
    resolve: (source): number => Math.min((source as ChargedEstimate)[name], MAX_GRAPHQL_INT),
  };
}
