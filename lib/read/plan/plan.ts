import type { FieldNode, GraphQLField } from "graphql";
import type { Model } from "../../model/model";
import type { FieldInput } from "../../query/rows/field-rows";
import type { FieldUse, Projection } from "../../query/statements/projection";
import type { CompiledSelect, SelectOptions } from "../../query/statements/select-statement";
import type { RowValues } from "../../sql/database";

/** How to answer one field of one document: a statement per level, parents first. It holds no request's values. */
export interface Plan {
  readonly levels: readonly Level[];
  /** The field whose arguments come from the caller, and not from the document. */
  readonly use: FieldUse;
  /** Roughly the bytes that it takes, if a client's document decides that. */
  readonly size?: number;
}

export interface PlannedUse extends FieldUse {
  readonly definition?: GraphQLField<unknown, unknown>;
  readonly node?: FieldNode;
  /** The arguments, where the document gives them without variables. */
  readonly fixed?: FieldInput | undefined;
}

/** One statement, and how its rows become objects. */
export interface Level {
  readonly index: number;
  readonly projection: Projection;
  readonly preloaders: Preloader[];
  /** Its rows stand for ones that the request already holds, so each key has exactly one. */
  readonly isHeld: boolean;
  options: SelectOptions;
  collector: Collector;
}

/** Makes the result for one key. It is opened empty, so that a parent can hold it before its rows arrive. */
export interface Collector {
  open(): unknown;
  fill(result: unknown, rows: readonly RowValues[], reading: Reading): void;
}

/** Makes entities ahead of the rest, for a model whose `@AfterLoad` listeners must run first. */
export type Preloader = (
  values: RowValues,
) => { readonly model: Model; readonly entity: object } | undefined;

/** Makes one value from a row of a statement. */
export type Reader<T = unknown> = (values: RowValues, reading: Reading, entity?: object) => T;

/** The state of one run of a plan, as readers see it. */
export interface Reading {
  /** The entity from hand-written code that the current row stands for. */
  readonly given: object | undefined;
  /** The statement whose rows are being read. */
  readonly select: CompiledSelect;
  /** Counts objects of the response. */
  countNodes(count: number): void;
  /** The bytes that a value of the current row takes in the response, under `copies` keys. */
  measure(value: unknown, copies: number): number;
  /** Counts a part of the response: its bytes as JSON, and what its objects take in memory. */
  countResponse(bytes: number, memory: number): void;
  /** The result that a later level will fill for the key at these positions. */
  request(level: Level, values: RowValues, positions: readonly number[]): unknown;
  preloaded(preloader: Preloader, values: RowValues): object;
}
