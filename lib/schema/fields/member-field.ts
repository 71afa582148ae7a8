import {
  getNullableType,
  GraphQLNonNull,
  type GraphQLNullableType,
  type GraphQLOutputType,
} from "graphql";
import { type DecoratorTarget, getClassChain, getCoordinate } from "../../metadata/annotations";
import { type PaginateOptions, QUERY, SOFT_DELETES } from "../../metadata/query-records";
import {
  type Attribute,
  type Container,
  isAttribute,
  type Member,
  type Morph,
  type Relation,
} from "../../model/model";
import { upperFirst } from "../../model/names";
import type { QuerySpec } from "../../model/query-spec";
import { Deferred, getSlotValue } from "../../read/execute/row";
import type { FieldStrategy } from "../../read/plan/field-strategy";
import { readDeferred } from "../../read/read-field";
import type { FieldHook, SchemaField } from "../field-hook";
import {
  buildHandwrittenMemberField,
  type MemberFieldBase,
} from "../handwritten/handwritten-member";
import { getFieldOrigin, removeOrigin } from "../handwritten/type-graphql-build";
import { checkGuardName } from "../hooks/access-hooks";
import { applyHooks, collectHooks } from "../hooks/apply-hooks";
import { collectNeeds, createRuleHooks, readSlot } from "../hooks/member-hooks";
import type { Resolve } from "../resolve/resolver";
import type { FieldConfig, Fields, SchemaContext } from "../schema-context";
import { getJsonOutputType } from "../types/json-types";
import { getMorphUnion } from "../types/morph-types";
import type { EdgeExtras } from "../types/page-types";
import { getAttributeType } from "../types/value-types";
import { buildQuerySpecField, buildTrashedArgument } from "./query-spec-field";

/** The type and arguments of a generated field. */
interface FieldSignature {
  /** The type without its non-null wrapper. */
  readonly type: GraphQLOutputType & GraphQLNullableType;
  readonly args?: FieldConfig["args"];
  /** For a relation or an aggregate, how it reads the related rows. */
  readonly spec?: QuerySpec;
}

/**
 * Builds the output fields of a model or embedded entity. Each member's field is built once, so a
 * subtype shares the configs of the fields that it inherits.
 */
export function buildContainerFields(context: SchemaContext, container: Container): Fields {
  const fields: Fields = {};
  for (const [name, member] of container.fields) {
    if (!member.surfaces.has("output")) continue;
    const config = context.once(member, () => buildMemberField(context, container, member));
    if (config) fields[name] = config;
  }
  return fields;
}

function buildMemberField(
  context: SchemaContext,
  container: Container,
  member: Member,
): FieldConfig | undefined {
  const declared = context.getDeclaredFields(member.decoratorTarget.target)[member.name];
  const origin = declared ? getFieldOrigin(declared) : undefined;
  const base: MemberFieldBase = {
    coordinate: getCoordinate(member.decoratorTarget),
    root: undefined,
    name: member.name,
    decoratorTargets: collectDecoratorTargets(member, origin?.decoratorTargets ?? []),
    member,
  };
  for (const rule of member.rules) {
    if (rule.kind === "guard") checkGuardName(context, rule.guard, base.coordinate);
  }

  const hasUnexposedTarget = member.kind === "relation" && !member.target.isExposed;
  const isHandwritten = member.kind === "derived" || origin?.isComputed || hasUnexposedTarget;
  if (!isHandwritten) return buildGeneratedField(context, container, base, declared);
  if (!declared) return undefined;
  return buildHandwrittenMemberField(context, container, base, declared);
}

/** Returns the member's property, followed by the other targets that declare its field. */
function collectDecoratorTargets(
  member: Member,
  declaringTargets: readonly DecoratorTarget[],
): DecoratorTarget[] {
  // The property already inherits the decorators that it has in base classes.
  const classes = getClassChain(member.decoratorTarget.target);
  const isSameProperty = ({ target, property }: DecoratorTarget): boolean =>
    property === member.property && classes.includes(target);
  return [member.decoratorTarget, ...declaringTargets.filter((other) => !isSameProperty(other))];
}

/**
 * Builds a field whose value Fresnel reads. `declared` is what its `@Field` built, if it has one.
 */
function buildGeneratedField(
  context: SchemaContext,
  container: Container,
  base: MemberFieldBase,
  declared: FieldConfig | undefined,
): FieldConfig | undefined {
  const { member } = base;
  const signature = buildSignature(context, member);
  if (!signature) return undefined;
  const { type, spec, args } = signature;
  const model = member.kind === "relation" ? member.target : undefined;
  const field: SchemaField = { ...base, isHandwritten: false, model };
  const hooks = collectHooks(context, field);

  const mode = chooseMode(member, spec, hooks);
  if (mode === "deferred" && member.model.primary.length === 0) {
    context.problems.add(
      field.coordinate,
      "a decorator on this field needs a key on its model. Name one with @Model({ key }).",
    );
  }
  const needs = collectNeeds(context, container, field, hooks);
  const strategy: FieldStrategy = { mode, spec, needs };

  const declaredConfig = declared ? removeOrigin(declared) : undefined;
  const config: FieldConfig = {
    ...declaredConfig,
    type: isNullable(member, spec, declared) ? type : new GraphQLNonNull(type),
    args,
    description: member.description ?? declared?.description,
    resolve: mode === "plain" ? undefined : getSlotValue,
    extensions: { ...declaredConfig?.extensions, fresnel: strategy, fresnelField: field },
  };
  const allHooks = [...createRuleHooks(member), ...hooks];
  if (allHooks.length === 0) return config;
  const resolve = createSlotResolver(member, spec);
  return applyHooks(context, field, allHooks, config, { resolve });
}

