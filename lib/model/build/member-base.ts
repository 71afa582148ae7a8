import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import { type Class, type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { CONCEALED, type Surface, WRITE_ONLY } from "../../metadata/model-records";
import { MORPH_COLUMN } from "../../metadata/morph-records";
import type { ColumnMetadata, MemberBase, Model, ReadRule } from "../model";
import type { GraphContext, PropertyOwner } from "./graph-context";

/** Every surface on which a member can appear. */
export const ALL_SURFACES: readonly Surface[] = ["output", "filter", "sort", "input"];

/** What the kind of a member determines, before the decorators of its property are applied. */
interface MemberTraits {
  /** Where a member of this kind appears unless it is concealed. */
  readonly surfaces: readonly Surface[];
  readonly nullable: boolean;
  readonly description?: string | undefined;
  /** The read rules of other properties that reveal the same value. */
  readonly rules?: readonly ReadRule[];
  /** The properties of the same row, and the classes, whose values the member reveals. */
  readonly reveals?: readonly DecoratorTarget[];
}

/** Builds what all members have in common: the name, the surfaces and the access rules. */
export function buildMemberBase(
  context: GraphContext,
  owner: PropertyOwner,
  property: string,
  traits: MemberTraits,
): MemberBase {
  const { model, target, outer } = owner;
  const decoratorTarget = { target, property };
  const field = context.records.fields.last(decoratorTarget);
  const name = field?.schemaName ?? property;
  const resolver = context.records.fieldResolvers.last({ target, property: name });
  const decoratorTargets = resolver ? [decoratorTarget, resolver] : [decoratorTarget];

  const allowed = traits.surfaces.filter((surface) => !outer || outer.surfaces.has(surface));
  const surfaces = new Set(allowed);
  if (model.options.fields === "explicit" && !field && !resolver) surfaces.clear();
  if (WRITE_ONLY.has(decoratorTarget)) surfaces.add("input");
  for (const surface of CONCEALED.all(...decoratorTargets).flat()) surfaces.delete(surface);

  const reveals = traits.reveals ?? [];
  const guardedLike = reveals.filter((revealed) => addsCheck(context, revealed, target));
  const isGuarded = hasCheck(context, decoratorTarget) || guardedLike.length > 0;
  const isChecked = isGuarded || outer?.isChecked === true;
  // SQL cannot evaluate JavaScript, so a filter or a sort would reveal the stored value.
  if (isChecked || resolver) {
    surfaces.delete("filter");
    surfaces.delete("sort");
  }

  const declaredRules = getDeclaredRules(context, owner, decoratorTarget, resolver);
  const rules = [...new Set([...declaredRules, ...(traits.rules ?? [])])];
  const nullable = traits.nullable || isGuarded || rules.length > 0;
  return {
    model,
    decoratorTarget,
    property,
    name,
    surfaces,
    rules,
    guardedLike,
    isChecked,
    nullable,
    description: field?.description ?? traits.description,
  };
}

/** Builds the read rules that `@Guard` and `@Can({ read })` declare on a class or a property. */
export function buildReadRules(model: Model, decoratorTarget: DecoratorTarget): ReadRule[] {
  const coordinate = getCoordinate(decoratorTarget);
  const rules: ReadRule[] = [];
  for (const { guard } of GUARD.all(decoratorTarget)) rules.push({ kind: "guard", guard });
  for (const record of FIELD_RULE.all(decoratorTarget)) {
    if (record.read !== undefined) rules.push({ kind: "read", record, model, coordinate });
  }
  return rules;
}

/**
 * The read rules of foreign key columns and of their relations. A relation and its declared foreign
 * key reveal the same value, so the rules of each apply to both.
 */
export function getForeignKeyRules(
  context: GraphContext,
  model: Model,
  columns: readonly ColumnMetadata[],
): ReadRule[] {
  const rules = new Set<ReadRule>();
  for (const column of columns) {
    const target = (column.embeddedMetadata?.type ?? model.target) as Class;
    const columnProperty = column.isPrimary ? undefined : column.propertyName;
    for (const property of [columnProperty, column.relationMetadata?.propertyName]) {
      if (!property) continue;
      for (const rule of context.getReadRules(model, { target, property })) rules.add(rule);
    }
  }
  return [...rules];
}

/**
 * The read rules of a `@MorphTo` and of its two columns. All three reveal the same value, so the
 * rules of each apply to all.
 */
export function getMorphRules(
  context: GraphContext,
  { model, target }: PropertyOwner,
  morph: string,
): ReadRule[] {
  const columnProperties = MORPH_COLUMN.properties(target).filter(
    (property) => MORPH_COLUMN.last({ target, property })?.morph === morph,
  );
  const properties = [morph, ...columnProperties];
  return properties.flatMap((property) => context.getReadRules(model, { target, property }));
}

/**
 * The read rules of a property: those that it inherits by being in an embedded class, its own, and
 * the `@Can({ read })` rules of its field resolver.
 */
function getDeclaredRules(
  context: GraphContext,
  { model, target, outer }: PropertyOwner,
  decoratorTarget: DecoratorTarget,
  resolver: DecoratorTarget | undefined,
): ReadRule[] {
  const rules = [...context.getReadRules(model, decoratorTarget)];
  if (resolver) {
    const resolverRules = context.getReadRules(model, resolver);
    rules.push(...resolverRules.filter((rule) => rule.kind === "read"));
  }
  if (!outer) return rules;
  return [...outer.rules, ...context.getReadRules(model, { target }), ...rules];
}

/** Whether `@Authorized`, or a form of `@Can` that runs in JavaScript, applies to the target. */
function hasCheck({ records }: GraphContext, decoratorTarget: DecoratorTarget): boolean {
  return CHECK.has(decoratorTarget) || records.getRoles(decoratorTarget) !== undefined;
}

/**
 * Whether `revealed` has a check other than those of the member's own class, which apply to the
 * member anyway.
 */
function addsCheck(context: GraphContext, revealed: DecoratorTarget, ownClass: Class): boolean {
  if (revealed.target !== ownClass) return hasCheck(context, revealed);
  if (revealed.property === undefined) return false;
  return hasPropertyCheck(context, revealed);
}

/**
 * Whether the property, and not only its class, has `@Authorized` or a `@Can` that runs in
 * JavaScript.
 */
export function hasPropertyCheck({ records }: GraphContext, property: DecoratorTarget): boolean {
  return CHECK.has(property) || records.roles.has(property);
}
