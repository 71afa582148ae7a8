import { suggest } from "../../errors/schema-error";
import {
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
  type PropertyTarget,
} from "../../metadata/annotations";
import {
  getSharedClass,
  MORPH,
  MORPH_COLUMN,
  MORPH_JUNCTION,
  type MorphInverseRecord,
  type MorphJunctionRecord,
} from "../../metadata/morph-records";
import { resolveClassThunk } from "../../metadata/relation-records";
import { VALUE_KINDS } from "../../metadata/value-kinds";
import { type Column, type JoinStep, type Model, type Morph, withSupertypes } from "../model";
import { type GraphContext, type PropertyOwner, reportProblem } from "./graph-context";
import { buildForeignKeyStep, reverseStep } from "./join-steps";

type MorphColumns = Pick<Morph, "typeColumn" | "idColumn">;

/** A polymorphic reference from one model to one of its possible targets. */
interface MorphReference {
  readonly source: Model;
  readonly target: Model;
  /** The source's type and id columns. */
  readonly columns: MorphColumns;
  /** The value that the type column holds for this target. */
  readonly storedType: string;
}

/** Builds the step from the row that has the type and id columns to one of its possible targets. */
export function buildMorphStep(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  { source, target, columns, storedType }: MorphReference,
): JoinStep | undefined {
  const [key] = target.primary;
  if (!key || target.primary.length > 1 || !VALUE_KINDS[key.type.kind].keyFormat) {
    const fix = "Give it one integer, uuid or text primary key.";
    const problem = `${target.target.name} cannot be a polymorphic target. ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  }
  return {
    source,
    target,
    from: [columns.idColumn],
    to: [key],
    sourceType: { column: columns.typeColumn, value: storedType },
    sourceRules: [],
    targetRules: [],
    scopes: [],
    leadsToOwner: true,
    isToOne: true,
    isFromOne: false,
  };
}

/**
 * Builds the step of a `@MorphOne` or `@MorphMany`: the reverse of the `@MorphTo` that it names.
 */
export function buildInverseSteps(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: DecoratorTarget,
  { kind, name }: MorphInverseRecord,
  target: Model,
): JoinStep[] | undefined {
  const source = owner.model;
  const morphToNames = MORPH.properties(target.target).filter(
    (property) => MORPH.last({ target: target.target, property })?.kind === "MorphTo",
  );
  if (!morphToNames.includes(name)) {
    const fix = suggest(name, morphToNames);
    const problem = `@${kind} names "${name}", but ${target.target.name} has no such @MorphTo. ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  }
  const morph = context.findMember(target, name);
  if (morph?.kind !== "morph") return undefined;

  const sourceTypes = withSupertypes(source);
  const toSource = morph.targets.findLast(({ relation }) => sourceTypes.includes(relation.target));
  if (!toSource) {
    const fix = "Add it to that @MorphTo.";
    const problem = `${target.target.name}.${name} does not list ${source.target.name}. ${fix}`;
    return reportProblem(context, decoratorTarget, problem);
  }
  const step = reverseStep(toSource.relation.joinSteps[0]!);
  return [{ ...step, source, target, scopes: [] }];
}

/**
 * Builds the two steps of a `@MorphToMany` or `@MorphedByMany`. The junction table refers to the
 * shared model, such as `Tag`, by a foreign key, and to the polymorphic model, such as `Post`, by a
 * type and an id.
 */
export function buildJunctionSteps(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: DecoratorTarget,
  record: MorphJunctionRecord,
  target: Model,
): JoinStep[] | undefined {
  const { kind, name } = record;
  const isTargetShared = kind === "MorphToMany";
  const shared = isTargetShared ? target : owner.model;
  const polymorphic = isTargetShared ? owner.model : target;
  const sharedClass = getSharedClass(owner.target, record)!;
  const junction = context.findModel(MORPH_JUNCTION.last({ target: sharedClass, property: name }));
  if (!junction || shared.primary.length !== 1) {
    const problem = `@${kind} needs ${shared.target.name} to have one primary key. Give it one.`;
    return reportProblem(context, decoratorTarget, problem);
  }

  const inverse = findInverseSide(owner.model, record, target);
  const inverseStoredType = inverse?.record.options.storedType;
  const storedType = record.options.storedType ?? inverseStoredType ?? polymorphic.name;
  if (inverse && storedType !== (inverseStoredType ?? storedType)) {
    const coordinate = getCoordinate(inverse.decoratorTarget);
    const problem = `its storedType differs from that of ${coordinate}. Give it on one side only.`;
    return reportProblem(context, decoratorTarget, problem);
  }

  const columns = getMorphColumns(context, { model: junction, target: junction.target }, name);
  const reference = { source: junction, target: polymorphic, columns, storedType };
  const toPolymorphic = buildMorphStep(context, decoratorTarget, reference);
  const foreignKey = junction.metadata.relations[0]!.joinColumns;
  const toShared = buildForeignKeyStep(context, junction, shared, foreignKey);
  if (!toPolymorphic) return undefined;

  const toSource = isTargetShared ? toPolymorphic : toShared;
  const toTarget = isTargetShared ? toShared : toPolymorphic;
  const targetRules = inverse ? context.getReadRules(target, inverse.decoratorTarget) : [];
  return [
    { ...reverseStep(toSource), isJunction: true },
    { ...toTarget, targetRules },
  ];
}

/** The type and id columns of the polymorphic relation named `morph`. */
export function getMorphColumns(
  context: GraphContext,
  owner: PropertyOwner,
  morph: string,
): MorphColumns {
  return {
    typeColumn: getMorphColumn(context, owner, morph, "type"),
    idColumn: getMorphColumn(context, owner, morph, "id"),
  };
}

function getMorphColumn(
  context: GraphContext,
  { model, target, embedded }: PropertyOwner,
  morph: string,
  part: "type" | "id",
): Column {
  const columns = embedded?.columns ?? model.metadata.ownColumns;
  const column = columns.find(({ propertyName }) => {
    const records = MORPH_COLUMN.all({ target, property: propertyName });
    return records.some((record) => record.morph === morph && record.part === part);
  });
  return context.getColumn(column!);
}

/** Finds the property of `target` that declares the same many-to-many relation from its side. */
function findInverseSide(
  source: Model,
  { kind, name }: MorphJunctionRecord,
  target: Model,
): { decoratorTarget: PropertyTarget; record: MorphJunctionRecord } | undefined {
  const inverseKind = kind === "MorphToMany" ? "MorphedByMany" : "MorphToMany";
  for (const property of MORPH.properties(target.target)) {
    const decoratorTarget = { target: target.target, property };
    const record = MORPH.last(decoratorTarget);
    if (record?.kind !== inverseKind || record.name !== name) continue;
    const leadsToSource = getClassChain(source.target).some(
      (ancestor) => ancestor === resolveClassThunk(record.target),
    );
    if (leadsToSource) return { decoratorTarget, record };
  }
  return undefined;
}
