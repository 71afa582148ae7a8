import { CONCEALED, WRITE_ONLY } from "../../metadata/model-records";
import type { NestedOperation } from "../../metadata/relation-records";
import { INJECT } from "../../metadata/write-records";
import { findClientKey } from "../../model/build/column-members";
import type {
  Column,
  ColumnMember,
  Container,
  Embedded,
  Member,
  Model,
  Morph,
  Relation,
} from "../../model/model";
import { getOrCreate } from "../../util/collections";
import { findConfirmation } from "../../validation/validate-input";
import {
  type ForeignKey,
  getForeignKeyColumns,
  getRelationStorage,
  hasColumn,
  isOptionalKey,
  type JunctionStorage,
  type RelationStorage,
} from "../plan/relation-storage";
import { getOwnerStorages } from "./owner-columns";

interface InputFieldBase {
  readonly name: string;
  readonly member: Member;
  /** The stored columns of the row that the field writes. */
  readonly columns: readonly Column[];
  /** Whether the input for a new row must have the field. */
  readonly isRequired: boolean;
  /** Whether the field is in the GraphQL input types. Hand-written code may also set the others. */
  readonly isOffered: boolean;
}

/**
 * One field of a model's inputs. The schema builds its input types from these, and the write
 * planner uses them to read an input.
 */
export type InputField = InputFieldBase &
  (
    | {
        readonly kind: "column";
        readonly member: ColumnMember;
        /**
         * Whether it is the required part of an optional foreign key, which a new row needs even
         * without that owner.
         */
        readonly isKeyPart: boolean;
      }
    | { readonly kind: "setter" }
    | { readonly kind: "confirmation"; readonly property: string }
    | { readonly kind: "embedded"; readonly fields: readonly InputField[] }
    | {
        /** A foreign key that is declared as a property. Setting it connects its owner. */
        readonly kind: "reference";
        readonly member: ColumnMember;
        readonly storage: RelationStorage;
        /**
         * Whether clients write the column's own value, as they read it. That is not so if it
         * refers to a primary key, and clients know the owner by another key.
         */
        readonly isStoredValue: boolean;
      }
    | {
        readonly kind: "relation";
        readonly storage: RelationStorage;
        readonly operations: readonly NestedOperation[];
      }
    | {
        readonly kind: "morph";
        readonly branches: ReadonlyMap<string, RelationStorage>;
        readonly operations: readonly NestedOperation[];
      }
  );

const fieldsByContainer = new WeakMap<Container, readonly InputField[]>();

/** Returns all fields that can be written to a model, or to one of its embedded entities. */
export function getInputFields(model: Model, container: Container = model): readonly InputField[] {
  return getOrCreate(fieldsByContainer, container, () => buildFields(model, container));
}

/**
 * Returns the fields for a pivot entity's own columns and owners. They appear directly in the items
 * of its relation's input.
 */
export function getPivotFields({
  relation,
  key,
  relatedKey,
}: JunctionStorage): readonly InputField[] {
  if (!relation.pivot) return [];
  const linkColumns = [...getForeignKeyColumns(key), ...getForeignKeyColumns(relatedKey)];
  const ownFields = omitFieldsWriting(getInputFields(relation.pivot), linkColumns);
  return ownFields.filter((field) => field.kind !== "relation" || field.storage.kind === "owner");
}

/** Removes each field that writes some of these columns and no others. */
export function omitFieldsWriting(
  fields: readonly InputField[],
  columns: readonly Column[],
): readonly InputField[] {
  if (columns.length === 0) return fields;
  return fields.filter((field) => {
    if (field.columns.length === 0) return true;
    return field.columns.some((column) => !hasColumn(columns, column));
  });
}

/** Whether the field may change a stored row. A key identifies the row, so it cannot change. */
export function isUpdatable(model: Model, field: InputField): boolean {
  // Changing one part of a foreign key would move the row to another owner, without the check that
  // this owner is visible.
  if (field.kind === "column" && field.isKeyPart) return false;
  if (field.columns.length === 0) return true;

  const keyColumns = [...model.primary];
  for (const attribute of model.key) {
    if (attribute.kind === "column") keyColumns.push(attribute.column);
  }
  return field.columns.some((column) => column.metadata.isUpdate && !hasColumn(keyColumns, column));
}

