import type { DataSource } from "typeorm";
import type { Class, PropertyTarget } from "../../metadata/annotations";
import type { Surface } from "../../metadata/model-records";
import {
  MORPH,
  MORPH_COLUMN,
  type MorphInverseRecord,
  type MorphJunctionRecord,
  type MorphToRecord,
} from "../../metadata/morph-records";
import { resolveClassThunk } from "../../metadata/relation-records";
import type { ColumnMetadata, JoinStep, Model, Morph, MorphTarget, Relation } from "../model";
import { lowerFirst } from "../names";
import { finishRelation } from "./finish-relation";
import { type GraphContext, type PropertyOwner, reportProblem } from "./graph-context";
import { buildMemberBase, getMorphRules } from "./member-base";
import {
  buildInverseSteps,
  buildJunctionSteps,
  buildMorphStep,
  getMorphColumns,
} from "./morph-steps";

/**
 * Builds the member for a polymorphic relation: a `Morph` for `@MorphTo`, otherwise a `Relation`.
 */
export function buildMorphMember(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: PropertyTarget,
): Morph | Relation | undefined {
  const record = MORPH.last(decoratorTarget)!;
  if (record.kind === "MorphTo") return buildMorphTo(context, owner, decoratorTarget, record);
  const target = context.findModel(resolveClassThunk(record.target));
  if (!target) {
    const problem = `@${record.kind}'s target is not in the data source. Add it to the entities.`;
    return reportProblem(context, decoratorTarget, problem);
  }
  const joinSteps = buildJoinSteps(context, owner, decoratorTarget, record, target);
  if (!joinSteps) return undefined;
  const isMany = record.kind !== "MorphOne";
  const partial = { target, isMany, pivot: undefined, metadata: undefined, joinSteps };
  return finishRelation(context, owner, decoratorTarget.property, partial, record.options);
}

/**
 * The id columns of all polymorphic relations. In an existing database, their type may differ from
 * the mapping's default.
 */
export function getMorphIdColumns({ entityMetadatas }: DataSource): ColumnMetadata[] {
  return entityMetadatas.flatMap((entity) => entity.columns.filter(isMorphIdColumn));
}

function isMorphIdColumn({ target, propertyName }: ColumnMetadata): boolean {
  if (typeof target !== "function") return false;
  return MORPH_COLUMN.last({ target: target as Class, property: propertyName })?.part === "id";
}

function buildJoinSteps(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: PropertyTarget,
  record: MorphInverseRecord | MorphJunctionRecord,
  target: Model,
): JoinStep[] | undefined {
  switch (record.kind) {
    case "MorphOne":
    case "MorphMany":
      return buildInverseSteps(context, owner, decoratorTarget, record, target);
    case "MorphToMany":
    case "MorphedByMany":
      return buildJunctionSteps(context, owner, decoratorTarget, record, target);
  }
}

function buildMorphTo(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: PropertyTarget,
  record: MorphToRecord,
): Morph | undefined {
  const { property } = decoratorTarget;
  const { options } = record;
  const targetModels = resolveTargetModels(context, decoratorTarget, record);
  if (!targetModels) return undefined;

  const columns = getMorphColumns(context, owner, property);
  if (options.onDelete === "SET NULL" && !columns.idColumn.metadata.isNullable) {
    const fix = 'Take nullable: false out, or use "CASCADE".';
    const problem = `onDelete: "SET NULL" needs columns that may be null. ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  }

  const sourceRules = getMorphRules(context, owner, property);
  const targets: MorphTarget[] = [];
  for (const { target, storedType } of targetModels) {
    const step = buildMorphStep(context, decoratorTarget, {
      source: owner.model,
      target,
      columns,
      storedType,
    });
    if (!step) continue;
    const joinSteps = [{ ...step, sourceRules }];
    const partial = { target, isMany: false, joinSteps, pivot: undefined, metadata: undefined };
    const relation = finishRelation(context, owner, property, partial, options);
    targets.push({ key: lowerFirst(target.name), storedType, relation });
  }

  const hasExposedTarget = targets.some(({ relation }) => relation.target.isExposed);
  const surfaces: Surface[] = hasExposedTarget ? ["output", "filter", "input"] : [];
  const base = buildMemberBase(context, owner, property, {
    surfaces,
    nullable: true,
    description: options.description,
    rules: sourceRules,
  });
  return { ...base, ...columns, kind: "morph", targets, options };
}

/** The models that a `@MorphTo` lists, each with the value that the type column holds for it. */
function resolveTargetModels(
  context: GraphContext,
  decoratorTarget: PropertyTarget,
  record: MorphToRecord,
): { target: Model; storedType: string }[] | undefined {
  const listed = record.targets();
  const entries = Object.entries(listed) as [string, Class | undefined][];
  const models = entries.map(([, targetClass]) => context.findModel(targetClass));
  if (models.length === 0 || models.includes(undefined)) {
    const problem =
      "@MorphTo needs targets that are all in the data source. Add them to the entities.";
    return reportProblem(context, decoratorTarget, problem);
  }
  if (new Set(models).size < models.length) {
    const problem = "@MorphTo lists a model twice. Keep one stored type for each.";
    return reportProblem(context, decoratorTarget, problem);
  }
  return entries.map(([key], index) => {
    const target = models[index]!;
    const storedType = Array.isArray(listed) ? target.name : key;
    return { target, storedType };
  });
}
