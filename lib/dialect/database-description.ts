import type { ValueKind } from "../metadata/value-kinds";

/** The tables and views of a database, as its system catalog describes them. */
export interface DatabaseDescription {
  /** All schemas that can be read, whether they were requested or not. */
  readonly schemas: readonly string[];
  readonly tables: readonly CatalogTable[];
}

/** A table or a view. */
export interface CatalogTable {
  readonly id: string;
  readonly schema: string;
  readonly name: string;
  readonly kind: "table" | "view" | "materialized view";
  readonly comment: string | null;
  /** The name of the partitioned table, if this is a partition. */
  readonly partitionOf: string | null;
  /** The extension that owns the table, if any. */
  readonly extension: string | null;
  /** False only for a materialized view that has no data until it is refreshed. */
  readonly isPopulated: boolean;
  readonly columns: readonly CatalogColumn[];
  /** The index of the primary key comes first. */
  readonly indexes: readonly CatalogIndex[];
  readonly foreignKeys: readonly CatalogForeignKey[];
}

/** A column of a table or a view. */
export interface CatalogColumn {
  readonly name: string;
  /** The type in the engine's own notation, such as `character varying(20)`. */
  readonly declaredType: string;
  /** `undefined` for a type that TypeORM cannot map, or that the driver cannot read. */
  readonly type: CatalogType | undefined;
  readonly nullable: boolean;
  /** Whether the connected role may select the column. */
  readonly isReadable: boolean;
  /** The default value, or the expression of a generated column. */
  readonly expression: string | null;
  readonly generation: "serial" | "ALWAYS" | "BY DEFAULT" | "stored" | "virtual" | null;
  readonly comment: string | null;
}

/** An index, which may belong to a primary key or a unique constraint. */
export interface CatalogIndex {
  readonly name: string;
  readonly role: "primary" | "constraint" | "index";
  readonly isUnique: boolean;
  /** Whether it is a B-tree or hash index without expressions, and so serves equality searches. */
  readonly isPlain: boolean;
  readonly columns: readonly string[];
  /** The condition of a partial index. */
  readonly where: string | null;
}

/** A foreign key constraint. */
export interface CatalogForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly targetId: string;
  readonly targetName: string;
  readonly targetColumns: readonly string[];
  readonly onDelete: string | null;
  readonly onUpdate: string | null;
  /** Whether every stored row is known to satisfy the constraint. */
  readonly isValidated: boolean;
}

/** A column's type in TypeORM's terms, with domains resolved. */
export interface CatalogType {
  readonly name: string;
  readonly kind: ValueKind;
  readonly isArray: boolean;
  /** The database has no operators for a domain over an enum. */
  readonly isComparable: boolean;
  /** Options of TypeORM's `@Column`. */
  readonly options: {
    readonly length?: number;
    readonly precision?: number;
    readonly scale?: number;
    readonly enum?: readonly string[];
    readonly enumName?: string;
  };
}
