import type { EntityMetadata } from "typeorm";
import type { FieldRuleRecord } from "../metadata/access-records";
import type { Class, DecoratorTarget } from "../metadata/annotations";
import type { ModelOptions, Surface } from "../metadata/model-records";
import type { MorphToOptions } from "../metadata/morph-records";
import type { ScopeRecord } from "../metadata/query-records";
import type { AggregateFunction, RelationOptions } from "../metadata/relation-records";
import type { ValueType } from "../metadata/value-type";
import type { JsonUse } from "./json-shape";

export type ColumnMetadata = EntityMetadata["columns"][number];
export type RelationMetadata = EntityMetadata["relations"][number];
export type EmbeddedMetadata = EntityMetadata["embeddeds"][number];

/** Every table of a data source, joined with what the decorators recorded. It does not change once built. */
export interface ModelGraph {
  readonly models: readonly Model[];
  /** The models that are types of this schema. The others can still be reached by server-side filters. */
  readonly exposed: readonly Model[];
  /** The model of a class, or of its nearest base class that has one. */
  findModel(target: unknown): Model | undefined;
}

/** Something with properties: a model, or an embedded entity in one. */
export interface Container {
  readonly name: string;
  /** By property name, as server code knows them. */
  readonly members: ReadonlyMap<string, Member>;
  /** By field name, as clients know them. Each has at least one surface. */
  readonly fields: ReadonlyMap<string, Member>;
}

export interface Model extends Container {
  /** A junction table has no class, and gets an empty one. */
  readonly target: Class;
  readonly metadata: EntityMetadata;
  readonly options: ModelOptions;
  readonly plural: string;
  readonly description: string | undefined;
  readonly isExposed: boolean;
  /** Every column of the table, those that no property shows included. */
  readonly columns: readonly Column[];
  /** What tells rows apart. It is empty for a view without a key. */
  readonly primary: readonly Column[];
  /** What clients identify a row by. */
  readonly key: readonly Attribute[];
  readonly deletedAt: Column | undefined;
  readonly scopes: ReadonlyMap<string, ScopeRecord>;
  /** What a row must pass to be seen, inherited rules included. */
  readonly rules: readonly RowRule[];
  readonly policies: readonly Class[];
  readonly parent: Model | undefined;
  readonly children: readonly Model[];
  readonly discriminator: Column | undefined;
  readonly search: Search | undefined;
}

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

export interface Search {
  readonly language: string;
  readonly columns: readonly {
    readonly member: ColumnMember;
    readonly weight: string | undefined;
  }[];
}

export type Member = ColumnMember | Embedded | Relation | Morph | AggregateMember | Derived;

/** A member with one value per row, which filters and sorts can use. */
export type Attribute = ColumnMember | AggregateMember;

export interface MemberBase {
  readonly model: Model;
  readonly decoratorTarget: DecoratorTarget;
  readonly property: string;
  /** The field's name. */
  readonly name: string;
  readonly description: string | undefined;
  readonly surfaces: ReadonlySet<Surface>;
  readonly rules: readonly ReadRule[];
  /** Other properties and classes whose JavaScript guards it obeys, since it shows what they guard. */
  readonly guardedLike: readonly DecoratorTarget[];
  /** Whether JavaScript decides who may read it, so that SQL must not give its value away. */
  readonly isChecked: boolean;
  /** Whether the value can be null for some user. */
  readonly nullable: boolean;
}

export interface AttributeBase extends MemberBase {
  readonly type: ValueType;
  /** The column whose transformer applies to the value. */
  readonly column: Column | undefined;
  readonly isId: boolean;
  /** The model in whose global ids clients see and send the value. */
  readonly node: Model | undefined;
}

export interface ColumnMember extends AttributeBase {
  readonly kind: "column";
  readonly column: Column;
  /** What `@Json` says of its values. */
  readonly shape: JsonUse | undefined;
}

export interface AggregateMember extends AttributeBase {
  readonly kind: "aggregate";
  /** `"key"` stands in for a foreign key whose target has a client key. */
  readonly fn: AggregateFunction | "key";
  readonly relation: Relation;
  readonly operand: Attribute | undefined;
  readonly options: RelationOptions;
}

