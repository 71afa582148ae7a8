import type {
  CatalogColumn,
  CatalogForeignKey,
  CatalogIndex,
  CatalogTable,
  CatalogType,
} from "../../dialect/database-description";
import type { NameSet } from "./names";

/** An entity class that `pull` will write for a table or a view. */
export interface EntityClassPlan {
  readonly table: CatalogTable;
  readonly className: string;
  readonly columns: readonly ColumnPlan[];
  /** The primary columns. A view has none, and neither has a table without a usable unique key. */
  readonly key: readonly ColumnPlan[];
  /** The property names that the class has used so far. */
  readonly properties: NameSet;
  readonly relations: RelationPlan[];
  /** False for a table that only links two others: it is an entity, but not a GraphQL type. */
  isModel: boolean;
}

/** A column whose type TypeORM can map. */
export type MappedColumn = CatalogColumn & { readonly type: CatalogType };

/** A column that becomes a property of its class. */
export interface ColumnPlan extends MappedColumn {
  readonly property: string;
  isHidden: boolean;
}

/** A column of a foreign key, and the column that it refers to. */
export interface ColumnPair {
  readonly from: ColumnPlan;
  readonly to: ColumnPlan;
}

/** A foreign key between two of the planned classes. */
export interface ForeignKeyPlan {
  readonly constraint: CatalogForeignKey;
  /** The class whose table has the foreign key. */
  readonly source: EntityClassPlan;
  /** The class that the foreign key refers to. */
  readonly target: EntityClassPlan;
  readonly pairs: readonly ColumnPair[];
  readonly isOneToOne: boolean;
  /** The words that say what the target is to the source, such as `author` for `author_id`. */
  readonly role: readonly string[];
  /** The name of the relation's property in the source. */
  readonly property: string;
}

/** One side of a foreign key. The owner is the side whose table has the key. */
export interface DirectRelationPlan {
  readonly kind: "owner" | "inverse";
  readonly property: string;
  readonly foreignKey: ForeignKeyPlan;
}

/** One side of a relation through a junction table. */
export interface ManyToManyPlan {
  readonly kind: "many-to-many";
  readonly property: string;
  /** The name of the relation's property in the other class. */
  readonly inverse: string;
  /** The junction's foreign key to this class. */
  readonly ownKey: ForeignKeyPlan;
  /** The junction's foreign key to the other class. */
  readonly relatedKey: ForeignKeyPlan;
}

/** A relation that becomes a property of its class. */
export type RelationPlan = DirectRelationPlan | ManyToManyPlan;

/** A line in the report of `pull`, about a decision that the user should know of. */
export interface Note {
  readonly kind: "skipped" | "hidden" | "renamed" | "note";
  readonly table: CatalogTable;
  /** The name of the column or constraint, unless the note is about the whole table. */
  readonly part?: string;
  readonly text: string;
}

/** Whether an index makes its plain columns unique across all rows of the table. */
export function isUniqueKey({ isUnique, isPlain, where }: CatalogIndex): boolean {
  return isUnique && isPlain && where === null;
}

/** Returns the planned column with this name in the database, unless it was skipped. */
export function findColumn(
  entity: EntityClassPlan,
  name: string | undefined,
): ColumnPlan | undefined {
  return entity.columns.find((column) => column.name === name);
}
