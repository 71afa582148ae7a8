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
import type { Attribute, Embedded, Member, Model } from "../../model/model";
import { upperFirst } from "../../model/names";
import { GraphQLUpload } from "../../validation/files/upload-scalar";
import {
  findVersionMember,
  type InputField,
  isInsertable,
  isUpdatable,
} from "../../write/input/input-fields";
import { getKeyName, type UpsertPart } from "../../write/input/row-keys";
import type { SchemaContext } from "../schema-context";
import { getJsonInputType } from "../types/json-types";
import { scalars } from "../types/scalars";
import { getLeafType } from "../types/value-types";

export type InputFields = Record<string, GraphQLInputFieldConfig>;

/** What an input type is made from. */
export interface InputShape {
  readonly model: Model;
  readonly kind: InputKind;
  readonly fields: readonly InputField[];
  /** Gives the type of a relation's field, or none if the relation offers nothing in this kind of input. */
  readonly relationType: (
    context: SchemaContext,
    field: InputField,
    kind: InputKind,
  ) => GraphQLInputType | undefined;
}

/** An input type whose fields are made when the schema asks for them, since inputs refer to each other. */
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

/** The fields that clients may give in this kind of input. */
export function getOfferedFields({
  model,
  kind,
  fields,
}: Omit<InputShape, "relationType">): InputField[] {
  return fields.filter((field) => {
    if (
      !field.isOffered ||
      (field.kind === "embedded" &&
        getOfferedFields({ model, kind, fields: field.fields }).length === 0)
    ) {
      return false;
    }
    return (
      (kind !== "update" && isInsertable(field)) || (kind !== "create" && isUpdatable(model, field))
    );
  });
}

export function buildFieldConfigs(context: SchemaContext, shape: InputShape): InputFields {
  const configs: InputFields = {};
  for (const field of getOfferedFields(shape)) {
    const type = typeOf(context, shape, field);
    if (!type) continue;
    const { name, member } = field;
    const description =
      field.kind === "confirmation"
        ? `The ${member.name} once more.`
        : (member.description ?? `The ${name} of the ${shape.model.name}.`);
    if (Object.hasOwn(configs, name)) {
      context.problems.add(
        getCoordinate(member.decoratorTarget),
        `the input field "${name}" exists twice. Rename one with @Field.`,
      );
    }
    configs[name] = {
      type: shape.kind === "create" && field.isRequired ? new GraphQLNonNull(type) : type,
      description,
    };
  }
  return configs;
}

/** The field by which a client says which version of the row it has read. */
export function buildVersionField(context: SchemaContext, model: Model): InputFields {
  const version = findVersionMember(model);
  const description =
    "The version that was read. If the row has another by now, the mutation fails with CONFLICT.";
  return version ? { [version.name]: { type: getLeafType(context, version), description } } : {};
}

export function buildKeyFields(
  context: SchemaContext,
  model: Model,
  isRequired: boolean,
): InputFields {
  return Object.fromEntries(model.key.map((it) => keyField(context, model, it, isRequired)));
}

/** The parts of an upsert's key that are not fields of the input anyway. */
export function buildUpsertKeyFields(
  context: SchemaContext,
  model: Model,
  parts: readonly UpsertPart[],
): InputFields {
  return Object.fromEntries(
    parts.flatMap((part) =>
      part.source === "id" ? [keyField(context, model, part.attribute, false)] : [],
    ),
  );
}

function keyField(
  context: SchemaContext,
  model: Model,
  attribute: Attribute,
  isRequired: boolean,
): [string, GraphQLInputFieldConfig] {
  const name = getKeyName(model, attribute);
  const leaf = getLeafType(context, attribute);
  return [
    name,
    {
      type: isRequired ? new GraphQLNonNull(leaf) : leaf,
      description: `The ${name} of the ${model.name}.`,
    },
  ];
}

/** What names one row: an `ID`, or an object with the parts of a composite key. */
export function getIdType(context: SchemaContext, model: Model): GraphQLInputType {
  if (model.key.length === 1) return getLeafType(context, model.key[0]!);
  return getInputObjectType(
    context,
    `${model.name}KeyInput`,
    model,
    `The key of one ${model.name}.`,
    () => buildKeyFields(context, model, true),
  );
}

/** A foreign key to another column than the owner's key takes that column's values. */
function referenceType(
  context: SchemaContext,
  { storage, member }: InputField & { kind: "reference" },
): GraphQLInputType {
  const type = getIdType(context, storage.relation.target);
  const own = getLeafType(context, member);
  // An ID takes any text and any whole number.
  const fitsId = type === GraphQLID && VALUE_KINDS[member.type.kind].keyFormat !== undefined;
  return storage.key.referenced[0]!.metadata.isPrimary || fitsId ? type : own;
}

function typeOf(
  context: SchemaContext,
  shape: InputShape,
  field: InputField,
): GraphQLInputType | undefined {
  const { member } = field;
  if (field.kind === "reference") return referenceType(context, field);
  if (field.kind === "embedded") {
    return embeddedType(context, { ...shape, fields: field.fields }, member as Embedded);
  }
  if (field.kind === "relation" || field.kind === "morph") {
    return shape.relationType(context, field, shape.kind);
  }
  if (member.kind !== "column") return setterType(context, member);
  if (UPLOAD.has(member.decoratorTarget)) {
    return (member.shape?.isList ?? member.type.list)
      ? new GraphQLList(new GraphQLNonNull(GraphQLUpload))
      : GraphQLUpload;
  }
  if (member.shape) return getNullableType(getJsonInputType(context, member));
  const leaf = getLeafType(context, member);
  return member.type.list ? new GraphQLList(new GraphQLNonNull(leaf)) : leaf;
}

function embeddedType(
  context: SchemaContext,
  shape: InputShape,
  member: Embedded,
): GraphQLInputType {
  const place = member.model.name + member.metadata.parentPropertyNames.map(upperFirst).join("");
  const description = `The ${member.name} of a ${member.model.name}.`;
  return getInputObjectType(
    context,
    `${place}${upperFirst(shape.kind)}Input`,
    member,
    description,
    () => buildFieldConfigs(context, shape),
  );
}

const BY_CONSTRUCTOR = new Map<unknown, GraphQLInputType>([
  [String, GraphQLString],
  [Number, GraphQLFloat],
  [Boolean, GraphQLBoolean],
  [Date, scalars.DateTime],
]);

/** A setter takes the type of its `@Field`, or else the one that the compiler emitted, or else text. */
function setterType(context: SchemaContext, { decoratorTarget }: Member): GraphQLInputType {
  const declared = context.records.fields.last(decoratorTarget);
  if (declared) {
    const item = declared.getType();
    const type = getNullableType(
      context.resolveInputType(
        () => (declared.typeOptions.array ? [item] : item),
        getCoordinate(decoratorTarget),
      ),
    );
    if (isInputType(type)) return type;
  }
  const parameters = Reflect.getMetadata(
    "design:paramtypes",
    decoratorTarget.target.prototype as object,
    decoratorTarget.property!,
  ) as unknown[] | undefined;
  return BY_CONSTRUCTOR.get(parameters?.[0] ?? getDesignType(decoratorTarget)) ?? GraphQLString;
}
