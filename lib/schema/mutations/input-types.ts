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
import { coordinateOf, designType } from "../../metadata/annotations";
import { UPLOAD } from "../../metadata/validation-records";
import type { InputKind } from "../../metadata/write-records";
import type { Attribute, Embedded, Member, Model } from "../../model/model";
import { upperFirst } from "../../model/names";
import { GraphQLUpload } from "../../validation/files/upload-scalar";
import { type InputField, isInsertable, isUpdatable, versionOf } from "../../write/input/input-fields";
import { keyName, type UpsertPart } from "../../write/input/row-keys";
import type { SchemaContext } from "../schema-context";
import { jsonInputType } from "../types/json-types";
import { scalars } from "../types/scalars";
import { leafTypeOf } from "../types/value-types";

export type InputFields = Record<string, GraphQLInputFieldConfig>;

/** What an input type is made from. */
export interface InputShape {
  readonly model: Model;
  readonly kind: InputKind;
  readonly fields: readonly InputField[];
  /** Gives the type of a relation's field, or none if the relation offers nothing in this kind of input. */
  readonly relationType: (context: SchemaContext, field: InputField, kind: InputKind) => GraphQLInputType | undefined;
}

/** An input type whose fields are made when the schema asks for them, since inputs refer to each other. */
export function inputObject(
  context: SchemaContext,
  name: string,
  owner: unknown,
  description: string,
  fields: () => InputFields,
): GraphQLInputObjectType {
  return context.named(name, owner, () => new GraphQLInputObjectType({ name, description, fields }));
}

/** The fields that clients may give in this kind of input. */
export function offeredFields({ model, kind, fields }: Omit<InputShape, "relationType">): InputField[] {
  return fields.filter((field) => {
    if (
      !field.isOffered ||
      (field.kind === "embedded" && offeredFields({ model, kind, fields: field.fields }).length === 0)
    )
      return false;
    return (kind !== "update" && isInsertable(field)) || (kind !== "create" && isUpdatable(model, field));
  });
}

export function fieldConfigs(context: SchemaContext, shape: InputShape): InputFields {
  const configs: InputFields = {};
  for (const field of offeredFields(shape)) {
    const type = typeOf(context, shape, field);
    if (!type) continue;
    const { name, member } = field;
    const description =
      field.kind === "confirmation"
        ? `The ${member.name} once more.`
        : (member.description ?? `The ${name} of the ${shape.model.name}.`);
    if (Object.hasOwn(configs, name))
      context.problems.add(
        coordinateOf(member.site),
        `the input field "${name}" exists twice. Rename one with @Field.`,
      );
    configs[name] = {
      type: shape.kind === "create" && field.isRequired ? new GraphQLNonNull(type) : type,
      description,
    };
  }
  return configs;
}

/** The field by which a client says which version of the row it has read. */
export function versionField(context: SchemaContext, model: Model): InputFields {
  const version = versionOf(model);
  const description = "The version that was read. If the row has another by now, the mutation fails with CONFLICT.";
  return version ? { [version.name]: { type: leafTypeOf(context, version), description } } : {};
}

export function keyFields(context: SchemaContext, model: Model, isRequired: boolean): InputFields {
  return Object.fromEntries(model.key.map((it) => keyField(context, model, it, isRequired)));
}

/** The parts of an upsert's key that are not fields of the input anyway. */
export function upsertKeyFields(context: SchemaContext, model: Model, parts: readonly UpsertPart[]): InputFields {
  return Object.fromEntries(
    parts.flatMap((part) => (part.source === "id" ? [keyField(context, model, part.attribute, false)] : [])),
  );
}

function keyField(
  context: SchemaContext,
  model: Model,
  attribute: Attribute,
  isRequired: boolean,
): [string, GraphQLInputFieldConfig] {
  const name = keyName(model, attribute);
  const leaf = leafTypeOf(context, attribute);
  return [
    name,
    { type: isRequired ? new GraphQLNonNull(leaf) : leaf, description: `The ${name} of the ${model.name}.` },
  ];
}

/** What names one row: an `ID`, or an object with the parts of a composite key. */
export function idType(context: SchemaContext, model: Model): GraphQLInputType {
  if (model.key.length === 1) return leafTypeOf(context, model.key[0]!);
  return inputObject(context, `${model.name}KeyInput`, model, `The key of one ${model.name}.`, () =>
    keyFields(context, model, true),
  );
}

/** A foreign key to another column than the owner's key takes that column's values. */
function referenceType(context: SchemaContext, { tie, member }: InputField & { kind: "reference" }): GraphQLInputType {
  const type = idType(context, tie.relation.target);
  const own = leafTypeOf(context, member);
  // An ID takes any text and any whole number.
  const fitsId = type === GraphQLID && ["int", "bigint", "text", "uuid"].includes(member.type.kind);
  return tie.key.referenced[0]!.metadata.isPrimary || fitsId ? type : own;
}

function typeOf(context: SchemaContext, shape: InputShape, field: InputField): GraphQLInputType | undefined {
  const { member } = field;
  if (field.kind === "reference") return referenceType(context, field);
  if (field.kind === "embedded") return embeddedType(context, { ...shape, fields: field.fields }, member as Embedded);
  if (field.kind === "relation" || field.kind === "morph") return shape.relationType(context, field, shape.kind);
  if (member.kind !== "column") return setterType(context, member);
  if (UPLOAD.has(member.site))
    return (member.shape?.isList ?? member.type.list)
      ? new GraphQLList(new GraphQLNonNull(GraphQLUpload))
      : GraphQLUpload;
  if (member.shape) return getNullableType(jsonInputType(context, member));
  const leaf = leafTypeOf(context, member);
  return member.type.list ? new GraphQLList(new GraphQLNonNull(leaf)) : leaf;
}

function embeddedType(context: SchemaContext, shape: InputShape, member: Embedded): GraphQLInputType {
  const place = member.model.name + member.metadata.parentPropertyNames.map(upperFirst).join("");
  const description = `The ${member.name} of a ${member.model.name}.`;
  return inputObject(context, `${place}${upperFirst(shape.kind)}Input`, member, description, () =>
    fieldConfigs(context, shape),
  );
}

const BY_CONSTRUCTOR = new Map<unknown, GraphQLInputType>([
  [String, GraphQLString],
  [Number, GraphQLFloat],
  [Boolean, GraphQLBoolean],
  [Date, scalars.DateTime],
]);

/** A setter takes the type of its `@Field`, or else the one that the compiler emitted, or else text. */
function setterType(context: SchemaContext, { site }: Member): GraphQLInputType {
  const declared = context.records.fields.last(site);
  if (declared) {
    const item = declared.getType();
    const type = getNullableType(
      context.inputTypeOf(() => (declared.typeOptions.array ? [item] : item), coordinateOf(site)),
    );
    if (isInputType(type)) return type;
  }
  const parameters = Reflect.getMetadata("design:paramtypes", site.target.prototype as object, site.property!) as
    unknown[] | undefined;
  return BY_CONSTRUCTOR.get(parameters?.[0] ?? designType(site)) ?? GraphQLString;
}
