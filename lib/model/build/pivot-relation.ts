import type { Class, DecoratorTarget } from "../../metadata/annotations";
import {
  type BelongsToManyRecord,
  RELATION,
  resolveClassThunk,
} from "../../metadata/relation-records";
import type { Model, ReadRule, RelationMetadata } from "../model";
import type { PartialRelation } from "./finish-relation";
import { type GraphContext, type PropertyOwner, reportProblem } from "./graph-context";
import { buildForeignKeyStep, buildReverseForeignKeyStep } from "./join-steps";

/** Whether a `@BelongsToMany`, or the inverse side that it names, has the `pivot` option. */
export function hasPivot({ options }: BelongsToManyRecord, target: Model): boolean {
  const inverse = findManyToMany(target, options.inverse);
  return Boolean(options.pivot ?? inverse?.options.pivot);
}

/**
 * Describes a many-to-many relation whose junction table is an entity. The inverse side may omit
 * the `pivot` option.
 */
export function describePivotRelation(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: DecoratorTarget,
  record: BelongsToManyRecord,
  target: Model,
): PartialRelation | undefined {
  const { options } = record;
  const inverse = findManyToMany(target, options.inverse);
  const pivotThunk = options.pivot ?? inverse?.options.pivot;
  const pivot = pivotThunk ? context.findModel(resolveClassThunk(pivotThunk)) : undefined;
  if (!pivot) {
    const fix =
      "Give it as `pivot: () => Entity`, and add that class to the data source's entities.";
    const problem = `the pivot is not an entity of the data source. ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  }

  const { toSource, toTarget } = findPivotRelations(pivot, owner.model, target, record, inverse);
  if (!toSource || !toTarget) {
    const missingModel = toSource ? target : owner.model;
    const missing = missingModel.target.name;
    const fix = `Add @BelongsTo(() => ${missing}) to it.`;
    const problem = `the pivot ${pivot.name} has no relation to ${missing}. ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  }

  const targetRules = getInverseRules(context, decoratorTarget, record, target);
  const joinSteps = [
    buildReverseForeignKeyStep(context, owner.model, pivot, toSource),
    { ...buildForeignKeyStep(context, pivot, target, toTarget.joinColumns), targetRules },
  ];
  return { target, isMany: true, metadata: undefined, pivot, joinSteps };
}

function findManyToMany(
  model: Model,
  property: string | undefined,
): BelongsToManyRecord | undefined {
  if (property === undefined) return undefined;
  const record = RELATION.last({ target: model.target, property });
  return record?.kind === "BelongsToMany" ? record : undefined;
}

/** Finds the pivot's to-one relations to the two models that it links. */
function findPivotRelations(
  pivot: Model,
  source: Model,
  target: Model,
  { options }: BelongsToManyRecord,
  inverse: BelongsToManyRecord | undefined,
): { toSource: RelationMetadata | undefined; toTarget: RelationMetadata | undefined } {
  const candidates = pivot.metadata.relations.filter((relation) => relation.isWithJoinColumn);
  // Where both relations lead to the same model, the inverse side takes them in the opposite order.
  const isInverseSide =
    inverse !== undefined && (!options.pivot || inverse.options.inverse === undefined);
  if (isInverseSide) candidates.reverse();

  const sourceColumn = options.foreignKey ?? inverse?.options.relatedKey;
  const targetColumn = options.relatedKey ?? inverse?.options.foreignKey;
  const sourceCandidates = candidates.filter((relation) => leadsTo(relation, source, sourceColumn));
  const targetCandidates = candidates.filter((relation) => leadsTo(relation, target, targetColumn));

  // A relation whose column is named for the target is not available for the source.
  const namedForTarget = targetColumn === undefined ? undefined : targetCandidates[0];
  const toSource = sourceCandidates.find((relation) => relation !== namedForTarget);
  const toTarget = targetCandidates.find((relation) => relation !== toSource);
  return { toSource, toTarget };
}

/**
 * Whether a relation leads to the model or a supertype of it, through `column` if that is given.
 */
function leadsTo(relation: RelationMetadata, model: Model, column: string | undefined): boolean {
  const relatedClass = relation.inverseEntityMetadata.target as Class;
  if (!model.metadata.inheritanceTree.includes(relatedClass)) return false;
  return column === undefined || relation.joinColumns[0]?.databaseName === column;
}

/** The read rules of the inverse side, which reveals the same pairs of rows. */
function getInverseRules(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  { options }: BelongsToManyRecord,
  target: Model,
): readonly ReadRule[] {
  const namesThisSide = (property: string): boolean =>
    findManyToMany(target, property)?.options.inverse === decoratorTarget.property;
  const property = options.inverse ?? context.listProperties(target).find(namesThisSide);
  if (!property) return [];
  return context.getReadRules(target, { target: target.target, property });
}
