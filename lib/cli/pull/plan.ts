import type { CatalogColumn, CatalogForeignKey, CatalogTable } from "../../sql/catalog/catalog";
import type { CatalogType } from "../../sql/catalog/catalog-types";
import type { NameSet } from "./names";

/** A class that is to be written. */
export interface EntityClassPlan {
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
export interface ForeignKeyPlan {
  readonly foreignKey: CatalogForeignKey;
  readonly source: EntityClassPlan;
  readonly target: EntityClassPlan;
  readonly pairs: readonly { readonly from: ColumnPlan; readonly to: ColumnPlan }[];
  readonly isOneToOne: boolean;
  /** What the target is to the source: `author` for `author_id`. */
  readonly role: readonly string[];
  /** The source's property. */
  readonly property: string;
}

export type RelationPlan =
  | { readonly kind: "owner" | "inverse"; readonly property: string; readonly link: ForeignKeyPlan }
  | {
      readonly kind: "many-to-many";
      readonly property: string;
      readonly inverse: string;
      /** The junction's keys to this class and to the other one. */
      readonly near: ForeignKeyPlan;
      readonly far: ForeignKeyPlan;
    };

/** What the user should know about the result. */
export interface Note {
  readonly kind: "skipped" | "hidden" | "renamed" | "note";
  readonly table: CatalogTable;
  /** A column or a constraint. */
  readonly part?: string;
  readonly text: string;
}
