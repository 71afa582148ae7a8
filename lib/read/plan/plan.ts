import type { FieldNode, GraphQLField } from "graphql";
import type { RowValues } from "../../dialect/driver";
import type { Model } from "../../model/model";
import type { FieldInput } from "../../query/rows/field-rows";
import type { FieldUse, Projection } from "../../query/statements/projection";
import type { CompiledSelect, SelectOptions } from "../../query/statements/select-statement";
import type { Session } from "../operation";

/**
 * How to read one field of one document: one statement per level, parents first. Plans are cached,
 * so they contain no values of a request.
 */
export interface Plan {
  readonly levels: readonly Level[];
  /** The field whose arguments are passed to `runPlan` instead of being read from the document. */
  readonly use: FieldUse;
  /** The plan's estimated size in bytes. Only plans made from a client's document have one. */
  readonly size?: number;
}

/** A use of a field, with what is needed to find its arguments when the plan runs. */
export interface PlannedUse extends FieldUse {
  readonly definition?: GraphQLField<unknown, unknown>;
  readonly node?: FieldNode;
  /** The arguments, if they depend on no variable and so are the same for every request. */
  readonly constantInput?: FieldInput | undefined;
}

/** One statement of a plan, and how its rows become objects. */
export interface Level {
  readonly index: number;
  readonly projection: Projection;
  readonly preloaders: Preloader[];
  /**
   * Whether the request has already loaded the level's rows. Their visibility is not checked, and
   * each key yields exactly one row.
   */
  readonly isAlreadyLoaded: boolean;
  options: SelectOptions;
  collector: Collector;
}

/** Builds the result, such as a list or a page, for one key of a level. */
export interface Collector {
  /** Creates an empty result, which the parent row can refer to before the rows arrive. */
  createResult(): unknown;
  /** Adds the key's rows to its result. */
  fill(result: unknown, rows: readonly RowValues[], run: RunState): void;
}

/**
 * Creates a row's entity before any field is read, so that the model's `@AfterLoad` listeners can
 * run first. Returns `undefined` if a join found no row.
 */
export type Preloader = (
  values: RowValues,
) => { readonly model: Model; readonly entity: object } | undefined;

/** Computes one value from a row of a statement. */
export type Reader<T = unknown> = (values: RowValues, run: RunState, entity?: object) => T;

/** The part of a running plan's state that readers can use. */
export interface RunState {
  readonly session: Session;
  /** How often the result that is being filled appears in the response. */
  readonly occurrences: number;
  /** The entity that hand-written code returned for the current row, if any. */
  readonly givenEntity: object | undefined;
  /** The statement whose rows are being read. */
  readonly select: CompiledSelect;
  /** Counts objects of the response. */
  countNodes(count: number): void;
  /** Returns the bytes that a value of the current row takes under `copies` response keys. */
  measure(value: unknown, copies: number): number;
  /** Counts a part of the response: its bytes as JSON, and what its objects take in memory. */
  countResponse(bytes: number, memory: number): void;
  /**
   * Adds the key at `keyPositions` of the row to the batch of a later level. Returns the result
   * that this level will fill.
   */
  requestRows(level: Level, values: RowValues, keyPositions: readonly number[]): unknown;
  /** Returns the entity that the preloader created for this row. */
  getPreloadedEntity(preloader: Preloader, values: RowValues): object;
}
