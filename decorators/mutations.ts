import type { Decorator } from "../lib/metadata/annotations";
import { type PaginateOptions, QUERY } from "../lib/metadata/query-records";
import type { Context } from "../lib/metadata/where";
import {
  EVENT,
  type EventListener,
  INJECT,
  type InputOptions,
  MUTATION,
  type MutationOptions,
  type UpsertOptions,
} from "../lib/metadata/write-records";

/**
 * Adds `createPost(input: CreatePostInput!): Post`. The policy's `create` must allow the write.
 *
 * @example
 * @Model() @Create({ fields: ["title", "tags"], many: true }) class Post {}
 */
export function Create(options: InputOptions = {}): Decorator {
  return MUTATION.decorator({ kind: "create", options });
}

/**
 * Adds `updatePost(id: ID!, input: UpdatePostInput!): Post`. An omitted field keeps its value, and
 * `null` clears it.
 *
 * @example
 * @Model() @Update({ name: "renamePost", fields: ["title"], spread: true }) class Post {}
 */
export function Update(options: InputOptions = {}): Decorator {
  return MUTATION.decorator({ kind: "update", options });
}

/**
 * Adds `upsertPost(input: UpsertPostInput!): Post`, which updates the row that has the input's key,
 * or creates one if there is none.
 *
 * @example
 * @Model() @Upsert({ by: ["slug"] }) class Post {}
 */
export function Upsert(options: UpsertOptions = {}): Decorator {
  return MUTATION.decorator({ kind: "upsert", options });
}

/**
 * Adds `deletePost(id: ID!): Post`. A model with a `@DeleteDateColumn` is soft-deleted.
 *
 * @example
 * @Model() @Delete({ many: true }) class Post {}
 */
export function Delete(options: MutationOptions = {}): Decorator {
  return MUTATION.decorator({ kind: "delete", options });
}

/**
 * Adds `restorePost(id: ID!): Post`, which restores a soft-deleted row.
 *
 * @example
 * @Model() @Delete() @Restore() class Post { @DeleteDateColumn() deletedAt!: Date | null; }
 */
export function Restore(options: MutationOptions = {}): Decorator {
  return MUTATION.decorator({ kind: "restore", options });
}

/**
 * Adds `forceDeletePost(id: ID!): Post`, which deletes a row permanently, whether or not it is
 * soft-deleted.
 *
 * @example
 * @Model()
 * @ForceDelete({ use: [Guard("admin")] })
 * class Post { @DeleteDateColumn() deletedAt!: Date | null; }
 */
export function ForceDelete(options: MutationOptions = {}): Decorator {
  return MUTATION.decorator({ kind: "forceDelete", options });
}

/**
 * Options of `@Crud`. `use` and `scopes` apply to all five fields. Each other option applies to the
 * fields that accept it.
 */
export type CrudOptions = Pick<
  InputOptions,
  "use" | "scopes" | "fields" | "spread" | "deprecationReason"
> &
  Pick<PaginateOptions, "type" | "defaultCount" | "maxCount" | "where" | "orderBy" | "args"> & {
    many?: boolean;
  };

/**
 * Combines `@Paginate`, `@Find`, `@Create`, `@Update` and `@Delete`.
 *
 * @example
 * @Model() @Crud({ use: [Guard()] }) class Tag {}
 */
export function Crud(options: CrudOptions = {}): Decorator {
  const { many, fields, spread, type, defaultCount, maxCount, where, orderBy, args, ...common } =
    options;
  const decorators = [
    QUERY.decorator({
      kind: "paginate",
      options: { ...common, type, defaultCount, maxCount, where, orderBy, args },
    }),
    QUERY.decorator({ kind: "find", options: common }),
    Create({ ...common, many, fields, spread }),
    Update({ ...common, many, fields, spread }),
    Delete({ ...common, many }),
  ];
  return (target, property) => {
    // Applied from the bottom up, as if they were written in this order.
    for (const decorate of decorators.toReversed()) decorate(target, property);
  };
}

/**
 * Fills a column or a to-one owner of a new row from a path in the context, and removes the
 * property from inputs. If the context has no value at that path, the write is refused.
 *
 * @example
 * @BelongsTo(() => User) @Inject("user.id") author!: Relation<User>;
 */
export function Inject(path: string): Decorator {
  return INJECT.decorator(path);
}

/**
 * In a mutation's `use`, calls the listener with each of the field's rows after the commit. If the
 * listener fails, the mutation still succeeds, and the error goes to `onError`.
 *
 * @example
 * @Model() @Create({ use: [Event((user: User) => sendWelcomeMail(user))] }) class User {}
 */
export function Event<T extends object, C = Context>(
  listener: (entity: T, context: C) => unknown,
): Decorator {
  return EVENT.decorator(listener as EventListener);
}
