import type { Decorator } from "../lib/metadata/annotations";
import {
  type FindOptions,
  type PaginateOptions,
  QUERY,
  type RootFieldOptions,
} from "../lib/metadata/query-records";

/**
 * Adds `posts(where, orderBy, limit): [Post!]!`. On a query method that returns a filter or a query
 * builder, it adds those arguments and reads the matching rows.
 *
 * @example
 * @Model() @All() class Tag {}
 */
export function All(options: RootFieldOptions = {}): Decorator {
  return QUERY.decorator({ kind: "all", options });
}

/**
 * Adds a paginated `posts` field. On a to-many relation, it paginates the rows of each parent. On a
 * query method that returns a filter or a query builder, it paginates the matching rows.
 *
 * @example
 * @Model() @Paginate({ type: "connection", maxCount: 50 }) class Post {}
 */
export function Paginate(options: PaginateOptions = {}): Decorator {
  return QUERY.decorator({ kind: "paginate", options });
}

/**
 * Adds `post(id: ID!): Post`. It returns null for an unknown or malformed id.
 *
 * @example
 * @Model() @Find({ by: ["id", "slug"] }) class Post {}
 */
export function Find(options: FindOptions = {}): Decorator {
  return QUERY.decorator({ kind: "find", options });
}

/**
 * Adds `firstPost(where, orderBy): Post`.
 *
 * @example
 * @Model() @First() class Post {}
 */
export function First(options: RootFieldOptions = {}): Decorator {
  return QUERY.decorator({ kind: "first", options });
}
