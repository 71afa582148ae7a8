import type { DataSource, EntityMetadata } from "typeorm";
import type { FieldRuleRecord } from "../metadata/access-records";
import type { Class, DecoratorTarget } from "../metadata/annotations";
import type { ModelOptions, Surface } from "../metadata/model-records";
import type { MorphToOptions } from "../metadata/morph-records";
import type { ScopeRecord } from "../metadata/query-records";
import type { AggregateFunction, RelationOptions } from "../metadata/relation-records";
import type { ValueType } from "../metadata/value-type";
import type { JsonUse } from "./json-shape";

/** TypeORM's metadata for a column. */
export type ColumnMetadata = EntityMetadata["columns"][number];

/** TypeORM's metadata for a relation. */
export type RelationMetadata = EntityMetadata["relations"][number];

/** TypeORM's metadata for an embedded entity. */
export type EmbeddedMetadata = EntityMetadata["embeddeds"][number];

/**
 * Every table of a data source, joined with what the decorators recorded. It does not change once
 * it is built.
 */
export interface ModelGraph {
  readonly models: readonly Model[];
  /** The models that are types of this schema. Server-side filters can still reach the others. */
  readonly exposed: readonly Model[];
  /** The model of a class, or of its nearest base class that has one. */
  findModel(target: unknown): Model | undefined;
}

/** Something that has properties: a model, or an embedded entity in a model. */
export interface Container {
  readonly name: string;
  /** The members by property name, as server code refers to them. */
  readonly members: ReadonlyMap<string, Member>;
  /** The members by field name, as clients refer to them. Each has at least one surface. */
  readonly fields: ReadonlyMap<string, Member>;
}

/** One entity of the data source: a table, a view, or a subtype in single-table inheritance. */
export interface Model extends Container {
  /** The entity class. A junction table has none, so it gets an empty class. */
  readonly target: Class;
  readonly metadata: EntityMetadata;
  readonly dataSource: DataSource;
  readonly options: ModelOptions;
  readonly plural: string;
  readonly description: string | undefined;
  /** Whether the model is a type of this schema. */
  readonly isExposed: boolean;
  /** Every column of the table, including those that have no property. */
  readonly columns: readonly Column[];
  /** The columns that identify a row. It is empty for a view without a key. */
  readonly primary: readonly Column[];
  /** The attributes by which clients identify a row. */
  readonly key: readonly Attribute[];
  readonly deletedAt: Column | undefined;
  readonly scopes: ReadonlyMap<string, ScopeRecord>;
  /** The rules that a row must pass to be visible, including inherited ones. */
  readonly rules: readonly RowRule[];
  readonly policies: readonly Class[];
  /** The nearest supertype in single-table inheritance. */
  readonly parent: Model | undefined;
  readonly children: readonly Model[];
  readonly discriminator: Column | undefined;
  readonly search: Search | undefined;
}

/** A condition on the visibility of a model's rows: a `@Guard`, a policy or a `@GlobalScope`. */
export type RowRule =
  | { readonly kind: "guard"; readonly guard: string | undefined }
  | { readonly kind: "policy"; readonly policy: Class }
  | { readonly kind: "scope"; readonly filter: unknown; readonly coordinate: string };

/** A condition on reading one property, which is evaluated in SQL. */
export type ReadRule =
  | { readonly kind: "guard"; readonly guard: string | undefined }
  | {
      readonly kind: "read";
      readonly record: FieldRuleRecord;
      readonly model: Model;
      readonly coordinate: string;
    };

/** A column as it is stored. */
export interface Column {
  readonly metadata: ColumnMetadata;
  /** The model whose table has it. */
  readonly model: Model;
  readonly type: ValueType;
}

/** The full-text search of a model: its `@Searchable` columns and their language. */
export interface Search {
  readonly language: string;
  readonly columns: readonly {
    readonly member: ColumnMember;
    readonly weight: string | undefined;
  }[];
}

/** One property of a model or of an embedded entity. */
export type Member = ColumnMember | Embedded | Relation | Morph | AggregateMember | Derived;

/** A member with one value per row, which filters and sorts can use. */
export type Attribute = ColumnMember | AggregateMember;

/** What all kinds of member have in common. */
export interface MemberBase {
  readonly model: Model;
  readonly decoratorTarget: DecoratorTarget;
  readonly property: string;
  /** The name of the GraphQL field. */
  readonly name: string;
  readonly description: string | undefined;
  readonly surfaces: ReadonlySet<Surface>;
  readonly rules: readonly ReadRule[];
  /**
   * Other properties and classes whose JavaScript guards also apply to this member, because it
   * reveals what they guard.
   */
  readonly guardedLike: readonly DecoratorTarget[];
  /**
   * Whether JavaScript decides who may read the member. Filters, sorts and other SQL must then not
   * reveal its value.
   */
  readonly isChecked: boolean;
  /** Whether the value can be null for some user. */
  readonly nullable: boolean;
}

/** What columns and aggregates have in common. */
export interface AttributeBase extends MemberBase {
  readonly type: ValueType;
  /** The column whose transformer applies to the value. */
  readonly column: Column | undefined;
  readonly isId: boolean;
  /** Set if clients see and send the value as a global id of this model. */
  readonly node: Model | undefined;
}

/** A property that is stored in a column. */
export interface ColumnMember extends AttributeBase {
  readonly kind: "column";
  readonly column: Column;
  /** The shape that `@Json` gives its values. */
  readonly shape: JsonUse | undefined;
}