export interface Embedded extends MemberBase {
  readonly kind: "embedded";
  readonly metadata: EmbeddedMetadata;
  readonly container: Container;
}

/** A property that hand-written code fills: a getter, a method, a field resolver or a plain `@Field`. */
export interface Derived extends MemberBase {
  readonly kind: "derived";
}

export interface Relation extends MemberBase {
  readonly kind: "relation";
  readonly target: Model;
  readonly isMany: boolean;
  /** The tables to cross, the target's last. */
  readonly joinSteps: readonly JoinStep[];
  /** The model of the first hop, where the junction has an entity of its own. */
  readonly pivot: Model | undefined;
  /** Absent for a path, a polymorphic relation, and a relation through a pivot entity. */
  readonly metadata: RelationMetadata | undefined;
  readonly options: RelationOptions;
}

/** A `@MorphTo`: one to-one relation per type of target, of which the type column picks one. */
export interface Morph extends MemberBase {
  readonly kind: "morph";
  readonly targets: readonly MorphTarget[];
  readonly typeColumn: Column;
  readonly idColumn: Column;
  readonly options: MorphToOptions;
}

export interface MorphTarget {
  /** The target's key in filters and inputs, such as `post`. */
  readonly key: string;
  readonly storedType: string;
  readonly relation: Relation;
}

/** A polymorphic type column, and the value that it must hold. */
export interface StoredType {
  readonly column: Column;
  readonly value: string;
}

/** One step from a table to the next: `from[i]` of the source equals `to[i]` of the target. */
export interface JoinStep {
  readonly source: Model;
  readonly target: Model;
  readonly from: readonly Column[];
  readonly to: readonly Column[];
  /** On a polymorphic step, the type column of the source or of the target. Its keys may then differ in type. */
  readonly sourceType?: StoredType | undefined;
  readonly targetType?: StoredType | undefined;
  /** Where one of these denies, the two rows are not related for this user. */
  readonly sourceRules: readonly ReadRule[];
  readonly targetRules: readonly ReadRule[];
  readonly scopes: readonly ScopeRecord[];
  /** The source's columns are the foreign key. Otherwise the target's are. */
  readonly leadsToOwner: boolean;
  /** A source row reaches at most one target row. */
  readonly isToOne: boolean;
  /** A target row is reached from at most one source row. */
  readonly isFromOne: boolean;
  /** The step into a junction table, whose rows lead to distinct targets. */
  readonly isJunction?: boolean;
}

export function isAttribute(member: Member | undefined): member is Attribute {
  return member?.kind === "column" || member?.kind === "aggregate";
}

/** A model and all its subtypes, itself first. */
export function withSubtypes(model: Model): Model[] {
  return [model, ...model.children.flatMap(withSubtypes)];
}

/** A model's supertypes and itself, the root first. */
export function withSupertypes(model: Model): Model[] {
  return model.parent ? [...withSupertypes(model.parent), model] : [model];
}

/** Whether a stored row can be absent for some user. */
export function canBeInvisible(model: Model): boolean {
  return model.deletedAt !== undefined || withSubtypes(model).some(({ rules }) => rules.length > 0);
}

/** A model with exposed subtypes is an interface. */
export function isAbstract(model: Model): boolean {
  return withSubtypes(model).some((member) => member !== model && member.isExposed);
}

/** The name of the object type that shows rows of exactly this model. */
export function getObjectTypeName(model: Model): string {
  if (!model.isExposed && model.parent) return getObjectTypeName(model.parent);
  return isAbstract(model) ? `${model.name}Base` : model.name;
}

/** A member as clients know it: for the primary key and foreign keys, that may be a stand-in with the client key. */
export function getClientMember(container: Container, property: string): Member | undefined {
  const member = container.members.get(property);
  const field = container.fields.get(member?.name ?? property);
  return field?.property === property ? field : member;
}

/** The members of a container, with those of embedded entities in place of the entities. */
export function flattenMembers(members: ReadonlyMap<string, Member>): Member[] {
  return [...members.values()].flatMap((it) =>
    it.kind === "embedded" ? flattenMembers(it.container.members) : [it],
  );
}
