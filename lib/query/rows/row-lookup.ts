import type { Attribute, Column, Model, Relation } from "../../model/model";
import { and, type Sql, TRUE } from "../../sql/fragment";
import { getOrCreate } from "../../util/collections";
import { type Compilation, type RowSet, tableSource } from "../compilation";
import { type KeyPart, matchKey } from "../keys/key-match";
import { type Trashed, visibleRows } from "../visibility";
import { isSingle, relatedRows, type RelatedTables } from "./related-rows";

/** How rows of a model are reached from keys. */
export interface Link {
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
  rows(compilation: Compilation, keys: readonly Sql[], tables: RelatedTables, trashed: Trashed | undefined): RowSet;
}

/** The visible rows whose attributes equal the keys. With no attributes, that is all of them. */
export function attributeLink(model: Model, attributes: readonly Attribute[], isUnique = false): Link {
  return {
    model,
    keyColumns: attributes.map(({ column }) => column!),
    isSingle: isUnique,
    rows: (compilation, keys, { target }, trashed) => ({
      from: tableSource(compilation, target),
      where: and([
        matchKey(compilation, target, attributes, keys),
        visibleRows(compilation, target, "server", trashed),
      ]),
    }),
  };
}

/**
 * Rows by primary key. `"held"` is for rows that the request already holds, because they came through the door or
 * from hand-written code that answers for them. Whatever is reached from them still passes the door.
 */
export function primaryLink(model: Model, rows: "visible" | "held"): Link {
  return shared(model, rows, () => ({ ...storedRows(model, model.primary, rows), isSingle: true }));
}

/** The rows with these stored values, whether or not a property shows them. */
export function storedLink(model: Model, columns: readonly Column[], rows: "visible" | "held" = "visible"): Link {
  return shared(model, `${rows} ${idOf(columns)}`, () => storedRows(model, columns, rows));
}

function storedRows(model: Model, columns: readonly Column[], rows: "visible" | "held"): Link {
  return {
    model,
    keyColumns: columns,
    skipsVisibility: rows === "held",
    isSingle: false,
    rows: (compilation, keys, { target }, trashed) => ({
      from: tableSource(compilation, target),
      where: and([
        matchKey(compilation, target, columns, keys),
        rows === "held" ? TRUE : visibleRows(compilation, target, "server", trashed),
      ]),
    }),
  };
}

/** Visible rows by the key that clients know. */
export function keyLink(model: Model): Link {
  return shared(model, "key", () => attributeLink(model, model.key, true));
}

/** The visible rows that have a value in one column. */
export function columnLink(model: Model, attribute: Attribute): Link {
  return shared(model, attribute, () => attributeLink(model, [attribute]));
}

export function relationLink(relation: Relation): Link {
  return shared(relation, "relation", () => ({
    model: relation.target,
    pivot: relation.pivot,
    keyColumns: relation.hops[0]!.from,
    isSingle: isSingle(relation),
    rows: (compilation, keys, tables, trashed) => relatedRows(compilation, relation, keys, tables, "server", trashed),
  }));
}

/** The visible rows that belong to a parent and have a key. The parent's values come first in a key. */
export function memberLink(relation: Relation, key: readonly KeyPart[]): Link {
  const related = relationLink(relation);
  if (key.length === 0) return related;
  const columns = key.map((part) => ("kind" in part ? part.column! : part));
  const offset = related.keyColumns.length;
  return shared(relation, idOf(key), () => ({
    ...related,
    keyColumns: [...related.keyColumns, ...columns],
    rows(compilation, keys, tables, trashed): ReturnType<Link["rows"]> {
      const { from, where } = related.rows(compilation, keys.slice(0, offset), tables, trashed);
      return { from, where: and([where, matchKey(compilation, tables.target, key, keys.slice(offset))]) };
    },
  }));
}

const links = new WeakMap<object, Map<unknown, Link>>();

/** Plans and batches go by a link's identity. */
function shared(owner: object, kind: unknown, create: () => Link): Link {
  const byKind = getOrCreate(links, owner, () => new Map());
  return getOrCreate(byKind, kind, create);
}

function idOf(key: readonly KeyPart[]): string {
  return JSON.stringify(key.map((part) => ("kind" in part ? [part.property] : part.metadata.databaseName)));
}
