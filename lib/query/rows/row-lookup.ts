import { getDialect } from "../../dialect/get-dialect";
import type { Attribute, Column, Model, Relation } from "../../model/model";
import type { Rows, Value } from "../../tree/expression";
import { computed, createRows, narrowRows, whereAll } from "../../tree/nodes";
import { getOrCreate } from "../../util/collections";
import { type Compilation, compileTableRows } from "../compilation";
import { isAttributePart, type KeyPart, matchKey } from "../keys/key-match";
import { compileVisibility, type Trashed } from "../visibility";
import { compileRelatedRows, reachesAtMostOneRow, type RelatedTables } from "./related-rows";

/** Describes how the rows of a model are found from keys. */
export interface RowLookup {
  readonly model: Model;
  readonly pivot?: Model | undefined;
  /** The columns whose types the keys have. A root field has none. */
  readonly keyColumns: readonly Column[];
  /** Whether the only key is bound as plain text, whatever the type of its column. */
  readonly isKeyText?: boolean;
  /** Whether policies, global scopes and soft deletes are turned off for its rows. */
  readonly skipsVisibility?: boolean;
  /** Whether a key finds at most one row. */
  readonly isSingle: boolean;
  /** Compiles the rows that `keys` find. */
  compileRows(
    compilation: Compilation,
    keys: readonly Value[],
    tables: RelatedTables,
    trashed: Trashed | undefined,
  ): Rows;
}

/** Options of the lookups by stored values. */
export interface StoredLookupOptions {
  /**
   * Turns off policies, global scopes and soft deletes for the rows that the keys find. Use it for
   * rows that the request has already loaded, for rows that hand-written code is responsible for,
   * and for bookkeeping that no client sees. Rows that are reached from them are still checked.
   */
  readonly skipVisibility?: boolean;
}

const cachedLookups = new WeakMap<object, Map<unknown, RowLookup>>();

/** Looks up the visible rows whose attributes equal the keys. Without attributes, all match. */
export function attributeLookup(
  model: Model,
  attributes: readonly Attribute[],
  isUnique = false,
): RowLookup {
  return {
    model,
    keyColumns: attributes.map(({ column }) => column!),
    isSingle: isUnique,
    compileRows(compilation, keys, { target }, trashed): Rows {
      const hasKey = matchKey(compilation, target, attributes, keys);
      const isVisible = compileVisibility(compilation, target, "server", trashed);
      return compileTableRows(compilation, target, whereAll([hasKey, isVisible]));
    },
  };
}

/** Looks up rows by primary key. */
export function primaryKeyLookup(
  model: Model,
  { skipVisibility = false }: StoredLookupOptions = {},
): RowLookup {
  const cacheKey = skipVisibility ? "any row" : "visible row";
  return getCachedLookup(model, cacheKey, () => ({
    ...createStoredLookup(model, model.primary, { skipVisibility }),
    isSingle: true,
  }));
}

/** Looks up rows by the stored values of columns, whether or not a property exposes those. */
export function storedValueLookup(
  model: Model,
  columns: readonly Column[],
  { skipVisibility = false }: StoredLookupOptions = {},
): RowLookup {
  const visibility = skipVisibility ? "any row" : "visible row";
  const cacheKey = `${visibility} ${serializeKeyParts(columns)}`;
  return getCachedLookup(model, cacheKey, () =>
    createStoredLookup(model, columns, { skipVisibility }),
  );
}

/** Looks up visible rows by the key that clients know. */
export function clientKeyLookup(model: Model): RowLookup {
  return getCachedLookup(model, "key", () => ({
    ...attributeLookup(model, model.key),
    isSingle: true,
  }));
}

/** Looks up visible rows by the value of one column. */
export function columnLookup(model: Model, attribute: Attribute): RowLookup {
  return getCachedLookup(model, attribute, () => attributeLookup(model, [attribute]));
}

/** Looks up the visible rows of a relation by their parent's keys. */
export function relationLookup(relation: Relation): RowLookup {
  return getCachedLookup(relation, "relation", () => ({
    model: relation.target,
    pivot: relation.pivot,
    keyColumns: relation.joinSteps[0]!.from,
    isSingle: reachesAtMostOneRow(relation),
    compileRows: (compilation, keys, tables, trashed) =>
      compileRelatedRows(compilation, relation, keys, tables, "server", trashed),
  }));
}

/**
 * Looks up the visible rows of a relation that also have a given key. Each key of the lookup starts
 * with the parent's values, and continues with those of `parts`.
 */
export function relatedKeyLookup(relation: Relation, parts: readonly KeyPart[]): RowLookup {
  const related = relationLookup(relation);
  if (parts.length === 0) return related;

  const columns = parts.map((part) => (isAttributePart(part) ? part.column! : part));
  const parentKeyLength = related.keyColumns.length;
  return getCachedLookup(relation, serializeKeyParts(parts), () => ({
    ...related,
    keyColumns: [...related.keyColumns, ...columns],
    compileRows(compilation, keys, tables, trashed): Rows {
      const parentKey = keys.slice(0, parentKeyLength);
      const ownKey = keys.slice(parentKeyLength);
      const rows = related.compileRows(compilation, parentKey, tables, trashed);
      const hasKey = matchKey(compilation, tables.target, parts, ownKey);
      return narrowRows(rows, hasKey);
    },
  }));
}

function createStoredLookup(
  model: Model,
  columns: readonly Column[],
  { skipVisibility }: Required<StoredLookupOptions>,
): RowLookup {
  return {
    model,
    keyColumns: columns,
    skipsVisibility: skipVisibility,
    isSingle: false,
    compileRows(compilation, keys, { target }, trashed): Rows {
      const hasKey = matchKey(compilation, target, columns, keys);
      if (skipVisibility) return compileTableRows(compilation, target, hasKey);
      const isVisible = compileVisibility(compilation, target, "server", trashed);
      return compileTableRows(compilation, target, whereAll([hasKey, isVisible]));
    },
  };
}

/** Plans and batches are keyed by a lookup's identity, so equal lookups must be the same object. */
function getCachedLookup(owner: object, cacheKey: unknown, create: () => RowLookup): RowLookup {
  const lookups = getOrCreate(cachedLookups, owner, () => new Map());
  return getOrCreate(lookups, cacheKey, create);
}

function serializeKeyParts(parts: readonly KeyPart[]): string {
  const names = parts.map((part) => {
    // The brackets distinguish a property from a column of the same name.
    if (isAttributePart(part)) return [part.property];
    return part.metadata.databaseName;
  });
  return JSON.stringify(names);
}

/**
 * Looks up rows in snapshots of the format `json`: each key is a snapshot. The visibility condition
 * applies as if the rows were still stored.
 */
export function snapshotLookup(model: Model): RowLookup {
  const { expressions } = getDialect(model);
  return {
    model,
    keyColumns: model.primary.slice(0, 1),
    isKeyText: true,
    isSingle: true,
    compileRows(compilation, keys, { target }): Rows {
      const { alias } = target;
      const item = computed(keys, (snapshot) => expressions.snapshotRow(model, snapshot, alias));
      const isVisible = compileVisibility(compilation, target, "server");
      return createRows([{ kind: "computed", alias, item }], isVisible);
    },
  };
}