/** A value that is computed in SQL from related rows, such as a `@Count` or a `@Sum`. */
export interface AggregateMember extends AttributeBase {
  readonly kind: "aggregate";
  /**
   * With `"key"`, the member is the related row's key, read through the relation. It is the
   * placeholder for a foreign key whose target has a client key.
   */
  readonly fn: AggregateFunction | "key";
  readonly relation: Relation;
  readonly operand: Attribute | undefined;
  readonly options: RelationOptions;
}

/** A property that holds an embedded entity. */
export interface Embedded extends MemberBase {
  readonly kind: "embedded";
  readonly metadata: EmbeddedMetadata;
  readonly container: Container;
}

/**
 * A property that hand-written code fills: a getter, a method, a field resolver or a plain
 * `@Field`.
 */
export interface Derived extends MemberBase {
  readonly kind: "derived";
}

/** A property that leads to rows of one model. */
export interface Relation extends MemberBase {
  readonly kind: "relation";
  readonly target: Model;
  readonly isMany: boolean;
  /** The joins that lead to the target, in order. */
  readonly joinSteps: readonly JoinStep[];
  /** If the junction table has an entity of its own, its model. The first join step leads to it. */
  readonly pivot: Model | undefined;
  /** Absent for a path, a polymorphic relation, and a relation through a pivot entity. */
  readonly metadata: RelationMetadata | undefined;
  readonly options: RelationOptions;
}

/** A `@MorphTo`: one to-one relation per possible target. The type column selects one of them. */
export interface Morph extends MemberBase {
  readonly kind: "morph";
  readonly targets: readonly MorphTarget[];
  readonly typeColumn: Column;
  readonly idColumn: Column;
  readonly options: MorphToOptions;
}

/** One possible target of a `@MorphTo`. */
export interface MorphTarget {
  /** The target's key in filters and inputs, such as `post`. */
  readonly key: string;
  /** The value that the type column holds for this target. */
  readonly storedType: string;
  readonly relation: Relation;
}

/** A polymorphic type column, and the value that it must hold. */
export interface StoredType {
  readonly column: Column;
  readonly value: string;
}

/** One join from a table to the next: `from[i]` of the source equals `to[i]` of the target. */
export interface JoinStep {
  readonly source: Model;
  readonly target: Model;
  readonly from: readonly Column[];
  readonly to: readonly Column[];
  /**
   * On a polymorphic step, the type column of the source or of the target. `from` and `to` may then
   * differ in type.
   */
  readonly sourceType?: StoredType | undefined;
  readonly targetType?: StoredType | undefined;
  /**
   * If one of these rules, or of `targetRules`, denies access, the two rows are not related for
   * this user.
   */
  readonly sourceRules: readonly ReadRule[];
  readonly targetRules: readonly ReadRule[];
  readonly scopes: readonly ScopeRecord[];
  /** Whether the source's columns are the foreign key. Otherwise the target's columns are. */
  readonly leadsToOwner: boolean;
  /** Whether a source row reaches at most one target row. */
  readonly isToOne: boolean;
  /** Whether a target row is reached from at most one source row. */
  readonly isFromOne: boolean;
  /** Whether the step leads into a junction table, whose rows lead to distinct targets. */
  readonly isJunction?: boolean;
}

/** Whether a member is a column or an aggregate. */
export function isAttribute(member: Member | undefined): member is Attribute {
  return member?.kind === "column" || member?.kind === "aggregate";
}

/** A model followed by all its subtypes. */
export function withSubtypes(model: Model): Model[] {
  return [model, ...model.children.flatMap(withSubtypes)];
}

/** A model's supertypes and itself, the root first. */
export function withSupertypes(model: Model): Model[] {
  if (!model.parent) return [model];
  return [...withSupertypes(model.parent), model];
}

/** Whether a stored row can be hidden from some user, by a row rule or by a soft delete. */
export function canBeInvisible(model: Model): boolean {
  if (model.deletedAt !== undefined) return true;
  return withSubtypes(model).some(({ rules }) => rules.length > 0);
}

/** Whether a model has exposed subtypes, which makes it a GraphQL interface. */
export function isAbstract(model: Model): boolean {
  return withSubtypes(model).some((subtype) => subtype !== model && subtype.isExposed);
}

/** The name of the object type for rows of exactly this model, as opposed to its subtypes. */
export function getObjectTypeName(model: Model): string {
  if (!model.isExposed && model.parent) return getObjectTypeName(model.parent);
  return isAbstract(model) ? `${model.name}Base` : model.name;
}

/**
 * Finds a member as clients see it. For a primary or foreign key, that may be a placeholder that
 * holds the client key.
 */
export function getClientMember(container: Container, property: string): Member | undefined {
  const member = container.members.get(property);
  const field = container.fields.get(member?.name ?? property);
  return field?.property === property ? field : member;
}

/** Lists the members of a container, with each embedded entity replaced by its own members. */
export function flattenMembers(members: ReadonlyMap<string, Member>): Member[] {
  const flattened: Member[] = [];
  for (const member of members.values()) {
    if (member.kind === "embedded") {
      flattened.push(...flattenMembers(member.container.members));
    } else {
      flattened.push(member);
    }
  }
  return flattened;
}

/** The relations of a member. A polymorphic one has a relation for each type of target. */
export function getRelations(member: Member): Relation[] {
  if (member.kind === "morph") return member.targets.map((target) => target.relation);
  if (member.kind === "relation") return [member];
  return [];
}
