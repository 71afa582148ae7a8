import type { GraphQLField, GraphQLFieldConfigArgumentMap, GraphQLResolveInfo } from "graphql";
import type { ConnectionTarget } from "../dialect/driver";
import type { DecoratorTarget } from "../metadata/annotations";
import type { Member, Model } from "../model/model";
import type { ExtraCondition } from "../query/rows/extra-conditions";
import type { Interceptor, Operation, Session } from "../read/operation";
import type { Needs } from "../read/plan/field-strategy";

/** The name of a root type. */
export type RootName = "Query" | "Mutation" | "Subscription";

/**
 * Describes a field to the code that creates its hooks while the schema is built. The GraphQL field
 * keeps it in `extensions.fresnelField`.
 */
export interface SchemaField {
  /** The class and property, or the class and root field, for messages. */
  readonly coordinate: string;
  /** The root type that has the field, if it is a root field. */
  readonly root: RootName | undefined;
  readonly name: string;
  /**
   * Where its decorators are: on the property, on the resolver method, or on the target that was
   * created for a `use` option.
   */
  readonly decoratorTargets: readonly DecoratorTarget[];
  /** The `use` option of a generated root field. */
  readonly use?: readonly unknown[];
  /** The model whose rows it returns or writes. */
  readonly model: Model | undefined;
  /** For a field of a model, the member that it exposes. */
  readonly member: Member | undefined;
  readonly isHandwritten: boolean;
  /** Whether it is a root field that applies `Call.extraConditions` to the rows that it reads. */
  readonly readsRows?: boolean;
  /** For both fields of a mutation with `many`, the coordinate of the singular one. */
  singularCoordinate?: string;
  readonly namedRows?: NamedRows | undefined;
}

/** The rows that the arguments of a generated field identify. */
export interface NamedRows {
  /** The names of those arguments. `"id"` is accepted as an alias for all of them. */
  readonly by: readonly string[];
  /** Loads the rows. It throws `NOT_FOUND` for a row that the user cannot see. */
  load(this: void, call: Call): Promise<object[]>;
}

/** One call of a field. A hook may change the writable properties before it calls `next`. */
export interface Call extends Session {
  readonly operation: Operation;
  /** The parent as the executor passed it. */
  readonly source: unknown;
  /** The parent as app code should see it: for a row, its entity. */
  readonly root: unknown;
  readonly context: unknown;
  readonly info: GraphQLResolveInfo;
  args: Readonly<Record<string, unknown>>;
  connectionTarget: ConnectionTarget;
  /** These run around the field's statements, including those for its planned selection. */
  interceptors: readonly Interceptor[];
  /** Conditions on the rows that the field reads. */
  extraConditions: readonly ExtraCondition[];
}

/**
 * The stages in which hooks run, outermost first. A hook that may return a result without calling
 * `next`, as a cache does, must run inside `access`, or it would bypass the access checks.
 */
export const STAGES = ["operation", "result", "access", "field"] as const;

/**
 * Adds behaviour around a field. Users' decorators, access rules and built-in features all act on
 * fields through this interface.
 */
export interface FieldHook {
  readonly stage: (typeof STAGES)[number];
  /** Arguments to add to the field. */
  readonly args?: GraphQLFieldConfigArgumentMap;
  /** On a model's field, the properties of `call.root` that the hook reads. */
  readonly needs?: Needs | undefined;
  /** An argument that the hook reads, and that the field must therefore have. */
  readonly readsArgument?: string | undefined;
  /** Whether the hook may return null. This makes the field's type nullable. */
  readonly nullable?: boolean;
  /**
   * Whether the hook changes the call. A relation is then loaded when its field is resolved, and
   * not together with its parent.
   */
  readonly changesCall?: boolean;
  /** Whether the hook may return entities of its own, which must then be hydrated. */
  readonly changesResult?: boolean;
  /**
   * Whether the hook neither reads nor keeps the result of `next`, and has no result of its own but
   * null. That result may then consist of the response's own objects instead of rows.
   */
  readonly ignoresResult?: boolean;
  /** Runs around the inner hooks and the resolver, which `next` calls. */
  wrap?(call: Call, next: () => unknown): unknown;
}

/** Returns the description of a field that Fresnel built. */
export function getSchemaField(field: GraphQLField<unknown, unknown>): SchemaField | undefined {
  return field.extensions.fresnelField as SchemaField | undefined;
}
