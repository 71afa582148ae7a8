import { suggest } from "../../errors/schema-error";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  type PropertyTarget,
} from "../../metadata/annotations";
import {
  type BelongsToRecord,
  type DirectRelationRecord,
  type RelationOptions,
  resolveClassThunk,
} from "../../metadata/relation-records";
import { findForeignKeysTo, findSameNamedRelations } from "../../metadata/typeorm-records";
import type { JoinStep, Model, ReadRule, Relation, RelationMetadata } from "../model";
import { finishRelation, type PartialRelation } from "./finish-relation";
import { type GraphContext, type PropertyOwner, reportProblem } from "./graph-context";
import { buildForeignKeyStep, buildReverseForeignKeyStep, reverseStep } from "./join-steps";
import { describePivotRelation, hasPivot } from "./pivot-relation";

/**
 * Builds the member for `@BelongsTo`, `@HasOne`, `@HasMany` or `@BelongsToMany`. `metadata` is
 * TypeORM's relation on the same property, if there is one.
 */
export function buildDecoratedRelation(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: PropertyTarget,
  record: DirectRelationRecord,
  metadata: RelationMetadata | undefined,
): Relation | undefined {
  const target = context.findModel(resolveClassThunk(record.target));
  if (!target) {
    const name = resolveClassThunk(record.target)?.name ?? "the target";
    const problem = `@${record.kind} leads to ${name}, which is not in the data source. Add it to the entities.`;
    return reportProblem(context, decoratorTarget, problem);
  }
  if (record.kind === "BelongsToMany" && hasPivot(record, target)) {
    const partial = describePivotRelation(context, owner, decoratorTarget, record, target);
    if (!partial) return undefined;
    return finishRelation(context, owner, decoratorTarget.property, partial, record.options);
  }
  if (record.kind === "BelongsTo") {
    const conflict = findSharedColumnConflict(context, decoratorTarget, record, target);
    if (conflict) {
      const fix = "Rename one property, and keep its field's name with @Field({ name }).";
      const problem = `it shares its column with a subtype's relation of the same name, ${conflict}. ${fix}`;
      return reportProblem(context, decoratorTarget, problem);
    }
  }
  if (!metadata) {
    const problem = explainUnmapped(context, decoratorTarget, record, target);
    return reportProblem(context, decoratorTarget, problem);
  }
  if (!agreesWithTypeorm(record, target, metadata)) {
    const mapped = `${metadata.relationType} relation to ${metadata.inverseEntityMetadata.name}`;
    const problem = `@${record.kind}(() => ${target.target.name}) stands beside a ${mapped}. Make the two agree.`;
    return reportProblem(context, decoratorTarget, problem);
  }
  return buildTypeormRelation(context, owner, metadata, record.options);
}

/** Builds the member for a relation in TypeORM's metadata, whichever decorator declared it. */
export function buildTypeormRelation(
  context: GraphContext,
  owner: PropertyOwner,
  metadata: RelationMetadata,
  options?: RelationOptions,
): Relation | undefined {
  const partial = describeTypeormRelation(context, owner, metadata);
  if (!partial) return undefined;
  return finishRelation(context, owner, metadata.propertyName, partial, options);
}

