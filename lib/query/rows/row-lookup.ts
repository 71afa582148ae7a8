import type { Attribute, Column, Model, Relation } from "../../model/model";
import { and, type Sql, TRUE } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { type Compilation, compileTableSource, type RowSet } from "../compilation";
import { type KeyPart, matchKey } from "../keys/key-match";
import { compileVisibility, type Trashed } from "../visibility";
import { compileRelatedRows, isSingle, type RelatedTables } from "./related-rows";

/** How rows of a model are reached from keys. */
export interface RowLookup {
  readonly model: Model;
  readonly pivot?: Model | undefined;
  /** The columns whose types the keys have. A root field has none. */
  readonly keyColumns: readonly Column[];
  /** The one key is plain text, whatever its column holds. */
  readonly isKeyText?: boolean;
  /** Its rows pass no policy, global scope or soft delete. */
  readonly skipsVisibility?: boolean;
  /** A key reaches at most one row. */
  readonly isSingle: boolean;
  rows(
    compilation: Compilation,
    keys: readonly Sql[],
    tables: RelatedTables,
    trashed: Trashed | undefined,
  ): RowSet;
}

/** The visible rows whose attributes equal the keys. With no attributes, that is all of them. */
export function attributeLookup(
  model: Model,
  attributes: readonly Attribute[],
  isUnique = false,
): RowLookup {
  return {
    model,
    keyColumns: attributes.map(({ column }) => column!),
    isSingle: isUnique,
    rows: (compilation, keys, { target }, trashed) => ({
      from: compileTableSource(compilation, target),
      where: and([
        matchKey(compilation, target, attributes, keys),
        compileVisibility(compilation, target, "server", trashed),
      ]),
    }),
  };
}

/** Options of the lookups by stored values. */
export interface StoredLookupOptions {
  /**
   * Turns off policies, global scopes and soft deletes for the rows that the keys name. It is for rows that the request
   * has loaded already or that hand-written code answers for, and for bookkeeping that no client sees. Rows that are
   * reached from them are still checked.
   */
  readonly skipVisibility?: boolean;
}

/** Rows by primary key. */
export function primaryKeyLookup(
  model: Model,
  { skipVisibility = false }: StoredLookupOptions = {},
): RowLookup {
  const kind = skipVisibility ? "any row" : "visible row";
  return shared(model, kind, () => ({
    ...createStoredLookup(model, model.primary, skipVisibility),
    isSingle: true,
  }));
}

/** The rows with these stored values, whether or not a property shows them. */
export function storedValueLookup(
  model: Model,
  columns: readonly Column[],
  { skipVisibility = false }: StoredLookupOptions = {},
): RowLookup {
  const kind = skipVisibility ? "any row" : "visible row";
  return shared(model, `${kind} ${idOf(columns)}`, () =>
    createStoredLookup(model, columns, skipVisibility),
  );
}

function createStoredLookup(
  model: Model,
  columns: readonly Column[],
  skipVisibility: boolean,
): RowLookup {
  return {
    model,
    keyColumns: columns,
    skipsVisibility: skipVisibility,
    isSingle: false,
    rows: (compilation, keys, { target }, trashed) => ({
      from: compileTableSource(compilation, target),
      where: and([
        matchKey(compilation, target, columns, keys),
        skipVisibility ? TRUE : compileVisibility(compilation, target, "server", trashed),
      ]),
    }),
  };
}

/** Visible rows by the key that clients know. */
export function clientKeyLookup(model: Model): RowLookup {
  return shared(model, "key", () => attributeLookup(model, model.key, true));
}

/** The visible rows that have a value in one column. */
export function columnLookup(model: Model, attribute: Attribute): RowLookup {
  return shared(model, attribute, () => attributeLookup(model, [attribute]));
}

export function relationLookup(relation: Relation): RowLookup {
  return shared(relation, "relation", () => ({
    model: relation.target,
    pivot: relation.pivot,
    keyColumns: relation.joinSteps[0]!.from,
    isSingle: isSingle(relation),
    rows: (compilation, keys, tables, trashed) =>
      compileRelatedRows(compilation, relation, keys, tables, "server", trashed),
  }));
}

/** The visible rows that belong to a parent and have a key. The parent's values come first in a key. */
export function relatedKeyLookup(relation: Relation, key: readonly KeyPart[]): RowLookup {
  const related = relationLookup(relation);
  if (key.length === 0) return related;
  const columns = key.map((part) => ("kind" in part ? part.column! : part));
  const offset = related.keyColumns.length;
  return shared(relation, idOf(key), () => ({
    ...related,
    keyColumns: [...related.keyColumns, ...columns],
    rows(compilation, keys, tables, trashed): ReturnType<RowLookup["rows"]> {
      const { from, where } = related.rows(compilation, keys.slice(0, offset), tables, trashed);
      return {
        from,
        where: and([where, matchKey(compilation, tables.target, key, keys.slice(offset))]),
      };
    },
  }));
}

const lookups = new WeakMap<object, Map<unknown, RowLookup>>();

/** Plans and batches go by a link's identity. */
function shared(owner: object, kind: unknown, create: () => RowLookup): RowLookup {
  const byKind = getOrCreate(lookups, owner, () => new Map());
  return getOrCreate(byKind, kind, create);
}

function idOf(key: readonly KeyPart[]): string {
  return JSON.stringify(
    key.map((part) => ("kind" in part ? [part.property] : part.metadata.databaseName)),
  );
}
