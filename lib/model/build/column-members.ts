import { suggest } from "../../errors/schema-error";
import { getCoordinate } from "../../metadata/annotations";
import type { Surface } from "../../metadata/model-records";
import { MORPH_COLUMN } from "../../metadata/morph-records";
import type { ValueType } from "../../metadata/value-type";
import { isNode } from "../global-id";
import { isUniqueKey } from "../key-columns";
import {
  type AggregateMember,
  type Attribute,
  canBeInvisible,
  type ColumnMember,
  type ColumnMetadata,
  type Member,
  type Model,
  withSupertypes,
} from "../model";
import { buildJsonUse } from "./build-json-shape";
import type { GraphContext, PropertyOwner } from "./graph-context";
import { ALL_SURFACES, buildMemberBase, getForeignKeyRules, getMorphRules } from "./member-base";

export function isSortable({ kind, list, opaque }: ValueType): boolean {
  return !list && !opaque && kind !== "json";
}

export function findClientKey(model: Model): string | undefined {
  const key = withSupertypes(model).findLast(({ options }) => options.key !== undefined)?.options
    .key;
  return model.primary.length === 1 && model.primary[0]?.metadata.propertyName === key
    ? undefined
    : key;
}

export function buildColumnMember(
  context: GraphContext,
  place: PropertyOwner,
  metadata: ColumnMetadata,
): ColumnMember {
  const { model } = place;
  const column = context.getColumn(metadata);
  const isPrimary = model.primary.includes(column);
  const referenced = metadata.referencedColumn && metadata.relationMetadata?.inverseEntityMetadata;
  const decoratorTarget = { target: place.target, property: metadata.propertyName };
  const shape = buildJsonUse(context, decoratorTarget, column.type);
  const morph = MORPH_COLUMN.last(decoratorTarget)?.morph;
  const relation = morph ?? metadata.relationMetadata?.propertyName;
  const surfaces = ALL_SURFACES.filter(
    (surface) =>
      metadata.isSelect &&
      !(isPrimary && findClientKey(model) !== undefined) &&
      !(surface === "sort" && !isSortable(column.type) && shape?.isList !== false),
  );
  const base = buildMemberBase(context, place, metadata.propertyName, {
    surfaces,
    nullable:
      metadata.isNullable ||
      metadata.isVirtualProperty ||
      (model.metadata.tableType === "view" && !isPrimary),
    description: metadata.comment,
    shows:
      isPrimary || relation === undefined ? [] : [{ target: place.target, property: relation }],
    rules: isPrimary
      ? []
      : morph === undefined
        ? getForeignKeyRules(context, model, [metadata])
        : getMorphRules(context, place, morph),
  });
  if (isPrimary && base.rules.length > 0) {
    const fix = `Guard the rows with a policy, or give clients another id with @Model({ key }).`;
    context.problems.add(
      getCoordinate(base.decoratorTarget),
      `a primary key cannot have a read rule: cursors hold it. ${fix}`,
    );
  }
  const identified = isPrimary && model.primary.length === 1 && isNode(model) ? model : undefined;
  const refersToKey =
    referenced && metadata.referencedColumn?.isPrimary ? context.getModel(referenced) : undefined;
  const node = identified ?? (refersToKey && isNode(refersToKey) ? refersToKey : undefined);
  return {
    ...base,
    kind: "column",
    column,
    shape,
    type: column.type,
    isId: isPrimary || referenced !== undefined,
    node,
  };
}

/** The `id` field of a model with `@Model({ key })`. */
export function buildClientKey(context: GraphContext, model: Model): ColumnMember | undefined {
  const property = findClientKey(model);
  if (property === undefined) return undefined;
  const member = context.findMember(model, property);
  if (member?.kind !== "column") {
    const fix = suggest(property, context.listProperties(model));
    return context.problems.add(
      model.target.name,
      `@Model's key "${property}" is not a column. ${fix}`,
    );
  }
  if (!isUniqueKey(model, [member.column]) || member.nullable) {
    const fix = "Give it { unique: true }, and neither { nullable: true } nor a read rule.";
    context.problems.add(
      getCoordinate(member.decoratorTarget),
      `the model's key must be unique and never null. ${fix}`,
    );
  }
  const surfaces = new Set<Surface>(["output", "filter", "sort"]);
  return {
    ...member,
    property: "id",
    name: "id",
    surfaces,
    isId: true,
    node: isNode(model) ? model : undefined,
  };
}

/** A foreign key holds the target's primary key, which clients must not meet if the target has a client key. */
export function toClientMember(
  context: GraphContext,
  member: Member,
  relation: Member | undefined,
): Member {
  if (member.kind !== "column" || relation?.kind !== "relation") return member;
  if (!member.column.metadata.referencedColumn?.isPrimary) return member;
  const key: Attribute | undefined = buildClientKey(context, relation.target);
  if (!key) return member;
  const placeholder: AggregateMember = {
    ...member,
    kind: "aggregate",
    fn: "key",
    relation,
    operand: key,
    options: {},
    type: key.type,
    column: key.column,
    node: key.node,
    nullable: member.nullable || canBeInvisible(relation.target),
  };
  return placeholder;
}