function describeTypeormRelation(
  context: GraphContext,
  owner: PropertyOwner,
  metadata: RelationMetadata,
): PartialRelation | undefined {
  const source = owner.model;
  const target = context.getModel(metadata.inverseEntityMetadata);
  const owningSide = metadata.isOwning ? metadata : metadata.inverseRelation;
  const isMany = metadata.isOneToMany || metadata.isManyToMany;
  if (!owningSide?.isOwning) {
    const decoratorTarget = { target: owner.target, property: metadata.propertyName };
    const decorator = isMany ? "JoinTable" : "JoinColumn";
    const fix = `Name the inverse side, and put @${decorator} on one of the two.`;
    const problem = `neither side of the relation holds the keys. ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  }

  const common = { target, isMany, metadata, pivot: undefined };
  if (metadata.isManyToMany) {
    const joinSteps = buildManyToManySteps(context, source, target, metadata, owningSide);
    return { ...common, joinSteps };
  }
  if (!metadata.isOwning) {
    const step = buildReverseForeignKeyStep(context, source, target, owningSide);
    return { ...common, joinSteps: [step] };
  }
  const isRequired = metadata.joinColumns.every((column) => !column.isNullable);
  const isGuaranteed = metadata.createForeignKeyConstraints && isRequired;
  const step = buildForeignKeyStep(context, source, target, metadata.joinColumns);
  return { ...common, isGuaranteed, joinSteps: [step] };
}

/** The step into the junction table, and the step from there to the target. */
function buildManyToManySteps(
  context: GraphContext,
  source: Model,
  target: Model,
  metadata: RelationMetadata,
  owningSide: RelationMetadata,
): JoinStep[] {
  const junction = context.getModel(owningSide.junctionEntityMetadata!);
  const { joinColumns, inverseJoinColumns } = owningSide;
  const sourceColumns = metadata.isOwning ? joinColumns : inverseJoinColumns;
  const targetColumns = metadata.isOwning ? inverseJoinColumns : joinColumns;
  const targetRules = getInverseRules(context, target, metadata);
  const toSource = buildForeignKeyStep(context, junction, source, sourceColumns);
  const toTarget = buildForeignKeyStep(context, junction, target, targetColumns);
  return [
    { ...reverseStep(toSource), isJunction: true },
    { ...toTarget, targetRules },
  ];
}

/**
 * Both sides of a many-to-many relation reveal the same pairs of rows, so the read rules of each
 * apply to both.
 */
function getInverseRules(
  context: GraphContext,
  target: Model,
  metadata: RelationMetadata,
): readonly ReadRule[] {
  const inverse =
    metadata.inverseRelation ??
    target.metadata.relations.find((relation) => relation.inverseRelation === metadata);
  if (!inverse) return [];
  return context.getReadRules(target, { target: target.target, property: inverse.propertyName });
}

/** Whether a relation decorator and TypeORM's relation have the same target and the same kind. */
function agreesWithTypeorm(
  record: DirectRelationRecord,
  target: Model,
  metadata: RelationMetadata,
): boolean {
  const mappedClass = metadata.inverseEntityMetadata.target as Class;
  if (!getClassChain(target.target).includes(mappedClass)) return false;
  switch (record.kind) {
    case "BelongsTo":
      return metadata.isWithJoinColumn;
    case "HasOne":
      return metadata.isOneToOneNotOwner;
    case "HasMany":
      return metadata.isOneToMany;
    case "BelongsToMany":
      return metadata.isManyToMany;
  }
}

/** Explains why no TypeORM relation could be declared for a relation decorator. */
function explainUnmapped(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  record: DirectRelationRecord,
  target: Model,
): string {
  const other = target.target.name;
  if (record.kind === "BelongsToMany") {
    const { inverse = "" } = record.options;
    const fix = suggest(inverse, context.listProperties(target));
    return `@BelongsToMany names the inverse "${inverse}", but ${other} has no such many-to-many relation. ${fix}`;
  }
  const candidates = findForeignKeysTo(target.target, decoratorTarget.target);
  if (candidates.length === 0) {
    const fix = `Add @BelongsTo(() => ${decoratorTarget.target.name}) there.`;
    return `@${record.kind} finds no foreign key in ${other}. ${fix}`;
  }
  const inverse = "inverse" in record ? record.inverse : undefined;
  if (inverse === undefined) {
    const choices = candidates.map((name) => `"${name}"`).join(" or ");
    return `@${record.kind} could mean ${choices} of ${other}. Name one.`;
  }
  const fix = suggest(inverse, candidates);
  return `@${record.kind} names "${inverse}", but ${other} has no such @BelongsTo. ${fix}`;
}

/**
 * Subtypes of one table share the column of a `@BelongsTo` that has the same name in each. Returns
 * the reason why that cannot work for this one, if there is a reason.
 */
function findSharedColumnConflict(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  { options }: BelongsToRecord,
  target: Model,
): string | undefined {
  for (const other of findSameNamedRelations(decoratorTarget)) {
    const otherTarget = context.findModel(resolveClassThunk(other.target)) ?? target;
    if (other.options.foreignKey !== options.foreignKey) return "which has another foreignKey";
    if (describeKeyKinds(context, otherTarget) !== describeKeyKinds(context, target)) {
      return "whose target has another type of key";
    }
    if (otherTarget !== target && options.onDelete) {
      return "so it can have no constraint for onDelete";
    }
  }
  return undefined;
}

function describeKeyKinds(context: GraphContext, { metadata }: Model): string {
  return metadata.primaryColumns.map((column) => context.getColumn(column).type.kind).join();
}
