import type { Decorator } from "../lib/metadata/annotations";
import { AGGREGATE_QUERY, type RootFieldOptions } from "../lib/metadata/query-records";
import { AGGREGATE, type AggregateOptions } from "../lib/metadata/relation-records";
import type { PathDecorator } from "./relations";

/**
 * The number of related rows, computed in SQL. Clients can filter and sort by it.
 *
 * @example
 * @Count("comments", { scopes: ["approved"] }) commentCount!: number;
 */
export function Count<Path extends string>(
  path: Path,
  options: AggregateOptions = {},
): PathDecorator<Path> {
  return AGGREGATE.decorator({ fn: "count", path, options });
}

/**
 * The sum of a column of related rows, or null when there are none.
 *
 * @example
 * @Sum("lines.quantity") itemCount!: number | null;
 */
export function Sum<Path extends string>(
  path: Path,
  options: AggregateOptions = {},
): PathDecorator<Path> {
  return AGGREGATE.decorator({ fn: "sum", path, options });
}

/**
 * The mean of a column of related rows, or null when there are none.
 *
 * @example
 * @Avg("reviews.stars") rating!: number | null;
 */
export function Avg<Path extends string>(
  path: Path,
  options: AggregateOptions = {},
): PathDecorator<Path> {
  return AGGREGATE.decorator({ fn: "avg", path, options });
}

/**
 * The lowest value in a column of related rows, or null when there are none.
 *
 * @example
 * @Min("offers.price") bestPrice!: string | null;
 */
export function Min<Path extends string>(
  path: Path,
  options: AggregateOptions = {},
): PathDecorator<Path> {
  return AGGREGATE.decorator({ fn: "min", path, options });
}

/**
 * The highest value in a column of related rows, or null when there are none.
 *
 * @example
 * @Max("comments.createdAt") lastCommentAt!: Date | null;
 */
export function Max<Path extends string>(
  path: Path,
  options: AggregateOptions = {},
): PathDecorator<Path> {
  return AGGREGATE.decorator({ fn: "max", path, options });
}

/**
 * Adds the query `postsAggregate(where, groupBy)`. It returns a list of groups, each with its
 * count, sums, means, and lowest and highest values.
 *
 * @example
 * @Model() @Aggregate() class Invoice {}
 */
export function Aggregate(options: Omit<RootFieldOptions, "orderBy"> = {}): Decorator {
  return AGGREGATE_QUERY.decorator(options);
}
