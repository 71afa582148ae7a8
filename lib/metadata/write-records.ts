import { Annotation } from "./annotations";
import type { RootFieldOptions } from "./query-records";

/** Options of every mutation field. */
export interface MutationOptions extends Pick<
  RootFieldOptions,
  "name" | "description" | "deprecationReason" | "use" | "scopes"
> {
  /**
   * Adds a plural field that writes many rows in one transaction. A string gives that field its
   * name.
   */
  many?: boolean | string;
}

/** Options of `@Create` and `@Update`. */
export interface InputOptions extends MutationOptions {
  /** The properties that the input has. Defaults to all that can be written. */
  fields?: readonly string[];
  /** Makes each field of the input an argument of its own. */
  spread?: boolean;
}

/** Options of `@Upsert`. */
export interface UpsertOptions extends InputOptions {
  /** The properties of the unique key that finds the row. Defaults to the model's key. */
  by?: string | readonly string[];
}

/** The mutations that take an input. */
export type InputKind = "create" | "update" | "upsert";

/** What the decorator of a mutation field records. Each kind has a row in `MUTATION_KINDS`. */
export interface MutationRecord {
  readonly kind: InputKind | "delete" | "restore" | "forceDelete";
  readonly options: UpsertOptions;
}

/** The function of `@Event`. */
export type EventListener = (entity: object, context: unknown) => unknown;

/** The decorators that add a mutation field, such as `@Create` and `@Delete`. */
export const MUTATION = new Annotation<MutationRecord>();

/** `@Inject`: the path in the context from which a property of a new row is filled. */
export const INJECT = new Annotation<string>();

/** `@Event`. */
export const EVENT = new Annotation<EventListener>();
