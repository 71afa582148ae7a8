import { deduplicateColumns, getKeyColumns } from "../../model/key-columns";
import type { Column, Model } from "../../model/model";
import { selectExactly, selectForDecoding } from "../../query/attribute-value";
import { getStoredValue, noteStoredValue } from "../../query/keys/entity-keys";
import { serializeKey, type StoredValue } from "../../query/keys/key-values";
import type { Returned } from "../../query/statements/row-statements";
import type { TableTraits } from "../../sql/catalog/table-traits";
import { getDecoder } from "../../sql/values/decode-value";
import { findColumnIndex, hasColumn } from "../plan/relation-storage";
import type { WriteTransaction } from "../transaction/write-transaction";

/** One row of a writing statement's result. */
export type ResultRow = Readonly<Record<string, unknown>>;

/** What an insert or an update reads back: the columns that the database fills, and every key in its exact form. */
export class ReturnedValues {
  private readonly filled: readonly Column[];
  private readonly keys: readonly Column[];

  constructor(
    private readonly transaction: WriteTransaction,
    model: Model,
    { unreadableColumns }: TableTraits,
    filled: readonly Column[],
    { withKeys }: { readonly withKeys: boolean },
  ) {
    const isReadable = ({ metadata }: Column): boolean =>
      !metadata.isVirtualProperty && !unreadableColumns.includes(metadata.databaseName);
    this.filled = deduplicateColumns(filled).filter(isReadable);
    this.keys = withKeys
      ? getKeyColumns(transaction.operation.runtime.graph, model).filter(isReadable)
      : [];
  }

  readonly expressions: Returned = (nameOf) => [
    ...[...this.filled, ...this.keys].map((column) => selectForDecoding(nameOf(column), column)),
    ...this.keys.map((column) => selectExactly(nameOf(column), column)),
  ];

  /** It is `undefined` for a column that was not returned. */
  storedValue(row: ResultRow, column: Column): StoredValue | undefined {
    const index = findColumnIndex(this.keys, column);
    return index < 0
      ? undefined
      : (row[`c${this.filled.length + this.keys.length + index}`] as StoredValue);
  }

  /** The driver's value of a column that the database fills. */
  filledValue(row: ResultRow, column: Column): unknown {
    const index = findColumnIndex(this.filled, column);
    return index < 0 ? undefined : row[`c${index}`];
  }

  assignTo(entity: object, row: ResultRow): void {
    this.filled.forEach((column, index) => this.assign(entity, column, row[`c${index}`]));
    this.keys.forEach((column, index) => {
      const stored = this.storedValue(row, column) ?? null;
      const isHeld =
        hasColumn(this.filled, column) ||
        serializeKey([getStoredValue(entity, column)]) === serializeKey([stored]);
      if (!isHeld) this.assign(entity, column, row[`c${this.filled.length + index}`]);
      noteStoredValue(entity, column, stored);
    });
  }

  private assign(entity: object, column: Column, value: unknown): void {
    const { metadata } = column;
    // A column that TypeORM infers has no property.
    if (metadata.isVirtual || metadata.relationMetadata?.propertyName === metadata.propertyName) {
      return;
    }
    const { dataSource } = this.transaction.operation.runtime.database;
    metadata.setEntityValue(entity, value === null ? null : getDecoder(dataSource, column)(value));
  }
}
