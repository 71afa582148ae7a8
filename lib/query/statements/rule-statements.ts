import type { Attribute, Column, Model } from "../../model/model";
import { and, FALSE, join, type Sql, sql, TRUE, trusted } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import {
  type Compilation,
  compileStoredValue,
  compileTableSource,
  type Table,
} from "../compilation";
import { compileKeyTable, toKeyArrays } from "../keys/column-arrays";
import type { StoredKey, StoredValue } from "../keys/key-values";
import { compileIndexCondition } from "../rows/partial-indexes";
import { columnLookup } from "../rows/row-lookup";

/** Is this key free? Its parts are parameters, in the order of `UniqueTarget.columns`. */
export interface UniqueQuestion {
  readonly kind: "unique";
  readonly target: UniqueTarget;
  readonly key: StoredKey;
  /** The row being edited, as parameters in the order of `UniqueTarget.identity`. */
  readonly except: StoredKey | undefined;
  /** Owners in the key's scope that are not stored yet. Only other inputs with the same ones can hold the key. */
  readonly unsaved: readonly object[];
}

export interface UniqueTarget {
  readonly model: Model;
  readonly columns: readonly Column[];
  /** What tells the row being edited from the others. */
  readonly identity: readonly Column[];
}

/** Does a row that the user may view have this value? It is a parameter, or null for one that no row can have. */
export interface ExistsQuestion {
  readonly kind: "exists";
  readonly target: ExistsTarget;
  readonly value: StoredValue;
}

export interface ExistsTarget {
  readonly model: Model;
  readonly attribute: Attribute;
}

export function getColumnNames(columns: readonly Column[]): string[] {
  return columns.map(({ metadata }) => metadata.databaseName);
}

/** The positions of the values that no visible row has. */
export function selectUnknown(compilation: Compilation, questions: readonly ExistsQuestion[]): Sql {
  const { model, attribute } = questions[0]!.target;
  const target = compilation.createTable(model);
  const { from, where } = columnLookup(model, attribute).rows(
    compilation,
    [trusted("p.k0")],
    { target },
    undefined,
  );
  const keys = questions.map(({ value }) => [value]);
  const values = compileKeyTable(toKeyArrays([attribute.column!], keys));
  return sql`SELECT p.n FROM ${values} WHERE NOT EXISTS (SELECT FROM ${from} WHERE ${where})`;
}

/**
 * The positions of the keys that a stored row or an earlier input holds. This looks past the door, as a constraint
 * does, and leaves equality to the database, which alone knows a column's collation. The stored rows whose primary keys
 * are in `released` do not count.
 */
export function selectTaken(
  compilation: Compilation,
  questions: readonly UniqueQuestion[],
  released: readonly StoredKey[],
): Sql {
  const { target } = questions[0]!;
  const { columns, identity } = target;
  const table = compilation.createTable(target.model);
  const keys = columns.map((_, index) => trusted(`k${index}`));
  const ids = identity.map((_, index) => trusted(`e${index}`));
  const [rowNumber, ownerNumber] = [numbering(), numbering()];
  const given = questions.map(({ key, except }) => [
    ...key,
    ...(except ?? identity.map(() => null)),
  ]);
  const arrays = [
    ...toKeyArrays([...columns, ...identity], given),
    sql`${questions.map((it) => rowNumber(it.except ? JSON.stringify(it.except) : it))}::int[]`,
    sql`${questions.map(({ unsaved }) => unsaved.map(ownerNumber).join())}::text[]`,
  ];
  const sameKey = columns.map((column, index) => {
    const [stored, key] = [compileStoredValue(table, column), sql`p.${keys[index]}`];
    return index === 0
      ? sql`${stored} = ${key}`
      : sql`(${stored} = ${key} OR ${stored} IS NULL AND ${key} IS NULL)`;
  });
  const sameRow = identity.map(
    (column, index) => sql`${compileStoredValue(table, column)} = p.${ids[index]}`,
  );
  const isOther = sql`(${sameRow.length > 0 ? and(sameRow) : FALSE}) IS NOT TRUE`;
  const index = findPartialIndexCondition(target);
  const isIndexed = index === undefined ? TRUE : compileIndexCondition(table, index);
  const isHolder = and([...sameKey, isOther, isIndexed, isNotAmong(table, released)]);
  const holders = sql`SELECT FROM ${compileTableSource(compilation, table)} WHERE ${isHolder}`;
  const first = sql`first_value(input_row) OVER (PARTITION BY ${join(keys)}, unsaved ORDER BY n) AS first_row`;
  const inputs = sql`unnest(${join(arrays)}) WITH ORDINALITY q(${join([...keys, ...ids])}, input_row, unsaved, n)`;
  const isTaken = sql`p.first_row <> p.input_row OR p.unsaved = '' AND EXISTS (${holders})`;
  return sql`SELECT p.n FROM (SELECT *, ${first} FROM ${inputs}) p WHERE ${isTaken}`;
}

function isNotAmong(table: Table, keys: readonly StoredKey[]): Sql {
  if (keys.length === 0) return TRUE;
  const { primary } = table.model;
  const own = join(primary.map((column) => compileStoredValue(table, column)));
  return sql`(${own}) NOT IN (SELECT * FROM unnest(${join(toKeyArrays(primary, keys))}))`;
}

/** The condition of the only unique index on these columns, if that is partial. The rows outside it hold no value. */
export function findPartialIndexCondition({
  model: { metadata },
  columns,
}: UniqueTarget): string | undefined {
  const wanted = getColumnNames(columns).sort().join();
  const covers = (it: { columns: readonly { databaseName: string }[] }): boolean =>
    it.columns
      .map(({ databaseName }) => databaseName)
      .sort()
      .join() === wanted;
  const indexes = metadata.indices.filter((it) => it.isUnique && covers(it));
  const isOnlyIndex = indexes.length === 1 && !metadata.uniques.some(covers);
  return isOnlyIndex && indexes[0]!.where ? indexes[0]!.where : undefined;
}

/** Gives each distinct thing a number of its own. */
function numbering(): (thing: unknown) => number {
  const numbers = new Map<unknown, number>();
  return (thing) => getOrCreate(numbers, thing, () => numbers.size);
}