function chooseMode(
  member: Member,
  spec: QuerySpec | undefined,
  hooks: readonly FieldHook[],
): FieldStrategy["mode"] {
  if (spec && hooks.some((hook) => hook.changesCall)) return "deferred";
  const hasHooksOrRules = hooks.length > 0 || member.rules.length > 0;
  const hasShorthands = spec !== undefined && spec.shorthands.length > 0;
  if (isAttribute(member) && !hasHooksOrRules && !hasShorthands) return "plain";
  return "slot";
}

function isNullable(
  member: Member,
  spec: QuerySpec | undefined,
  declared: FieldConfig | undefined,
): boolean {
  if (member.nullable) return true;
  // An argument may filter out the row of a to-one relation.
  if (member.kind === "relation" && !member.isMany && spec!.shorthands.length > 0) return true;
  // No constraint enforces the shape of JSON, and one bad value must not make a whole list null.
  if (member.kind === "column" && member.shape) return true;
  return declared !== undefined && getFieldOrigin(declared)?.isNullable === true;
}

/** The resolver returns the value that was read with the parent, or loads a deferred one. */
function createSlotResolver(member: Member, spec: QuerySpec | undefined): Resolve {
  return (call) => {
    const value = readSlot(call);
    if (!(value instanceof Deferred)) return value;
    const input = { args: call.args, extraConditions: call.extraConditions };
    return readDeferred(call, call.info, { member, spec: spec! }, value, input);
  };
}

/** Returns `undefined` if the member has nothing to output. */
function buildSignature(context: SchemaContext, member: Member): FieldSignature | undefined {
  if (member.kind === "embedded") {
    const innerMembers = [...member.container.fields.values()];
    if (!innerMembers.some((inner) => inner.surfaces.has("output"))) return undefined;
    return { type: context.getEmbeddedType(member) };
  }
  if (member.kind === "morph") return buildMorphSignature(context, member);
  if (member.kind === "relation") return buildRelationSignature(context, member);
  if (isAttribute(member)) return buildAttributeSignature(context, member);
  return undefined;
}

function buildMorphSignature(context: SchemaContext, morph: Morph): FieldSignature {
  const hasTrashed = SOFT_DELETES.has(morph.decoratorTarget);
  const args = hasTrashed ? { trashed: buildTrashedArgument(context) } : undefined;
  return { type: getMorphUnion(context, morph), args };
}

function buildAttributeSignature(context: SchemaContext, attribute: Attribute): FieldSignature {
  if (attribute.kind === "column" && attribute.shape) {
    return { type: getNullableType(getJsonOutputType(context, attribute.shape)) };
  }
  const type = getNullableType(getAttributeType(context, attribute));
  if (attribute.kind !== "aggregate") return { type };
  const { spec, args } = buildQuerySpecField(context, {
    model: attribute.relation.target,
    decoratorTarget: attribute.decoratorTarget,
    prefix: getTypeNamePrefix(attribute),
    shape: "one",
    options: { args: attribute.options.args },
  });
  return { spec, args, type };
}

function buildRelationSignature(context: SchemaContext, relation: Relation): FieldSignature {
  const { decoratorTarget, isMany } = relation;
  const prefix = getTypeNamePrefix(relation);
  const paginate = QUERY.last(decoratorTarget)?.options as PaginateOptions | undefined;
  let edge: EdgeExtras | undefined;
  if (relation.pivot) edge = { prefix, buildFields: () => buildPivotFields(context, relation) };
  const { spec, args, type } = buildQuerySpecField(context, {
    model: relation.target,
    decoratorTarget,
    prefix,
    shape: isMany ? "list" : "one",
    options: {
      ...relation.options,
      ...paginate,
      // The relation's own scopes are left out here. They are part of its join steps, so that they
      // also apply to filters and counts.
      scopes: paginate?.scopes,
      args: { ...relation.options.args, ...paginate?.args },
    },
    paginate: isMany ? paginate : undefined,
    hasTrashed: SOFT_DELETES.has(decoratorTarget),
    edge,
  });
  return { spec, args, type: getNullableType(type) };
}

function getTypeNamePrefix(member: Member): string {
  return member.model.name + upperFirst(member.name);
}

/** Builds the fields for a pivot's columns, except those that only link the two sides. */
function buildPivotFields(context: SchemaContext, { pivot, joinSteps }: Relation): Fields {
  const linkColumns = [...joinSteps[0]!.to, ...joinSteps[1]!.from];
  const linkNames = linkColumns.map((column) => column.metadata.databaseName);
  const fields = new Map<string, Member>();
  for (const [name, member] of pivot!.fields) {
    if (member.kind !== "column") continue;
    if (!linkNames.includes(member.column.metadata.databaseName)) fields.set(name, member);
  }
  return buildContainerFields(context, { ...pivot!, fields });
}
