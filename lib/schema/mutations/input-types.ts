import {
  getNullableType,
  GraphQLBoolean,
  GraphQLFloat,
  GraphQLID,
  type GraphQLInputFieldConfig,
  GraphQLInputObjectType,
  type GraphQLInputType,
  GraphQLList,
  GraphQLNonNull,
  GraphQLString,
  isInputType,
} from "graphql";
import { getCoordinate, getDesignType } from "../../metadata/annotations";
import { UPLOAD } from "../../metadata/validation-records";
import { VALUE_KINDS } from "../../metadata/value-kinds";
import type { InputKind } from "../../metadata/write-records";
import type { Attribute, ColumnMember, Embedded, Member, Model } from "../../model/model";
import { upperFirst } from "../../model/names";
import { GraphQLUpload } from "../../validation/files/upload-scalar";
import {
  findVersionMember,
  type InputField,
  isInsertable,
  isUpdatable,
} from "../../write/input/input-fields";
import { getKeyName } from "../../write/input/row-keys";
import type { UpsertPart } from "../../write/input/upsert-key";
import type { SchemaContext } from "../schema-context";
import { getJsonInputType } from "../types/json-types";
import { scalars } from "../types/scalars";
import { getLeafType } from "../types/value-types";

/** The fields of an input type, by name. */
export type InputFields = Record<string, GraphQLInputFieldConfig>;

/** What an input type is built from. */
export interface InputShape {
  readonly model: Model;
  readonly kind: InputKind;
  readonly fields: readonly InputField[];
  /**
   * Returns the type of a relation's field, or `undefined` if the relation has no operation in this
   * kind of input. It is passed in to avoid an import cycle.
   */
  readonly getRelationInputType: (
    context: SchemaContext,
    field: InputField,
    kind: InputKind,
  ) => GraphQLInputType | undefined;
}

const SETTER_SCALARS = new Map<unknown, GraphQLInputType>([
  [String, GraphQLString],
  [Number, GraphQLFloat],
  [Boolean, GraphQLBoolean],
  [Date, scalars.DateTime],
]);

/** Returns the input type of this name. Its fields are lazy, since inputs refer to each other. */
export function getInputObjectType(
  context: SchemaContext,
  name: string,
  owner: unknown,
  description: string,
  fields: () => InputFields,
): GraphQLInputObjectType {
  return context.getOrCreateType(
    name,
    owner,
    () => new GraphQLInputObjectType({ name, description, fields }),
  );
}

/** Returns the fields that clients may set in this kind of input. */
export function getOfferedFields(shape: Omit<InputShape, "getRelationInputType">): InputField[] {
  return shape.fields.filter((field) => isOffered(shape.model, shape.kind, field));
}

/** Builds the GraphQL input fields for those fields that clients may set. */
export function buildFieldConfigs(context: SchemaContext, shape: InputShape): InputFields {
  const configs: InputFields = {};
  for (const field of getOfferedFields(shape)) {
    const type = getFieldType(context, shape, field);
    if (!type) continue;
    if (Object.hasOwn(configs, field.name)) {
      context.problems.add(
        getCoordinate(field.member.decoratorTarget),
        `the input field "${field.name}" exists twice. Rename one with @Field.`,
      );
    }
    const isRequired = shape.kind === "create" && field.isRequired;
    configs[field.name] = {
      type: isRequired ? new GraphQLNonNull(type) : type,
      description: describeField(shape.model, field),
    };
  }
  return configs;
}

/** Builds the field in which a client says which version of the row it read, if rows have one. */
export function buildVersionField(context: SchemaContext, model: Model): InputFields {
  const version = findVersionMember(model);
  if (!version) return {};
  const description =
    "The version that was read. If the row has another by now, the mutation fails with CONFLICT.";
  return { [version.name]: { type: getLeafType(context, version), description } };
}

/** Builds one field for each part of a model's key. */
export function buildKeyFields(
  context: SchemaContext,
  model: Model,
  { isRequired }: { readonly isRequired: boolean },
): InputFields {
  return buildAttributeKeyFields(context, model, model.key, { isRequired });
}

/** Builds an optional field for each part of an upsert's key that is not already an input field. */
export function buildUpsertKeyFields(
  context: SchemaContext,
  model: Model,
  parts: readonly UpsertPart[],
): InputFields {
  const attributes = parts.filter((part) => part.source === "id").map((part) => part.attribute);
  return buildAttributeKeyFields(context, model, attributes, { isRequired: false });
}

/**
 * Returns the type that identifies a row: a scalar such as `ID`, or an object for a composite key.
 */
