import type { UniqueInputs } from "../../dialect/reads";
import type { Attribute, Column, ColumnMetadata, Model } from "../../model/model";
import { render, type Statement } from "../../sql/fragment";
import type { StoredKey, StoredValue } from "../../sql/key-values";
import type { Rows } from "../../tree/expression";
import { namedValue, negate, whereAll, whereAny, whereExists, whereNull } from "../../tree/nodes";
import { KEYS_ALIAS } from "../../tree/select";
import { getOrCreate } from "../../util/collections";
import { type Compilation, compileStoredValue, compileTableRows } from "../compilation";
import { matchValue } from "../keys/key-match";
import { compileIndexCondition } from "../rows/partial-indexes";
import { columnLookup } from "../rows/row-lookup";
import { compileIsAmong } from "../rows/rows-before-write";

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
): Statement {
  const { model, attribute } = questions[0]!.target;
  const target = compilation.createTable(model);
  const lookup = columnLookup(model, attribute);
  const key = namedValue(KEYS_ALIAS, "k0", attribute.column);
  const isMissing = negate(
    whereExists(lookup.compileRows(compilation, [key], { target }, undefined)),
  );
  const keys = questions.map(({ value }) => [value]);
  return render(
    compilation.settings.dialect.reads.matchingKeys([attribute.column!], keys, isMissing),
  );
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
): Statement {
  const { target } = questions[0]!;
  const inputs = toUniqueInputs(target, questions);
  const isStored = whereExists(compileStoredConflicts(compilation, target, released));
  return render(compilation.settings.dialect.reads.takenKeys(inputs, isStored));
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

function toUniqueInputs(
  { columns, identity }: UniqueTarget,
  questions: readonly UniqueQuestion[],
): UniqueInputs {
  const getRowNumber = createNumbering();
  const getOwnerNumber = createNumbering();
  const inputs = questions.map((question) => {
    const { key, except, unsavedOwners } = question;
    return {
      key,
      identity: except ?? identity.map(() => null),
      row: getRowNumber(except ? JSON.stringify(except) : question),
      unsavedOwners: unsavedOwners.map(getOwnerNumber).join(),
    };
  });
  return { keyColumns: columns, identityColumns: identity, inputs };
}

/** Compiles the stored rows that have the key of an input, except the row that it edits. */
function compileStoredConflicts(
  compilation: Compilation,
  target: UniqueTarget,
  released: readonly StoredKey[],
): Rows {
  const { model, columns, identity } = target;
  const table = compilation.createTable(model);
  const conditions = columns.map((column, index) => {
    const stored = compileStoredValue(table, column);
    const given = namedValue(KEYS_ALIAS, `k${index}`);
    const isEqual = matchValue(stored, given);
    if (index === 0) return isEqual;
    return whereAny([isEqual, whereAll([whereNull(stored), whereNull(given)])]);
  });

  const identityMatches = identity.map((column, index) =>
    matchValue(compileStoredValue(table, column), namedValue(KEYS_ALIAS, `e${index}`)),
  );
  if (identityMatches.length > 0) conditions.push(negate(whereAll(identityMatches)));

  const indexCondition = findPartialIndexCondition(target);
  if (indexCondition !== undefined) conditions.push(compileIndexCondition(table, indexCondition));
  if (released.length > 0) {
    conditions.push(negate(compileIsAmong(table, [{ columns: model.primary, keys: released }])));
  }
  return compileTableRows(compilation, table, whereAll(conditions));
}

/** Creates a function that gives each distinct value a number of its own. */
function createNumbering(): (value: unknown) => number {
  const numbers = new Map<unknown, number>();
  return (value) => getOrCreate(numbers, value, () => numbers.size);
}
