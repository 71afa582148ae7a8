import type { TableTraits } from "../../dialect/catalog";
import { getDialect } from "../../dialect/get-dialect";
import type { ResultRow, ReturningBuilder } from "../../dialect/writes";
import { deduplicateColumns, getKeyColumns } from "../../model/key-columns";
import type { Column, Model } from "../../model/model";
import { selectExactly, selectForDecoding } from "../../query/attribute-value";
import { getStoredValue, noteStoredValue } from "../../query/keys/entity-keys";
import { serializeKey, type StoredValue } from "../../sql/key-values";
import { findColumnIndex, hasColumn } from "../plan/relation-storage";
import type { WriteTransaction } from "../transaction/write-transaction";

/**
 * The RETURNING list of an insert or an update, and the means to read its result.
 *
 * The list has three parts, whose values are named `c0`, `c1` and so on: the columns that the
 * database fills, the key columns for decoding, and the key columns again in their exact form.
 */
export class ReturnedValues {
  private readonly filledColumns: readonly Column[];
  private readonly keyColumns: readonly Column[] = [];

  constructor(
    transaction: WriteTransaction,
    model: Model,
    { unreadableColumns }: TableTraits,
    filledColumns: readonly Column[],
    { withKeys }: { readonly withKeys: boolean },
  ) {
    const isReadable = ({ metadata }: Column): boolean =>
      !metadata.isVirtualProperty && !unreadableColumns.includes(metadata.databaseName);
    this.filledColumns = deduplicateColumns(filledColumns).filter(isReadable);
    if (withKeys) {
      const { graph } = transaction.operation.runtime;
      this.keyColumns = getKeyColumns(graph, model).filter(isReadable);
    }
  }

  readonly expressions: ReturningBuilder = (quoteColumn) => {
    const decodedColumns = [...this.filledColumns, ...this.keyColumns];
    const decoded = decodedColumns.map((column) => selectForDecoding(quoteColumn(column), column));
    const exact = this.keyColumns.map((column) => selectExactly(quoteColumn(column), column));
    return [...decoded, ...exact];
  };

  /** Returns the exact value of a key column, or `undefined` if it was not returned. */
  readStoredValue(row: ResultRow, column: Column): StoredValue | undefined {
    const index = findColumnIndex(this.keyColumns, column);
    if (index < 0) return undefined;
    const offset = this.filledColumns.length + this.keyColumns.length;
    return row[`c${offset + index}`] as StoredValue;
  }

  /** Returns the driver's value of a filled column, or `undefined` if it was not returned. */
  readFilledValue(row: ResultRow, column: Column): unknown {
    const index = findColumnIndex(this.filledColumns, column);
    if (index < 0) return undefined;
    return row[`c${index}`];
  }

  /** Copies the returned values to the entity, and notes the stored form of each key column. */
  assignTo(entity: object, row: ResultRow): void {
    const { filledColumns, keyColumns } = this;
    filledColumns.forEach((column, index) => this.assignColumn(entity, column, row[`c${index}`]));
    keyColumns.forEach((column, index) => {
      const stored = this.readStoredValue(row, column) ?? null;
      const isUpToDate =
        hasColumn(filledColumns, column) ||
        serializeKey([getStoredValue(entity, column)]) === serializeKey([stored]);
      if (!isUpToDate) this.assignColumn(entity, column, row[`c${filledColumns.length + index}`]);
      noteStoredValue(entity, column, stored);
    });
  }

  private assignColumn(entity: object, column: Column, driverValue: unknown): void {
    const { metadata } = column;
    // A join column that TypeORM infers from a relation has no property of its own.
    const sharesRelationProperty =
      metadata.relationMetadata?.propertyName === metadata.propertyName;
    if (metadata.isVirtual || sharesRelationProperty) return;

    if (driverValue === null) {
      metadata.setEntityValue(entity, null);
      return;
    }
    const decode = getDialect(column.model).codecs.getDecoder(column);
    metadata.setEntityValue(entity, decode(driverValue));
  }
}
