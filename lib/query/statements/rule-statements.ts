import type { Attribute, Column, ColumnMetadata, Model } from "../../model/model";
import { and, FALSE, join, type Sql, sql, trusted } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import {
  type Compilation,
  compileStoredValue,
  compileTableSource,
  type Table,
} from "../compilation";
import { compileKeyTable, toKeyArrays } from "../../dialect/postgres/column-arrays";
import type { StoredKey, StoredValue } from "../../sql/key-values";
import { compileIndexCondition } from "../rows/partial-indexes";
import { columnLookup } from "../rows/row-lookup";

/** Asks whether a key is still free, for a `unique` validation rule. */
export interface UniqueQuestion {
  readonly kind: "unique";
  readonly target: UniqueTarget;
  /** The key's parts, in the order of `UniqueTarget.columns`. */
  readonly key: StoredKey;
  /** The row that is being edited, in the order of `UniqueTarget.identity`. */
  readonly except: StoredKey | undefined;
  /**
   * The owners in the key's scope that are not stored yet. If there are any, the key can conflict
   * only with other inputs that have the same owners.
   */
  readonly unsavedOwners: readonly object[];
}

/** The columns that must be unique together. */
export interface UniqueTarget {
  readonly model: Model;
  readonly columns: readonly Column[];
  /** The columns that distinguish the row that is being edited from the others. */
  readonly identity: readonly Column[];
}

/** Asks whether a row that the user may view has a value, for an `exists` validation rule. */
export interface ExistsQuestion {
  readonly kind: "exists";
  readonly target: ExistsTarget;
  /** Null for a value that no row can have. */
  readonly value: StoredValue;
}

/** The attribute in which a value must exist. */
export interface ExistsTarget {
  readonly model: Model;
  readonly attribute: Attribute;
}

/** Returns the database names of the columns. */
export function getColumnNames(columns: readonly Column[]): string[] {
  return columns.map(({ metadata }) => metadata.databaseName);
}

/** Selects the positions, from 1, of the values that no visible row has. */
export function selectMissingValues(
  compilation: Compilation,
  questions: readonly ExistsQuestion[],
): Sql {
  const { model, attribute } = questions[0]!.target;
  const target = compilation.createTable(model);
  const lookup = columnLookup(model, attribute);
  const { from, where } = lookup.compileRows(compilation, [trusted("p.k0")], { target }, undefined);
  const keys = questions.map(({ value }) => [value]);
  const keyTable = compileKeyTable(toKeyArrays([attribute.column!], keys));
  return sql`SELECT p.n FROM ${keyTable} WHERE NOT EXISTS (SELECT FROM ${from} WHERE ${where})`;
}

/**
 * Selects the positions, from 1, of the keys that a stored row or an earlier input already has.
 * Stored rows whose primary keys are in `released` do not count.
 *
 * Like a unique constraint, this ignores the visibility condition. It compares keys in the
 * database, since only the database knows a column's collation.
 */
export function selectTakenKeys(
  compilation: Compilation,
  questions: readonly UniqueQuestion[],
  released: readonly StoredKey[],
): Sql {
  const { target } = questions[0]!;
  const inputs = selectInputs(target, questions);
  const conflicts = selectStoredConflicts(compilation, target, released);
  const isTakenByInput = trusted("p.first_row <> p.input_row");
  const isTakenByStoredRow = sql`p.unsaved = '' AND EXISTS (${conflicts})`;
  return sql`SELECT p.n FROM (${inputs}) p WHERE ${isTakenByInput} OR ${isTakenByStoredRow}`;
}

/**
 * Returns the condition of the unique index on these columns, if it is partial and nothing else
 * makes them unique. Rows outside that index do not take up a value.
 */
export function findPartialIndexCondition({ model, columns }: UniqueTarget): string | undefined {
  const { indices, uniques } = model.metadata;
  const targetNames = getColumnNames(columns).sort().join();
  const hasTargetColumns = (constraint: { columns: readonly ColumnMetadata[] }): boolean => {
    const names = constraint.columns.map((column) => column.databaseName);
    return names.sort().join() === targetNames;
  };

  const uniqueIndexes = indices.filter((index) => index.isUnique && hasTargetColumns(index));
  if (uniqueIndexes.length !== 1 || uniques.some(hasTargetColumns)) return undefined;
  const { where } = uniqueIndexes[0]!;
  if (!where) return undefined;
  return where;
}

