import type { CatalogColumn, CatalogForeignKey, CatalogTable } from "../../sql/catalog/catalog";
import type { CatalogType } from "../../sql/catalog/catalog-types";
import type { NameSet } from "./names";

/** A class that is to be written. */
export interface EntityPlan {
  readonly table: CatalogTable;
  readonly className: string;
  readonly columns: readonly ColumnPlan[];
  /** It is empty for a view, and for a table that has nothing to tell its rows apart. */
  readonly key: readonly ColumnPlan[];
  readonly properties: NameSet;
  readonly relations: RelationPlan[];
  /** A table that only links two others is an entity, but no type of the schema. */
  isModel: boolean;
}

export type MappedColumn = CatalogColumn & { readonly type: CatalogType };

export interface ColumnPlan extends MappedColumn {
  readonly property: string;
  isHidden: boolean;
}

/** A foreign key between two of the classes. */
export interface Link {
  readonly foreignKey: CatalogForeignKey;
  readonly source: EntityPlan;
  readonly target: EntityPlan;
  readonly pairs: readonly { readonly from: ColumnPlan; readonly to: ColumnPlan }[];
  readonly isOneToOne: boolean;
  /** What the target is to the source: `author` for `author_id`. */
  readonly role: readonly string[];
  /** The source's property. */
  readonly property: string;
}

export type RelationPlan =
  | { readonly kind: "owner" | "inverse"; readonly property: string; readonly link: Link }
  | {
      readonly kind: "many-to-many";
      readonly property: string;
      readonly inverse: string;
      /** The junction's keys to this class and to the other one. */
      readonly near: Link;
      readonly far: Link;
    };

/** What the user should know about the result. */
export interface Note {
  readonly kind: "skipped" | "hidden" | "renamed" | "note";
  readonly table: CatalogTable;
  /** A column or a constraint. */
  readonly part?: string;
  readonly text: string;
}
