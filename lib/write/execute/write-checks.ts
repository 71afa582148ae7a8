import { FieldError } from "../../errors/field-error";
import type { Column, Model } from "../../model/model";
import { compileStoredValue, quoteTableName } from "../../query/compilation";
import { type EntityColumnValue, getPrimaryKey } from "../../query/keys/entity-keys";
import { serializeKey, type StoredKey } from "../../query/keys/key-values";
import type { ExtraCondition } from "../../query/rows/field-rows";
import { primaryKeyLookup } from "../../query/rows/row-lookup";
import { type ColumnValue, presentKeysStatement } from "../../query/statements/row-statements";
import { readEntities } from "../../read/read-entities";
import { readTableTraits, type TableTraits } from "../../sql/catalog/table-traits";
import { and, type Sql, sql } from "../../sql/fragment";
import type { WriteTransaction } from "../transaction/write-transaction";
import type { ResultRow, ReturnedValues } from "./returned-values";

// A trigger, a rule or a row-level policy can make a statement do less than it says, with no error.

export function getTableTraits(
  { operation, runner }: WriteTransaction,
  model: Model,
): Promise<TableTraits> {
  return readTableTraits(
    operation.runtime.database,
    runner,
    operation.databaseSettings,
    quoteTableName(model),
  );
}

/** The error for a write that a row-level policy of the database refused. */
export function rowSecurityError(): FieldError {
  return new FieldError("You are not allowed to make this change.", "FORBIDDEN");
}

/** `deed` completes the sentence "The database did not…". */
export function incompleteWriteError(deed: string): FieldError {
  return new FieldError(`The database did not ${deed}. Nothing was written.`, "CONFLICT");
}

/** The error for rows that an update or a delete passed over, which is how a row-level policy refuses those. */
export function skippedRowsError({ hasRowSecurity }: TableTraits, deed: string): FieldError {
  return hasRowSecurity ? rowSecurityError() : incompleteWriteError(deed);
}

export function ambiguousKeyError(model: Model): FieldError {
  return new FieldError(
    `More than one ${model.name} has this key. Nothing was written.`,
    "CONFLICT",
  );
}

/** The result's row for each key that the statement named, if it has one. A key must not have named two. */
export function indexRowsByPosition(
  model: Model,
  result: readonly ResultRow[],
  count: number,
): (ResultRow | undefined)[] {
  const rows = new Array<ResultRow | undefined>(count).fill(undefined);
  for (const row of result) {
    const index = (row.n as number) - 1;
    if (rows[index]) throw ambiguousKeyError(model);
    rows[index] = row;
  }
  return rows;
}

/** How many of the keys some row has, whether or not the user may view it. */
export async function countPresentKeys(
  transaction: WriteTransaction,
  model: Model,
  columns: readonly Column[],
  keys: readonly StoredKey[],
): Promise<number> {
  if (keys.length === 0) return 0;
  return (await transaction.run(presentKeysStatement(model, columns, keys))).length;
}

/** Whether the stored row has these values. The database compares them, since only it knows each type's equality. */
export async function hasValues(
  transaction: WriteTransaction,
  model: Model,
  key: StoredKey,
  values: ReadonlyMap<Column, ColumnValue>,
): Promise<boolean> {
  const narrow: ExtraCondition = (_, table) =>
    and(
      [...values].map(([column, value]) =>
        isEqual(column, compileStoredValue(table, column), value),
      ),
    );
  const options = { needs: [], extraConditions: [narrow] };
  const [found = []] = await readEntities(
    transaction,
    primaryKeyLookup(model, { skipVisibility: true }),
    [key],
    options,
  );
  return found.length > 0;
}

function isEqual({ type }: Column, stored: Sql, value: ColumnValue): Sql {
  const hasEquality = !type.opaque && type.storedAs !== "json";
  if (hasEquality) return sql`${stored} IS NOT DISTINCT FROM ${value}`;
  return sql`${stored}::text IS NOT DISTINCT FROM (CASE WHEN FALSE THEN ${stored} ELSE ${value} END)::text`;
}

/** Throws if the written row points to another owner than the one that it was given. The entity has its new key. */
export async function checkLinks(
  transaction: WriteTransaction,
  model: Model,
  {
    entity,
    sent,
  }: { readonly entity: object; readonly sent: ReadonlyMap<Column, EntityColumnValue> },
  returned: ReturnedValues,
  row: ResultRow,
): Promise<void> {
  const doubtful = new Map<Column, ColumnValue>();
  for (const [column, { stored: meant }] of sent) {
    const stored = returned.storedValue(row, column);
    if (meant === undefined || stored === undefined) continue;
    if (serializeKey([meant]) !== serializeKey([stored])) doubtful.set(column, meant);
  }
  if (
    doubtful.size === 0 ||
    (await hasValues(transaction, model, getPrimaryKey(model, entity), doubtful))
  ) {
    return;
  }
  throw incompleteWriteError(`link this ${model.name} as it was asked to`);
}
