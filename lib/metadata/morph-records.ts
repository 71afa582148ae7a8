import { Annotation, type Class } from "./annotations";
import { type RelationOptions, resolveClassThunk } from "./relation-records";

/** Options for the two columns that identify the target of a polymorphic relation. */
export interface MorphColumnOptions {
  /** Defaults to `<name>_type`. */
  typeColumn?: string;
  /** Defaults to `<name>_id`. */
  idColumn?: string;
  /** The id column's type in migrations. The default, `"varchar"`, holds keys of any type. */
  idType?: "varchar" | "text" | "int" | "bigint" | "uuid";
}

/** Options of `@MorphTo`. */
export interface MorphToOptions
  extends MorphColumnOptions, Pick<RelationOptions, "description" | "scopes" | "nested"> {
  /**
   * The name of the union. Defaults to the model's name followed by the property's, as in
   * `CommentCommentable`.
   */
  name?: string;
  /**
   * `false` makes the two columns NOT NULL. The field stays nullable, because no foreign key
   * guarantees that the target exists.
   */
  nullable?: boolean;
  /**
   * What happens to these rows when a mutation removes their target. By default they are left
   * unchanged.
   */
  onDelete?: "CASCADE" | "SET NULL" | "RESTRICT";
}

/**
 * Options of `@MorphToMany` and `@MorphedByMany`. The options for the junction table are needed on
 * one side only.
 */
export interface MorphManyToManyOptions extends MorphColumnOptions, RelationOptions {
  /** The junction table. Defaults to the plural of the relation's name. */
  table?: string;
  /**
   * The junction table's column that refers to the shared model. For `Tag`, it defaults to
   * `tag_id`.
   */
  relatedKey?: string;
  /** What the type column holds for the polymorphic side. Defaults to its model's name. */
  storedType?: string;
  /**
   * What happens to the junction table's rows when a mutation removes their polymorphic side. By
   * default they are kept.
   */
  onDelete?: "CASCADE" | "RESTRICT";
}

/**
 * The possible targets of a `@MorphTo`: a list, or an object whose keys are the values of the type
 * column.
 */
export type MorphTargets = () => readonly Class[] | Readonly<Record<string, Class>>;

/** What `@MorphTo` records. */
export interface MorphToRecord {
  readonly kind: "MorphTo";
  readonly targets: MorphTargets;
  readonly options: MorphToOptions;
}

/** What `@MorphOne` and `@MorphMany` record. */
export interface MorphInverseRecord {
  readonly kind: "MorphOne" | "MorphMany";
  readonly target: () => Class;
  readonly name: string;
  readonly options: RelationOptions;
}

/** What `@MorphToMany` and `@MorphedByMany` record. */
export interface MorphJunctionRecord {
  readonly kind: "MorphToMany" | "MorphedByMany";
  readonly target: () => Class;
  readonly name: string;
  readonly options: MorphManyToManyOptions;
}

/** The decorators of polymorphic relations. */
export const MORPH = new Annotation<MorphToRecord | MorphInverseRecord | MorphJunctionRecord>();

/** Recorded on the property of a type or id column. It names the relation that uses the column. */
export const MORPH_COLUMN = new Annotation<{
  readonly morph: string;
  readonly part: "type" | "id";
}>();

/**
 * The entity that was created for a junction table. It is recorded on the shared model's class,
 * with the relation's name as the property.
 */
export const MORPH_JUNCTION = new Annotation<Class>();

/**
 * The class on the non-polymorphic side of a polymorphic many-to-many relation, such as `Tag`.
 * Returns undefined if that class is not loaded yet.
 */
export function getSharedClass(declaring: Class, record: MorphJunctionRecord): Class | undefined {
  return record.kind === "MorphToMany" ? resolveClassThunk(record.target) : declaring;
}
