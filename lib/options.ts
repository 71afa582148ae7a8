import type { BuildSchemaOptions as TypeGraphqlOptions } from "type-graphql";
import type { DataSource } from "typeorm";
import type { CacheOptions } from "./cache/cache-features";
import type { SchemaWarning } from "./errors/schema-error";
import type { LimitOptions } from "./limits/limit-options";
import type { Class } from "./metadata/annotations";
import type { Context } from "./metadata/where";
import type { OperatorChanges } from "./query/operators/resolve-operators";
import type { PassedOptions } from "./schema/handwritten/type-graphql-build";
import type { DatabaseSettings } from "./sql/request-settings";
import type { SubscriptionOptions } from "./subscriptions/subscription-features";
import type { TracingOptions } from "./tracing/tracing-features";
import type { MaybePromise } from "./util/maybe-promise";
import type { ValidationOptions } from "./validation/messages";

/** Options of `buildSchema`. `C` is the type of the GraphQL context. */
export interface BuildSchemaOptions<C = Context>
  extends
    Omit<PassedOptions, "pubSub">,
    LimitOptions<C>,
    CacheOptions,
    SubscriptionOptions,
    Pick<TypeGraphqlOptions, "authChecker" | "authMode" | "globalMiddlewares" | "emitSchemaFile"> {
  /** A PostgreSQL data source. It is initialized if the app has not done so. */
  dataSource: DataSource;
  /** The models to expose. Defaults to every `@Model` in the data source. */
  models?: readonly Class[];
  /** type-graphql resolver classes. */
  resolvers?: readonly Class[];
  auth?: {
    /**
     * Finds the current user. Defaults to `context.user`. It is called at most once per operation.
     */
    user?: (context: C) => unknown;
    /** Further ways to find a user, for `@Guard(name)`. */
    guards?: Readonly<Record<string, (context: C) => unknown>>;
  };
  /** Makes a model without a policy a build error. */
  requirePolicies?: boolean;
  /**
   * Makes a whole entity from a hand-written resolver pass its policy, global scopes and soft
   * deletes, as a partial entity must.
   */
  checkReturnedEntities?: boolean;
  /**
   * PostgreSQL settings for all that Fresnel sends for a request, for row-level security or a
   * schema per tenant. They are bound values, and end with their transaction. A guest is `null`.
   *
   * @example
   * databaseSettings: (user: User | null) => ({ role: "app", "app.tenant": user?.tenantId ?? "" })
   */
  databaseSettings?(this: void, user: unknown, context: C): MaybePromise<DatabaseSettings>;
  filters?: {
    /**
     * `"field"` nests a filter's columns under `field`, for models with a column named `not`,
     * `allOf` or `anyOf`.
     */
    style?: "flat" | "field";
    operators?: OperatorChanges;
  };
  sorts?: {
    /** Offers `orderBy: { random: true }`, which reads every matching row. */
    random?: boolean;
  };
  /** Replaces or translates the messages of `@Rules`. */
  validation?: ValidationOptions<C>;
  /** Makes the schema an Apollo Federation 2 subgraph. */
  federation?: boolean;
  /** Records OpenTelemetry spans for operations and statements. */
  tracing?: boolean | TracingOptions;
  /**
   * `false` prepares no statements, for poolers that cannot keep them. A number caps how many each
   * connection keeps; the default is 200.
   */
  prepare?: boolean | number;
  /**
   * Receives each error that clients see only as "Internal server error". Defaults to
   * `console.error`.
   */
  onError?: (error: unknown) => unknown;
  /**
   * Also masks the error for a resolver's value that its scalar or enum cannot represent, which
   * quotes the value.
   */
  maskSerializationErrors?: boolean;
  /**
   * Receives each mistake that does not stop the build. If it throws, the build fails. By default
   * each is printed once.
   */
  onWarning?: (warning: SchemaWarning) => void;
}
