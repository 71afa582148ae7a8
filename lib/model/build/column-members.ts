import { suggest } from "../../errors/schema-error";
import type { DecoratorTarget } from "../../metadata/annotations";
import type { Surface } from "../../metadata/model-records";
import { MORPH_COLUMN } from "../../metadata/morph-records";
import type { ValueType } from "../../metadata/value-type";
import { isNode } from "../global-id";
import type { JsonUse } from "../json-shape";
import { isUniqueKey } from "../key-columns";
import {
  type Attribute,
  canBeInvisible,
  type Column,
  type ColumnMember,
  type ColumnMetadata,
  type Member,
  type Model,
  type ReadRule,
  withSupertypes,
} from "../model";
import { buildJsonUse } from "./build-json-shape";
import { type GraphContext, type PropertyOwner, reportProblem } from "./graph-context";
import { ALL_SURFACES, buildMemberBase, getForeignKeyRules, getMorphRules } from "./member-base";

/** Builds the member for a property that is stored in a column. */
export function buildColumnMember(
  context: GraphContext,
  owner: PropertyOwner,
  metadata: ColumnMetadata,
): ColumnMember {
  const { model, target } = owner;
  const column = context.getColumn(metadata);
  const decoratorTarget = { target, property: metadata.propertyName };
  const shape = buildJsonUse(context, decoratorTarget, column.type);
  const isPrimary = model.primary.includes(column);
  const isInView = model.metadata.tableType === "view";
  const restrictions = isPrimary ? {} : getRelationRestrictions(context, owner, metadata);

  const base = buildMemberBase(context, owner, metadata.propertyName, {
    surfaces: getColumnSurfaces(model, column, shape),
    nullable: metadata.isNullable || metadata.isVirtualProperty || (isInView && !isPrimary),
    description: metadata.comment,
    ...restrictions,
  });
  if (isPrimary && base.rules.length > 0) {
    const fix = `Guard the rows with a policy, or give clients another id with @Model({ key }).`;
    const problem = `a primary key cannot have a read rule: cursors hold it. ${fix}`;
    reportProblem(context, decoratorTarget, problem);
  }

  const referenced = findReferencedModel(context, metadata);
  return {
    ...base,
    kind: "column",
    column,
    shape,
    type: column.type,
    isId: isPrimary || referenced !== undefined,
    node: findIdentifiedNode(model, column, referenced),
  };
}

/** Whether clients can sort by values of this type. */
export function isSortable({ kind, list, opaque }: ValueType): boolean {
  return !list && !opaque && kind !== "json";
}

/**
 * The property that `@Model({ key })` names, on the model or on a supertype. Returns undefined if
 * there is none, or if it is the primary key anyway.
 */
export function findClientKey(model: Model): string | undefined {
  const declaring = withSupertypes(model).findLast(({ options }) => options.key !== undefined);
  const key = declaring?.options.key;
  const isPrimaryKey =
    model.primary.length === 1 && model.primary[0]?.metadata.propertyName === key;
  return isPrimaryKey ? undefined : key;
}

/** Builds the `id` field of a model with `@Model({ key })`. */
export function buildClientKey(context: GraphContext, model: Model): ColumnMember | undefined {
  const property = findClientKey(model);
  if (property === undefined) return undefined;
  const member = context.findMember(model, property);
  if (member?.kind !== "column") {
    const fix = suggest(property, context.listProperties(model));
    const problem = `@Model's key "${property}" is not a column. ${fix}`;
    return context.problems.add(model.target.name, problem);
  }
  if (!isUniqueKey(model, [member.column]) || member.nullable) {
    const fix = "Give it { unique: true }, and neither { nullable: true } nor a read rule.";
    const problem = `the model's key must be unique and never null. ${fix}`;
    reportProblem(context, member.decoratorTarget, problem);
  }
  return {
    ...member,
    property: "id",
    name: "id",
    surfaces: new Set<Surface>(["output", "filter", "sort"]),
    isId: true,
    node: isNode(model) ? model : undefined,
  };
}

/**
 * A foreign key column as clients see it. The column holds the target's primary key, which clients
 * must not see if the target has a client key. In that case the result is a placeholder that reads
 * the client key through the relation.
 */
export function toClientMember(
  context: GraphContext,
  member: ColumnMember,
  relation: Member | undefined,
): Attribute {
  if (relation?.kind !== "relation") return member;
  if (!member.column.metadata.referencedColumn?.isPrimary) return member;
  const key = buildClientKey(context, relation.target);
  if (!key) return member;
  return {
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
}

function getColumnSurfaces(
  model: Model,
  column: Column,
  shape: JsonUse | undefined,
): readonly Surface[] {
  if (!column.metadata.isSelect) return [];
  const isReplacedByClientKey =
    model.primary.includes(column) && findClientKey(model) !== undefined;
  if (isReplacedByClientKey) return [];
  // Clients can sort by a path inside a typed JSON object.
  const isJsonObject = shape !== undefined && !shape.isList;
  if (isSortable(column.type) || isJsonObject) return ALL_SURFACES;
  return ALL_SURFACES.filter((surface) => surface !== "sort");
}

/**
 * A column that stores a relation reveals the related row, so it has the relation's restrictions.
 */
function getRelationRestrictions(
  context: GraphContext,
  owner: PropertyOwner,
  metadata: ColumnMetadata,
): { reveals: DecoratorTarget[]; rules: ReadRule[] } {
  const { model, target } = owner;
  const morph = MORPH_COLUMN.last({ target, property: metadata.propertyName })?.morph;
  if (morph !== undefined) {
    return { reveals: [{ target, property: morph }], rules: getMorphRules(context, owner, morph) };
  }
  const relation = metadata.relationMetadata?.propertyName;
  const reveals = relation === undefined ? [] : [{ target, property: relation }];
  return { reveals, rules: getForeignKeyRules(context, model, [metadata]) };
}

/** The model that a foreign key column refers to. */
function findReferencedModel(context: GraphContext, metadata: ColumnMetadata): Model | undefined {
  const entity = metadata.relationMetadata?.inverseEntityMetadata;
  if (!metadata.referencedColumn || !entity) return undefined;
  return context.getModel(entity);
}

/** The Relay node whose primary key the column holds: the model itself, or the one referred to. */
function findIdentifiedNode(
  model: Model,
  column: Column,
  referenced: Model | undefined,
): Model | undefined {
  const isOnlyPrimary = model.primary.length === 1 && model.primary.includes(column);
  if (isOnlyPrimary && isNode(model)) return model;
  const refersToPrimary = column.metadata.referencedColumn?.isPrimary;
  if (referenced && refersToPrimary && isNode(referenced)) return referenced;
  return undefined;
}