/** Whether the field may be set on a new row. */
export function isInsertable(field: InputField): boolean {
  return field.columns.every((column) => column.metadata.isInsert);
}

/** Whether TypeORM or the database fills the column. */
export function isAutomatic({ metadata }: Column): boolean {
  const isTimestamp = metadata.isCreateDate || metadata.isUpdateDate || metadata.isDeleteDate;
  const isTreeColumn =
    metadata.isTreeLevel ||
    metadata.isNestedSetLeft ||
    metadata.isNestedSetRight ||
    metadata.isMaterializedPath;
  const { discriminatorColumn } = metadata.entityMetadata;
  const isDiscriminator = discriminatorColumn?.databaseName === metadata.databaseName;
  const isComputed = metadata.isVirtualProperty || metadata.asExpression !== undefined;
  return isTimestamp || isTreeColumn || isDiscriminator || metadata.isVersion || isComputed;
}

/** Returns the member of a model's `@VersionColumn`, if clients can see it. */
export function findVersionMember(model: Model): ColumnMember | undefined {
  for (const member of model.fields.values()) {
    if (member.kind === "column" && member.column.metadata.isVersion) return member;
  }
  return undefined;
}

function buildFields(model: Model, container: Container): InputField[] {
  const fields: InputField[] = [];
  for (const member of container.members.values()) {
    const field = buildField(model, container, member);
    if (!field) continue;
    fields.push(field);
    const confirmation = buildConfirmationField(field);
    if (confirmation) fields.push(confirmation);
  }
  return fields;
}

/** Returns `undefined` for a member that has no input field. */
function buildField(model: Model, container: Container, member: Member): InputField | undefined {
  if (INJECT.has(member.decoratorTarget)) return undefined;
  switch (member.kind) {
    case "column":
      return buildColumnField(model, member);
    case "derived":
      if (!WRITE_ONLY.has(member.decoratorTarget)) return undefined;
      return { ...getFieldDefaults(member), kind: "setter" };
    case "embedded":
      return buildEmbeddedField(model, member);
    case "relation":
      return buildRelationField(container, member);
    case "morph":
      return buildMorphField(member);
    case "aggregate":
      return undefined;
  }
}

function getFieldDefaults(member: Member): InputFieldBase {
  const isOffered = member.surfaces.has("input");
  return { name: member.name, member, columns: [], isRequired: false, isOffered };
}

function buildColumnField(model: Model, member: ColumnMember): InputField | undefined {
  const { column } = member;
  const { isGenerated, isInsert, isUpdate } = column.metadata;
  if (isAutomatic(column) || isGenerated) return undefined;
  if (!isInsert && !isUpdate) return undefined;

  // A foreign key is written by the field of its relation, unless it is needed without an owner.
  const storages = getOwnerStorages(model).filter((storage) => isSetByConnecting(storage, column));
  if (!storages.every(({ key }) => isNeededWithoutOwner(key, column))) return undefined;

  // An owner supplies a part of its key too, so the input need not.
  const isKeyPart = storages.length > 0;
  const isRequired = !isKeyPart && needsValue(model, column);
  const defaults = getFieldDefaults(member);
  return { ...defaults, kind: "column", member, columns: [column], isRequired, isKeyPart };
}

/** Whether connecting the relation writes the column. Only an owner with a key is connectable. */
function isSetByConnecting({ key, relation }: RelationStorage, column: Column): boolean {
  return relation.target.key.length > 0 && hasColumn(getForeignKeyColumns(key), column);
}

function isNeededWithoutOwner(key: ForeignKey, column: Column): boolean {
  return !key.type && isOptionalKey(key) && !column.metadata.isNullable;
}

function needsValue(model: Model, { metadata }: Column): boolean {
  if (metadata.isNullable || metadata.default !== undefined || !metadata.isInsert) return false;
  // A property's initializer is a default too.
  const newEntity = model.metadata.create() as object;
  return metadata.getEntityValue(newEntity) === undefined;
}

