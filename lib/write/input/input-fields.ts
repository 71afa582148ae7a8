import { CONCEALED, WRITE_ONLY } from "../../metadata/model-records";
import type { NestedOperation } from "../../metadata/relation-records";
import { INJECT } from "../../metadata/write-records";
import { findClientKey } from "../../model/build/column-members";
import {
  type Column,
  type ColumnMember,
  type Container,
  flattenMembers,
  type Member,
  type Model,
} from "../../model/model";
import { getOrCreate } from "../../util/collections";
import { findConfirmation } from "../../validation/validate-input";
import {
  type ForeignKey,
  getForeignKeyColumns,
  getRelationStorage,
  hasColumn,
  isOptional,
  type JunctionStorage,
  type RelationStorage,
} from "../plan/relation-storage";

interface FieldBase {
  readonly name: string;
  readonly member: Member;
  /** The stored columns of the row that the field writes. */
  readonly columns: readonly Column[];
  /** Whether a new row must give it. */
  readonly isRequired: boolean;
  /** Whether clients may give it. Hand-written code may give the others too. */
  readonly isOffered: boolean;
}

/** One field of a model's inputs. The schema makes its types from these, and the writer reads inputs by them. */
export type InputField = FieldBase &
  /** `isKeyPart` marks the required part of an optional foreign key, which a new row needs even without that owner. */
  (
    | { readonly kind: "column"; readonly member: ColumnMember; readonly isKeyPart: boolean }
    | { readonly kind: "setter" }
    | { readonly kind: "confirmation"; readonly property: string }
    | { readonly kind: "embedded"; readonly fields: readonly InputField[] }
    /**
     * A declared foreign key, which stands for connecting its owner. It is written as it is read: as the column's own
     * value, unless that is a primary key for which clients know another.
     */
    | {
        readonly kind: "reference";
        readonly member: ColumnMember;
        readonly storage: RelationStorage;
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

const cache = new WeakMap<Container, readonly InputField[]>();

/** All that can be written to a model. */
export function getInputFields(model: Model, container: Container = model): readonly InputField[] {
  return getOrCreate(cache, container, () =>
    [...container.members.values()]
      .flatMap((member) => fieldOf(model, container, member) ?? [])
      .flatMap(withConfirmation),
  );
}

function fieldOf(model: Model, container: Container, member: Member): InputField | undefined {
  if (INJECT.has(member.decoratorTarget)) return undefined;
  const base = {
    name: member.name,
    member,
    columns: [],
    isRequired: false,
    isOffered: member.surfaces.has("input"),
  };
  switch (member.kind) {
    case "column": {
      const { column } = member;
      const storages = getOwnerStorages(model).filter((storage) => takes(storage, column));
      if (isAutomatic(column) || !storages.every(({ key }) => staysWithoutOwner(key, column))) {
        return undefined;
      }
      const { isGenerated, isInsert, isUpdate } = column.metadata;
      if (isGenerated || !(isInsert || isUpdate)) return undefined;
      // An owner gives the value too, so the input need not.
      const isKeyPart = storages.length > 0;
      const isRequired = !isKeyPart && needsValue(model, column);
      return { ...base, kind: "column", member, columns: [column], isRequired, isKeyPart };
    }
    case "derived":
      return WRITE_ONLY.has(member.decoratorTarget) ? { ...base, kind: "setter" } : undefined;
    case "embedded": {
      const fields = getInputFields(model, member.container);
      const offered = fields.filter(({ isOffered }) => isOffered);
      const isRequired = offered.some((it) => it.isRequired);
      return { ...base, kind: "embedded", fields, isRequired, isOffered: offered.length > 0 };
    }
    case "relation": {
      const storage = getRelationStorage(member);
      const operations = member.options.nested;
      if (storage?.kind === "owner") return ownerField(container, storage);
      return storage && operations?.length
        ? { ...base, kind: "relation", storage, operations }
        : undefined;
    }
    case "morph": {
      const exposed = member.targets.filter(
        ({ relation: { target } }) => target.isExposed && target.key.length > 0,
      );
      const branches = new Map(
        exposed.map(({ key, relation }) => [key, getRelationStorage(relation)!]),
      );
      const { nested: operations = ["connect"] } = member.options;
      const columns = [member.idColumn, member.typeColumn];
      const isRequired = !member.idColumn.metadata.isNullable;
      if (branches.size === 0 || operations.length === 0) return undefined;
      return { ...base, kind: "morph", branches, operations, columns, isRequired };
    }
    case "aggregate":
      return undefined;
  }
}

function ownerField(container: Container, storage: RelationStorage): InputField | undefined {
  const { relation, key } = storage;
  const { nested } = relation.options;
  const declared = [...container.members.values()].filter(
    (it): it is ColumnMember => it.kind === "column" && hasColumn(key.columns, it.column),
  );
  const injectedParts = declared.filter(({ decoratorTarget }) => INJECT.has(decoratorTarget));
  if (
    injectedParts.length === key.columns.length ||
    relation.target.key.length === 0 ||
    nested?.length === 0
  ) {
    return undefined;
  }
  // The relation and its foreign key write the same value, so neither gets around the other's @ReadOnly.
  const isLocked = [relation, ...declared].some(({ decoratorTarget }) =>
    CONCEALED.all(decoratorTarget).some((it) => it.join() === "input"),
  );
  const isRequired =
    !isOptional(key) && key.columns.every(({ metadata }) => metadata.default === undefined);
  const base = { storage, columns: getForeignKeyColumns(key), isRequired };
  const [column] = declared;
  const isPlain = !nested && key.columns.length === 1 && relation.target.key.length === 1;
  if (isPlain && column && (column.surfaces.has("input") || !relation.surfaces.has("input"))) {
    const isOffered = !isLocked && column.surfaces.has("input");
    const isStoredValue =
      !key.referenced[0]!.metadata.isPrimary || findClientKey(relation.target) === undefined;
    return {
      ...base,
      kind: "reference",
      name: column.name,
      member: column,
      isOffered,
      isStoredValue,
    };
  }
  const isOffered = !isLocked && relation.surfaces.has("input");
  return {
    ...base,
    kind: "relation",
    name: relation.name,
    member: relation,
    operations: nested ?? ["connect"],
    isOffered,
  };
}

/** The relations whose foreign keys are in the model's own table. */
export function getOwnerStorages(model: Model): RelationStorage[] {
  return flattenMembers(model.members)
    .flatMap((member) =>
      member.kind === "morph" ? member.targets.map(({ relation }) => relation) : [member],
    )
    .flatMap((member) => (member.kind === "relation" ? (getRelationStorage(member) ?? []) : []))
    .filter(({ kind }) => kind === "owner");
}

function takes({ key, relation }: RelationStorage, column: Column): boolean {
  return relation.target.key.length > 0 && hasColumn(getForeignKeyColumns(key), column);
}

function staysWithoutOwner(key: ForeignKey, { metadata }: Column): boolean {
  return !key.type && isOptional(key) && !metadata.isNullable;
}

const injected = new WeakMap<Model, readonly Column[]>();

/** The columns that `@Inject` fills, be it through a relation. */
export function getInjectedColumns(model: Model): readonly Column[] {
  return getOrCreate(injected, model, () =>
    flattenMembers(model.members)
      .filter(({ decoratorTarget }) => INJECT.has(decoratorTarget))
      .flatMap((member) => {
        if (member.kind === "column") return [member.column];
        return member.kind === "relation" ? member.joinSteps[0]!.from : [];
      }),
  );
}

const cleared = new WeakMap<ForeignKey, readonly Column[]>();

/** The columns that unlinking sets to null. A part of a composite key that the row needs for more than this link stays. */
export function getClearedColumns(key: ForeignKey): readonly Column[] {
  return getOrCreate(cleared, key, () => {
    const nullable = key.columns.filter(({ metadata }) => metadata.isNullable);
    if (nullable.length < 2) return nullable;
    const { model } = nullable[0]!;
    const others = getOwnerStorages(model).filter(
      (storage) => !key.columns.every((it) => hasColumn(storage.key.columns, it)),
    );
    const needed = [
      ...getInjectedColumns(model),
      ...others.flatMap((storage) => storage.key.columns),
    ];
    const own = nullable.filter((column) => !hasColumn(needed, column));
    return own.length > 0 ? own : nullable;
  });
}

/** Whether TypeORM or the database fills the column. */
export function isAutomatic({ metadata: it }: Column): boolean {
  const isDate = it.isCreateDate || it.isUpdateDate || it.isDeleteDate;
  const isTree =
    it.isTreeLevel || it.isNestedSetLeft || it.isNestedSetRight || it.isMaterializedPath;
  const isDiscriminator = it.entityMetadata.discriminatorColumn?.databaseName === it.databaseName;
  return (
    isDate ||
    isTree ||
    isDiscriminator ||
    it.isVersion ||
    it.isVirtualProperty ||
    it.asExpression !== undefined
  );
}

function needsValue(model: Model, { metadata }: Column): boolean {
  if (metadata.isNullable || metadata.default !== undefined || !metadata.isInsert) return false;
  // A property's initializer is a default too.
  return metadata.getEntityValue(model.metadata.create() as object) === undefined;
}

function withConfirmation(field: InputField): InputField[] {
  const confirmation =
    field.kind === "column" || field.kind === "setter"
      ? findConfirmation(field.member.decoratorTarget, field.name)
      : undefined;
  const { member, columns, isOffered } = field;
  return confirmation
    ? [
        field,
        { ...confirmation, kind: "confirmation", member, columns, isOffered, isRequired: false },
      ]
    : [field];
}

/** The fields that write none of these columns. */
export function omitFieldsWriting(
  fields: readonly InputField[],
  columns: readonly Column[],
): readonly InputField[] {
  if (columns.length === 0) return fields;
  return fields.filter(
    (field) => field.columns.length === 0 || !field.columns.every((it) => hasColumn(columns, it)),
  );
}

/** Whether the field may change a stored row. A key names the row, so it is not one of its changes. */
export function isUpdatable(model: Model, field: InputField): boolean {
  const { columns } = field;
  // On its own, a part of a foreign key would move the row past the check that its new owner is visible.
  if (field.kind === "column" && field.isKeyPart) return false;
  const keys = [
    ...model.primary,
    ...model.key.flatMap((it) => (it.kind === "column" ? [it.column] : [])),
  ];
  return (
    columns.length === 0 ||
    columns.some((column) => column.metadata.isUpdate && !hasColumn(keys, column))
  );
}

export function isInsertable({ columns }: InputField): boolean {
  return columns.every(({ metadata }) => metadata.isInsert);
}

/** The pivot entity's own columns and owners, which stand flat in the items of its relation. */
export function getPivotFields({ relation, key, far }: JunctionStorage): readonly InputField[] {
  if (!relation.pivot) return [];
  const own = omitFieldsWriting(getInputFields(relation.pivot), [
    ...getForeignKeyColumns(key),
    ...getForeignKeyColumns(far),
  ]);
  return own.filter((field) => field.kind !== "relation" || field.storage.kind === "owner");
}

/** The member of a model's `@VersionColumn`, if clients can see it. */
export function findVersionMember({ fields }: Model): ColumnMember | undefined {
  return [...fields.values()].find(
    (it): it is ColumnMember => it.kind === "column" && it.column.metadata.isVersion,
  );
}