/**
 * Selects a row per question, with these columns:
 *
 * - `k0`, `k1`...: the key.
 * - `e0`, `e1`...: the identity of the row that is being edited, or NULLs.
 * - `input_row`: a number that is the same for the questions about one edited row.
 * - `unsaved`: the numbers of the owners that are not stored yet, as text.
 * - `n`: the question's position.
 * - `first_row`: the `input_row` of the first question with the same key and unsaved owners.
 */
function selectInputs(
  { columns, identity }: UniqueTarget,
  questions: readonly UniqueQuestion[],
): Sql {
  const keysAndIdentities = questions.map(({ key, except }) => {
    const identityValues = except ?? identity.map(() => null);
    return [...key, ...identityValues];
  });
  const getRowNumber = createNumbering();
  const rowNumbers = questions.map((question) => {
    if (question.except) return getRowNumber(JSON.stringify(question.except));
    return getRowNumber(question);
  });
  const getOwnerNumber = createNumbering();
  const ownerNumbers = questions.map(({ unsavedOwners }) =>
    unsavedOwners.map(getOwnerNumber).join(),
  );
  const arrays = join([
    ...toKeyArrays([...columns, ...identity], keysAndIdentities),
    sql`${rowNumbers}::int[]`,
    sql`${ownerNumbers}::text[]`,
  ]);

  const keyNames = columns.map((_, index) => trusted(`k${index}`));
  const identityNames = identity.map((_, index) => trusted(`e${index}`));
  const names = join([...keyNames, ...identityNames]);
  const from = sql`unnest(${arrays}) WITH ORDINALITY q(${names}, input_row, unsaved, n)`;
  const sameKeyWindow = sql`PARTITION BY ${join(keyNames)}, unsaved ORDER BY n`;
  return sql`SELECT *, first_value(input_row) OVER (${sameKeyWindow}) AS first_row FROM ${from}`;
}

/** Selects the stored rows that have the key of the input `p`, except the row that it edits. */
function selectStoredConflicts(
  compilation: Compilation,
  target: UniqueTarget,
  released: readonly StoredKey[],
): Sql {
  const table = compilation.createTable(target.model);
  const keyMatches = target.columns.map((column, index) => {
    const stored = compileStoredValue(table, column);
    const given = trusted(`p.k${index}`);
    if (index === 0) return sql`${stored} = ${given}`;
    return sql`(${stored} = ${given} OR ${stored} IS NULL AND ${given} IS NULL)`;
  });

  const identityMatches = target.identity.map(
    (column, index) => sql`${compileStoredValue(table, column)} = ${trusted(`p.e${index}`)}`,
  );
  const isEditedRow = identityMatches.length > 0 ? and(identityMatches) : FALSE;
  const conditions = [...keyMatches, sql`(${isEditedRow}) IS NOT TRUE`];

  const indexCondition = findPartialIndexCondition(target);
  if (indexCondition !== undefined) conditions.push(compileIndexCondition(table, indexCondition));
  if (released.length > 0) conditions.push(compileIsNotAmong(table, released));
  return sql`SELECT FROM ${compileTableSource(compilation, table)} WHERE ${and(conditions)}`;
}

function compileIsNotAmong(table: Table, keys: readonly StoredKey[]): Sql {
  const { primary } = table.model;
  const primaryKey = join(primary.map((column) => compileStoredValue(table, column)));
  const arrays = join(toKeyArrays(primary, keys));
  return sql`(${primaryKey}) NOT IN (SELECT * FROM unnest(${arrays}))`;
}

/** Creates a function that gives each distinct value a number of its own. */
function createNumbering(): (value: unknown) => number {
  const numbers = new Map<unknown, number>();
  return (value) => getOrCreate(numbers, value, () => numbers.size);
}
