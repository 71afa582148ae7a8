import type { GraphQLFieldConfigArgumentMap, GraphQLResolveInfo } from "graphql";
import type { DecoratorTarget } from "../metadata/annotations";
import type { Member, Model } from "../model/model";
import type { ExtraCondition } from "../query/rows/field-rows";
import type { Interceptor, Operation, Session } from "../read/operation";
import type { Needs } from "../read/plan/field-strategy";
import type { ConnectionTarget } from "../sql/database";

export type RootName = "Query" | "Mutation" | "Subscription";

/** A field of the schema, as hooks see it when it is built. The field keeps it in `extensions.fresnelField`. */
export interface SchemaField {
  /** The class and property, or class and root field, for messages. */
  readonly coordinate: string;
  /** The root type that has the field, if it is a root field. */
  readonly root: RootName | undefined;
  readonly name: string;
  /** Where its decorators stand: the property, the resolver method, or the place made for a `use` option. */
  readonly decoratorTargets: readonly DecoratorTarget[];
  /** The `use` option of a generated root field. */
  readonly use?: readonly unknown[];
  /** The model whose rows it returns or writes. */
  readonly model: Model | undefined;
  /** The member that it shows, for a field of a model. */
  readonly member: Member | undefined;
  readonly isHandwritten: boolean;
  /** Whether it is a root field that honours `Call.narrowings`. */
  readonly readsRows?: boolean;
  /** For both fields of a mutation with `many`, the coordinate of the singular one. */
  singular?: string;
  readonly namedRows?: NamedRows | undefined;
}

/** The rows that a generated field's arguments name. */
export interface NamedRows {
  /** The arguments that do so. `"id"` stands for them all. */
  readonly by: readonly string[];
  /** A row that the user cannot see is `NOT_FOUND`. */
  load(this: void, call: Call): Promise<object[]>;
}

/** One call of a field. Hooks change it on the way in. */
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
  /** These run around the statements that the field makes, its planned selection's included. */
  interceptors: readonly Interceptor[];
  /** Conditions on the rows that the field reads. */
  extraConditions: readonly ExtraCondition[];
}

/** From the outside in. Whatever may answer without calling `next`, as a cache does, must stand inside `access`. */
export const STAGES = ["operation", "result", "access", "field"] as const;

/** The contract between a field and whatever acts on it: users' decorators, access rules and built-in features. */
export interface FieldHook {
  readonly stage: (typeof STAGES)[number];
  readonly args?: GraphQLFieldConfigArgumentMap;
  /** What the hook reads of `call.root`, on a model's field. */
  readonly needs?: Needs | undefined;
  /** An argument that the field must have, since the hook reads it. */
  readonly readsArgument?: string | undefined;
  /** The hook may answer with null. */
  readonly nullable?: boolean;
  /** The hook changes the call, so a relation must be loaded when it is resolved and not with its parent. */
  readonly changesCall?: boolean;
  /** The hook may answer with entities of its own. */
  readonly changesResult?: boolean;
  wrap?(call: Call, next: () => unknown): unknown;
}