export function getIdType(context: SchemaContext, model: Model): GraphQLInputType {
  if (model.key.length === 1) return getLeafType(context, model.key[0]!);
  const description = `The key of one ${model.name}.`;
  return getInputObjectType(context, `${model.name}KeyInput`, model, description, () =>
    buildKeyFields(context, model, { isRequired: true }),
  );
}

function buildAttributeKeyFields(
  context: SchemaContext,
  model: Model,
  attributes: readonly Attribute[],
  { isRequired }: { isRequired: boolean },
): InputFields {
  const entries = attributes.map((attribute) => {
    const name = getKeyName(model, attribute);
    const leafType = getLeafType(context, attribute);
    const type = isRequired ? new GraphQLNonNull(leafType) : leafType;
    return [name, { type, description: `The ${name} of the ${model.name}.` }] as const;
  });
  return Object.fromEntries(entries);
}

function isOffered(model: Model, kind: InputKind, field: InputField): boolean {
  if (!field.isOffered) return false;
  if (field.kind === "embedded") {
    const hasOfferedField = field.fields.some((inner) => isOffered(model, kind, inner));
    if (!hasOfferedField) return false;
  }
  if (kind === "create") return isInsertable(field);
  if (kind === "update") return isUpdatable(model, field);
  return isInsertable(field) || isUpdatable(model, field);
}

function describeField(model: Model, field: InputField): string {
  if (field.kind === "confirmation") return `The ${field.member.name} once more.`;
  return field.member.description ?? `The ${field.name} of the ${model.name}.`;
}

function getFieldType(
  context: SchemaContext,
  shape: InputShape,
  field: InputField,
): GraphQLInputType | undefined {
  const { member } = field;
  if (field.kind === "reference") return getReferenceType(context, field);
  if (field.kind === "embedded") {
    return getEmbeddedInputType(context, { ...shape, fields: field.fields }, member as Embedded);
  }
  if (field.kind === "relation" || field.kind === "morph") {
    return shape.getRelationInputType(context, field, shape.kind);
  }
  if (member.kind === "column") return getColumnType(context, member);
  return getSetterType(context, member);
}

function getColumnType(context: SchemaContext, member: ColumnMember): GraphQLInputType {
  if (UPLOAD.has(member.decoratorTarget)) {
    const isList = member.shape?.isList ?? member.type.list;
    return isList ? new GraphQLList(new GraphQLNonNull(GraphQLUpload)) : GraphQLUpload;
  }
  if (member.shape) return getNullableType(getJsonInputType(context, member));
  const leafType = getLeafType(context, member);
  return member.type.list ? new GraphQLList(new GraphQLNonNull(leafType)) : leafType;
}

/**
 * Returns the type of a declared foreign key. If it refers to a column other than the owner's
 * primary key, it takes the values of that column.
 */
function getReferenceType(
  context: SchemaContext,
  { storage, member }: InputField & { kind: "reference" },
): GraphQLInputType {
  const idType = getIdType(context, storage.relation.target);
  const columnType = getLeafType(context, member);
  if (storage.key.referenced[0]!.metadata.isPrimary) return idType;
  // An ID accepts any text and any whole number, so it also fits other columns of such kinds.
  const fitsId = idType === GraphQLID && VALUE_KINDS[member.type.kind].keyFormat !== undefined;
  return fitsId ? idType : columnType;
}

function getEmbeddedInputType(
  context: SchemaContext,
  shape: InputShape,
  member: Embedded,
): GraphQLInputType {
  const path = member.metadata.parentPropertyNames.map(upperFirst).join("");
  const name = `${member.model.name}${path}${upperFirst(shape.kind)}Input`;
  const description = `The ${member.name} of a ${member.model.name}.`;
  return getInputObjectType(context, name, member, description, () =>
    buildFieldConfigs(context, shape),
  );
}

/** A setter takes the type of its `@Field`, or else the one that the compiler emitted, or text. */
function getSetterType(context: SchemaContext, { decoratorTarget }: Member): GraphQLInputType {
  const declared = context.records.fields.last(decoratorTarget);
  if (declared) {
    const itemType = declared.getType();
    const declaredType = declared.typeOptions.array ? [itemType] : itemType;
    const coordinate = getCoordinate(decoratorTarget);
    const type = getNullableType(context.resolveInputType(() => declaredType, coordinate));
    if (isInputType(type)) return type;
  }
  const parameterTypes = Reflect.getMetadata(
    "design:paramtypes",
    decoratorTarget.target.prototype as object,
    decoratorTarget.property!,
  ) as unknown[] | undefined;
  const emittedType = parameterTypes?.[0] ?? getDesignType(decoratorTarget);
  return SETTER_SCALARS.get(emittedType) ?? GraphQLString;
}
