import type { DecoratorTarget } from "../../metadata/annotations";
import { MODEL, type Surface } from "../../metadata/model-records";
import type { RelationOptions } from "../../metadata/relation-records";
import { canBeInvisible, type Model, type Relation } from "../model";
import { resolveScopes } from "../query-spec";
import type { GraphContext, PropertyOwner } from "./graph-context";
import { ALL_SURFACES, buildMemberBase } from "./member-base";

/** The parts of a relation that depend on its kind: its target, and how the target is reached. */
export interface PartialRelation extends Pick<
  Relation,
  "target" | "isMany" | "joinSteps" | "pivot" | "metadata"
> {
  /** Whether a foreign key constraint guarantees that the related row exists. */
  readonly isGuaranteed?: boolean;
  /** For a path, the guarded properties and classes along it. */
  readonly reveals?: readonly DecoratorTarget[];
}

/**
 * Completes a relation of any kind. Its read rules are applied to its first join step, and its
 * scopes to the last.
 */
export function finishRelation(
  context: GraphContext,
  owner: PropertyOwner,
  property: string,
  partial: PartialRelation,
  options: RelationOptions = {},
): Relation {
  const { isGuaranteed = false, reveals = [], ...relation } = partial;
  const { target, isMany } = relation;
  const decoratorTarget = { target: owner.target, property };
  const scopes = resolveScopes(target, options.scopes, decoratorTarget, context.problems);
  const canBeMissing = !isGuaranteed || scopes.length > 0 || canBeInvisible(target);
  const base = buildMemberBase(context, owner, property, {
    surfaces: getRelationSurfaces(context, decoratorTarget, target),
    nullable: !isMany && canBeMissing,
    description: options.description,
    rules: relation.joinSteps[0]?.sourceRules,
    reveals: [...reveals, { target: target.target }],
  });
  const lastIndex = relation.joinSteps.length - 1;
  const joinSteps = relation.joinSteps.map((step, index) => ({
    ...step,
    sourceRules: index === 0 ? base.rules : step.sourceRules,
    scopes: index === lastIndex ? [...step.scopes, ...scopes] : step.scopes,
  }));
  return { ...base, ...relation, kind: "relation", joinSteps, options };
}

function getRelationSurfaces(
  { records }: GraphContext,
  decoratorTarget: DecoratorTarget,
  target: Model,
): readonly Surface[] {
  if (target.isExposed) return ALL_SURFACES;
  // A `@Field` can still return an entity that is only a type-graphql `@ObjectType`.
  const isModel = MODEL.own(target).length > 0;
  if (!isModel && records.fields.has(decoratorTarget)) return ["output"];
  return [];
}