function buildEmbeddedField(model: Model, member: Embedded): InputField {
  const fields = getInputFields(model, member.container);
  const offeredFields = fields.filter((field) => field.isOffered);
  return {
    ...getFieldDefaults(member),
    kind: "embedded",
    fields,
    isRequired: offeredFields.some((field) => field.isRequired),
    isOffered: offeredFields.length > 0,
  };
}

function buildRelationField(container: Container, relation: Relation): InputField | undefined {
  const storage = getRelationStorage(relation);
  if (!storage) return undefined;
  if (storage.kind === "owner") return buildOwnerField(container, storage);

  const operations = relation.options.nested;
  if (!operations || operations.length === 0) return undefined;
  return { ...getFieldDefaults(relation), kind: "relation", storage, operations };
}

/** Builds the one field that sets an owner: either its declared foreign key or the relation. */
function buildOwnerField(container: Container, storage: RelationStorage): InputField | undefined {
  const { relation, key } = storage;
  const { nested } = relation.options;
  const keyMembers = [...container.members.values()].filter(
    (member): member is ColumnMember =>
      member.kind === "column" && hasColumn(key.columns, member.column),
  );
  const injectedMembers = keyMembers.filter((member) => INJECT.has(member.decoratorTarget));
  if (injectedMembers.length === key.columns.length) return undefined;
  if (relation.target.key.length === 0 || nested?.length === 0) return undefined;

  // The relation and its foreign key write the same value, so `@ReadOnly` on either covers both.
  const isWritable = !isReadOnly(relation) && !keyMembers.some(isReadOnly);
  const hasDefault = key.columns.some((column) => column.metadata.default !== undefined);
  const isRequired = !isOptionalKey(key) && !hasDefault;
  const common = { storage, columns: getForeignKeyColumns(key), isRequired };

  const keyMember = keyMembers[0];
  const isSingleId = !nested && key.columns.length === 1 && relation.target.key.length === 1;
  const isRelationOffered = relation.surfaces.has("input");
  const isKeyOffered = keyMember?.surfaces.has("input") === true;
  if (keyMember && isSingleId && (isKeyOffered || !isRelationOffered)) {
    const refersToPrimaryKey = key.referenced[0]!.metadata.isPrimary;
    return {
      ...common,
      kind: "reference",
      name: keyMember.name,
      member: keyMember,
      isOffered: isWritable && isKeyOffered,
      isStoredValue: !refersToPrimaryKey || findClientKey(relation.target) === undefined,
    };
  }

  return {
    ...common,
    kind: "relation",
    name: relation.name,
    member: relation,
    operations: nested ?? ["connect"],
    isOffered: isWritable && isRelationOffered,
  };
}

/** Whether the member has `@ReadOnly`, which conceals it from inputs and from nothing else. */
function isReadOnly(member: Member): boolean {
  const records = CONCEALED.all(member.decoratorTarget);
  return records.some((surfaces) => surfaces.length === 1 && surfaces[0] === "input");
}

function buildMorphField(morph: Morph): InputField | undefined {
  const branches = new Map<string, RelationStorage>();
  for (const { key, relation } of morph.targets) {
    const { target } = relation;
    if (target.isExposed && target.key.length > 0) branches.set(key, getRelationStorage(relation)!);
  }

  const { nested: operations = ["connect"] } = morph.options;
  if (branches.size === 0 || operations.length === 0) return undefined;
  return {
    ...getFieldDefaults(morph),
    kind: "morph",
    branches,
    operations,
    columns: [morph.idColumn, morph.typeColumn],
    isRequired: !morph.idColumn.metadata.isNullable,
  };
}

/** Builds the second field that the `confirmed` rule adds, if the field has that rule. */
function buildConfirmationField(field: InputField): InputField | undefined {
  if (field.kind !== "column" && field.kind !== "setter") return undefined;
  const { member, columns, isOffered } = field;
  const confirmation = findConfirmation(member.decoratorTarget, field.name);
  if (!confirmation) return undefined;
  return { ...confirmation, kind: "confirmation", member, columns, isOffered, isRequired: false };
}
