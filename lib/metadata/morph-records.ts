import { Annotation, type Class } from "./annotations";
import { type RelationOptions, resolveClassThunk } from "./relation-records";

/** The two columns that name a polymorphic relation's target. */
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
  /** The union's name. Defaults to the model's and the property's, as in `CommentCommentable`. */
  name?: string;
  /** `false` makes the two columns NOT NULL. The field stays nullable, since no foreign key guards it. */
  nullable?: boolean;
  /** What happens to these rows when a mutation removes their target. By default they stay as they are. */
  onDelete?: "CASCADE" | "SET NULL" | "RESTRICT";
}

/** Options of `@MorphToMany` and `@MorphedByMany`. Those about the junction table need stand on one side only. */
export interface MorphManyToManyOptions extends MorphColumnOptions, RelationOptions {
  /** The junction table. Defaults to the plural of the relation's name. */
  table?: string;
  /** The junction's column that refers to the shared model. Defaults to one such as `tag_id`. */
  relatedKey?: string;
  /** What the type column holds for the polymorphic side. Defaults to its model's name. */
  storedType?: string;
  /** What happens to the junction's rows when a mutation removes their polymorphic side. By default they stay. */
  onDelete?: "CASCADE" | "RESTRICT";
}

/** The possible targets, as a list or by the value that the type column holds for each. */
export type MorphTargets = () => readonly Class[] | Readonly<Record<string, Class>>;

export interface MorphToRecord {
  readonly kind: "MorphTo";
  readonly targets: MorphTargets;
  readonly options: MorphToOptions;
}

export interface MorphInverseRecord {
  readonly kind: "MorphOne" | "MorphMany";
  readonly target: () => Class;
  readonly name: string;
  readonly options: RelationOptions;
}

export interface MorphJunctionRecord {
  readonly kind: "MorphToMany" | "MorphedByMany";
  readonly target: () => Class;
  readonly name: string;
  readonly options: MorphManyToManyOptions;
}

export const MORPH = new Annotation<MorphToRecord | MorphInverseRecord | MorphJunctionRecord>();
/** On the property of a type or id column: the `@MorphTo` that it serves. */
export const MORPH_COLUMN = new Annotation<{
  readonly morph: string;
  readonly part: "type" | "id";
}>();
/** On the shared model's class, by the relation's name: the entity that was made for the junction table. */
export const MORPH_JUNCTION = new Annotation<Class>();

/** The class that a polymorphic many-to-many relation's rows all share, such as `Tag`. */
export function getSharedClass(declaring: Class, record: MorphJunctionRecord): Class | undefined {
  return record.kind === "MorphToMany" ? resolveClassThunk(record.target) : declaring;
}
