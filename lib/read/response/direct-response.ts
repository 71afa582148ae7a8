/*
 * A plan normally builds `Row`s, from which an executor builds the response. Where no code of the
 * app can see the rows, the plan builds the objects of the response itself: a direct response.
 */
import type { GraphQLFieldResolver, GraphQLResolveInfo } from "graphql";
import { getSlotValue } from "../execute/row";
import type { Collector, RunState } from "../plan/plan";

type Resolver = GraphQLFieldResolver<unknown, unknown>;

/** What the readers of one operation have left for its executor to do. */
export interface DirectResponse {
  /** Whether the response contains a `FailedValue`. */
  hasFailures: boolean;
  /** Whether one object stands in several places, since its parents have the same key. */
  hasSharedObjects: boolean;
}

/** The key under which an executor asks for a direct response, in the `info` of each root field. */
export const DIRECT_RESPONSE = Symbol("direct response");

/** The `info` of a root field whose result goes into the response as it is. */
export interface DirectInfo extends GraphQLResolveInfo {
  readonly [DIRECT_RESPONSE]: DirectResponse;
}

const plannedResolvers = new WeakSet<Resolver>([getSlotValue]);

/** Whether the executor has asked for a direct response. */
export function isDirect(info: object): boolean {
  return DIRECT_RESPONSE in info;
}

/** Returns the state of the direct response that a plan is building. */
export function getDirectResponse(run: RunState): DirectResponse {
  const info = run.session.operation.data.info as DirectInfo;
  return info[DIRECT_RESPONSE];
}

/** Wraps the collector of a direct response's list or page, to note each one that parents share. */
export function withSharingNoted(collector: Collector): Collector {
  return {
    createResult: () => collector.createResult(),
    fill(result, rows, run): void {
      if (run.occurrences > 1) getDirectResponse(run).hasSharedObjects = true;
      collector.fill(result, rows, run);
    },
  };
}

/** Records that a resolver only returns what a plan has read, and shows that to no other code. */
export function markAsPlanned(resolve: Resolver): void {
  plannedResolvers.add(resolve);
}

/** The mark is on the function, so a field loses it if the app wraps its resolver after the build. */
export function isPlanned(resolve: Resolver): boolean {
  return plannedResolvers.has(resolve);
}
