import type { ValueType } from "../metadata/value-type";
import type { Column } from "../model/model";

/** What an entity declares of a column's type. */
export interface ColumnDeclaration {
  /** The type as the entity declares it. */
  readonly declared: unknown;
  /** The name to which TypeORM normalizes it. */
  readonly storedAs: string;
  readonly list: boolean;
  readonly labels: readonly (string | number)[] | undefined;
}

/** Turns what the driver gave into another form. */
export type Decoder = (value: unknown) => unknown;

/** How values go to an engine's driver and come back. */
export interface Codecs {
  /** Describes the values of a column. */
  describeColumnType(declaration: ColumnDeclaration): ValueType;
  /**
   * Converts a client's value for a column of the kind `json` to a form that the driver writes
   * correctly. It throws `InvalidValue` if there is none.
   */
  normalizeJson(type: ValueType, value: unknown): unknown;
  /**
   * Returns what the driver should send for a value that has passed its transformers. It throws
   * `InvalidValue` if the value does not fit the type.
   */
  encode(type: ValueType, value: unknown): unknown;
  /** Whether the driver's value must pass the column's decoder before an entity can hold it. */
  needsDecoding(column: Column): boolean;
  /** Returns the function that makes a column's value for an entity, with its transformers. */
  getDecoder(column: Column): Decoder;
  /** Whether the driver's text for an array column has arrays as its items. */
  hasSeveralDimensions(text: string): boolean;
}
