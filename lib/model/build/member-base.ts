import { CHECK, FIELD_RULE, GUARD } from "../../metadata/access-records";
import { type Class, type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { CONCEALED, type Surface, WRITE_ONLY } from "../../metadata/model-records";
import { MORPH_COLUMN } from "../../metadata/morph-records";
import type { ColumnMetadata, MemberBase, Model, ReadRule } from "../model";
import type { GraphContext, PropertyOwner } from "./graph-context";

export const ALL_SURFACES: readonly Surface[] = ["output", "filter", "sort", "input"];

interface Traits {
  /** Where a member of this kind appears unless it is concealed. */
  readonly surfaces: readonly Surface[];
  readonly nullable: boolean;
  readonly description?: string | undefined;
  /** The read rules of other properties that show the same value. */
  readonly rules?: readonly ReadRule[];
  /** Properties of the same row, and classes, whose values it shows. */
  readonly shows?: readonly DecoratorTarget[];
}

/** Whether `@Authorized`, or a form of `@Can` that runs in JavaScript, applies at the site. */
function hasCheck({ records }: GraphContext, decoratorTarget: DecoratorTarget): boolean {
  return CHECK.has(decoratorTarget) || records.getRoles(decoratorTarget) !== undefined;
}

/** Whether showing `shown` brings a check beyond those of the member's own class, which apply to it anyway. */
function addsCheck(context: GraphContext, shown: DecoratorTarget, own: Class): boolean {
  if (shown.target !== own) return hasCheck(context, shown);
  return shown.property !== undefined && (CHECK.has(shown) || context.records.roles.has(shown));
}

/** Works out what all members have in common: their name, and who meets them where. */
export function buildMemberBase(
  context: GraphContext,
  place: PropertyOwner,
  property: string,
  traits: Traits,
): MemberBase {
  const { model, target, outer } = place;
  const decoratorTarget = { target, property };
  const field = context.records.fields.last(decoratorTarget);
  const name = field?.schemaName ?? property;
  const resolver = context.records.fieldResolvers.last({ target, property: name });
  const decoratorTargets = resolver ? [decoratorTarget, resolver] : [decoratorTarget];

  const surfaces = new Set(
    traits.surfaces.filter((surface) => outer?.surfaces.has(surface) ?? true),
  );
  if (model.options.fields === "explicit" && !field && !resolver) surfaces.clear();
  if (WRITE_ONLY.has(decoratorTarget)) surfaces.add("input");
  for (const surface of CONCEALED.all(...decoratorTargets).flat()) surfaces.delete(surface);

  const guardedLike = (traits.shows ?? []).filter((shown) => addsCheck(context, shown, target));
  const isGuarded = hasCheck(context, decoratorTarget) || guardedLike.length > 0;
  const isChecked = isGuarded || outer?.isChecked === true;
  // SQL cannot know what JavaScript will decide, so a filter or a sort would give the value away.
  if (isChecked || resolver) {
    for (const surface of ["filter", "sort"] as const) surfaces.delete(surface);
  }

  const own = decoratorTargets.flatMap((it) =>
    context.getReadRules(model, it).filter(({ kind }) => it === decoratorTarget || kind === "read"),
  );
  const inherited = outer ? [...outer.rules, ...context.getReadRules(model, { target })] : [];
  const rules = [...new Set([...inherited, ...own, ...(traits.rules ?? [])])];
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

export function buildReadRules(model: Model, decoratorTarget: DecoratorTarget): ReadRule[] {
  const coordinate = getCoordinate(decoratorTarget);
  return [
    ...GUARD.all(decoratorTarget).map(({ guard }): ReadRule => ({ kind: "guard", guard })),
    ...FIELD_RULE.all(decoratorTarget)
      .filter(({ read }) => read !== undefined)
      .map((record): ReadRule => ({ kind: "read", record, model, coordinate })),
  ];
}

/** A relation and its declared foreign key show the same value, so each obeys the other's read rules. */
export function getForeignKeyRules(
  context: GraphContext,
  model: Model,
  columns: readonly ColumnMetadata[],
): ReadRule[] {
  const rules = columns.flatMap(
    ({ embeddedMetadata, propertyName, relationMetadata, isPrimary }) => {
      const target = (embeddedMetadata?.type ?? model.target) as DecoratorTarget["target"];
      const properties = [isPrimary ? undefined : propertyName, relationMetadata?.propertyName];
      return properties.flatMap((property) =>
        property ? context.getReadRules(model, { target, property }) : [],
      );
    },
  );
  return [...new Set(rules)];
}

/** A `@MorphTo` and its two columns show the same value, so each obeys the others' read rules. */
export function getMorphRules(
  context: GraphContext,
  { model, target }: PropertyOwner,
  morph: string,
): ReadRule[] {
  const columns = MORPH_COLUMN.properties(target).filter(
    (property) => MORPH_COLUMN.last({ target, property })?.morph === morph,
  );
  return [morph, ...columns].flatMap((property) =>
    context.getReadRules(model, { target, property }),
  );
}
