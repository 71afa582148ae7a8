import type { DataSource } from "typeorm";
import { suggest } from "../../errors/schema-error";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import {
  getSharedClass,
  MORPH,
  MORPH_COLUMN,
  MORPH_JUNCTION,
  type MorphInverseRecord,
  type MorphJunctionRecord,
  type MorphToRecord,
} from "../../metadata/morph-records";
import { resolveClassThunk } from "../../metadata/relation-records";
import { VALUE_KINDS } from "../../metadata/value-kinds";
import {
  type Column,
  type ColumnMetadata,
  type JoinStep,
  type Model,
  type Morph,
  type MorphTarget,
  type Relation,
  withSupertypes,
} from "../model";
import { lowerFirst } from "../names";
import type { GraphContext, PropertyOwner } from "./graph-context";
import { buildMemberBase, getMorphRules } from "./member-base";
import { buildForeignKeyStep, finishRelation, reverseStep } from "./relation-members";

type PropertyTarget = DecoratorTarget & { readonly property: string };
type MorphColumns = Pick<Morph, "typeColumn" | "idColumn">;

export function buildMorphMember(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: PropertyTarget,
): Morph | Relation | undefined {
  const record = MORPH.last(decoratorTarget)!;
  if (record.kind === "MorphTo") return buildMorphTo(context, place, decoratorTarget, record);
  const target = context.findModel(resolveClassThunk(record.target));
  if (!target) {
    return context.problems.add(
      getCoordinate(decoratorTarget),
      `@${record.kind}'s target is not in the data source. Add it to the entities.`,
    );
  }
  const joinSteps =
    record.kind === "MorphOne" || record.kind === "MorphMany"
      ? buildInverseSteps(context, place, decoratorTarget, record, target)
      : buildJunctionSteps(context, place, decoratorTarget, record as MorphJunctionRecord, target);
  const shape = {
    target,
    isMany: record.kind !== "MorphOne",
    pivot: undefined,
    metadata: undefined,
  };
  return (
    joinSteps &&
    finishRelation(
      context,
      place,
      decoratorTarget.property,
      { ...shape, joinSteps },
      record.options,
    )
  );
}

/** An existing database may hold polymorphic ids in another type than the mapping's default. */
export function getMorphIdColumns({ entityMetadatas }: DataSource): ColumnMetadata[] {
  const isMorphId = ({ target, propertyName: property }: ColumnMetadata): boolean =>
    typeof target === "function" &&
    MORPH_COLUMN.last({ target: target as Class, property })?.part === "id";
  return entityMetadatas.flatMap(({ columns }) => columns.filter(isMorphId));
}

function morphColumns(
  context: GraphContext,
  { model, target, embedded }: PropertyOwner,
  morph: string,
): MorphColumns {
  const find = (part: string): Column => {
    const column = (embedded?.columns ?? model.metadata.ownColumns).find(
      ({ propertyName: property }) =>
        MORPH_COLUMN.all({ target, property }).some((it) => it.morph === morph && it.part === part),
    );
    return context.getColumn(column!);
  };
  return { typeColumn: find("type"), idColumn: find("id") };
}

/** The step from the row that has the two columns to one kind of target. */
function buildMorphStep(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  source: Model,
  target: Model,
  columns: MorphColumns,
  value: string,
): JoinStep | undefined {
  const [key, ...more] = target.primary;
  if (!key || more.length > 0 || !VALUE_KINDS[key.type.kind].keyFormat) {
    const problem = `${target.target.name} cannot be a polymorphic target. Give it one integer, uuid or text primary key.`;
    return context.problems.add(getCoordinate(decoratorTarget), problem);
  }
  const ends = {
    source,
    target,
    from: [columns.idColumn],
    to: [key],
    sourceType: { column: columns.typeColumn, value },
  };
  return {
    ...ends,
    sourceRules: [],
    targetRules: [],
    scopes: [],
    leadsToOwner: true,
    isToOne: true,
    isFromOne: false,
  };
}

function buildMorphTo(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: PropertyTarget,
  record: MorphToRecord,
): Morph | undefined {
  const fail = (problem: string): undefined =>
    context.problems.add(getCoordinate(decoratorTarget), problem);
  const listed = record.targets();
  const entries = Object.entries(listed) as [string, Class | undefined][];
  const models = entries.map(([, target]) => context.findModel(target));
  if (models.length === 0 || models.includes(undefined)) {
    return fail(
      "@MorphTo needs targets that are all in the data source. Add them to the entities.",
    );
  }
  if (new Set(models).size < models.length) {
    return fail("@MorphTo lists a model twice. Keep one stored type for each.");
  }

  const columns = morphColumns(context, place, decoratorTarget.property);
  if (record.options.onDelete === "SET NULL" && !columns.idColumn.metadata.isNullable) {
    return fail(
      'onDelete: "SET NULL" needs columns that may be null. Take nullable: false out, or use "CASCADE".',
    );
  }
  const sourceRules = getMorphRules(context, place, decoratorTarget.property);
  const targets = entries.flatMap(([key], index): MorphTarget[] => {
    const target = models[index]!;
    const storedType = Array.isArray(listed) ? target.name : key;
    const joinStep = buildMorphStep(
      context,
      decoratorTarget,
      place.model,
      target,
      columns,
      storedType,
    );
    if (!joinStep) return [];
    const shape = {
      target,
      isMany: false,
      joinSteps: [{ ...joinStep, sourceRules }],
      pivot: undefined,
      metadata: undefined,
    };
    return [
      {
        key: lowerFirst(target.name),
        storedType,
        relation: finishRelation(context, place, decoratorTarget.property, shape, record.options),
      },
    ];
  });
  const base = buildMemberBase(context, place, decoratorTarget.property, {
    surfaces: targets.some(({ relation }) => relation.target.isExposed)
      ? ["output", "filter", "input"]
      : [],
    nullable: true,
    description: record.options.description,
    rules: sourceRules,
  });
  return { ...base, ...columns, kind: "morph", targets, options: record.options };
}

function buildInverseSteps(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: DecoratorTarget,
  { kind, name }: MorphInverseRecord,
  other: Model,
): JoinStep[] | undefined {
  const fail = (problem: string): undefined =>
    context.problems.add(getCoordinate(decoratorTarget), problem);
  const names = MORPH.properties(other.target).filter(
    (property) => MORPH.last({ target: other.target, property })?.kind === "MorphTo",
  );
  if (!names.includes(name)) {
    return fail(
      `@${kind} names "${name}", but ${other.target.name} has no such @MorphTo. ${suggest(name, names)}`,
    );
  }
  const morph = context.findMember(other, name);
  if (morph?.kind !== "morph") return undefined;
  const own = morph.targets.findLast(({ relation }) =>
    withSupertypes(place.model).includes(relation.target),
  );
  if (!own) {
    return fail(
      `${other.target.name}.${name} does not list ${place.model.target.name}. Add it to that @MorphTo.`,
    );
  }
  return [
    { ...reverseStep(own.relation.joinSteps[0]!), source: place.model, target: other, scopes: [] },
  ];
}

function buildJunctionSteps(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: DecoratorTarget,
  record: MorphJunctionRecord,
  other: Model,
): JoinStep[] | undefined {
  const { kind, name } = record;
  const [shared, morphed] = kind === "MorphToMany" ? [other, place.model] : [place.model, other];
  const junction = context.findModel(
    MORPH_JUNCTION.last({ target: getSharedClass(place.target, record)!, property: name }),
  );
  if (!junction || shared.primary.length !== 1) {
    return context.problems.add(
      getCoordinate(decoratorTarget),
      `@${kind} needs ${shared.target.name} to have one primary key. Give it one.`,
    );
  }
  const isPartner = (property: string): boolean => {
    const it = MORPH.last({ target: other.target, property });
    if (
      !it ||
      it.kind === kind ||
      !("name" in it) ||
      it.name !== name ||
      !it.kind.endsWith("Many") ||
      it.kind === "MorphMany"
    ) {
      return false;
    }
    return getClassChain(place.model.target).some(
      (ancestor) => ancestor === resolveClassThunk(it.target),
    );
  };
  const partner = {
    target: other.target,
    property: MORPH.properties(other.target).find(isPartner),
  };
  const partnerRecord =
    partner.property === undefined ? undefined : (MORPH.last(partner) as MorphJunctionRecord);
  const storedType = record.options.storedType ?? partnerRecord?.options.storedType ?? morphed.name;
  if (storedType !== (partnerRecord?.options.storedType ?? storedType)) {
    return context.problems.add(
      getCoordinate(decoratorTarget),
      `its storedType differs from that of ${getCoordinate(partner)}. Give it on one side only.`,
    );
  }
  const columns = morphColumns(context, { model: junction, target: junction.target }, name);
  const toMorphed = buildMorphStep(
    context,
    decoratorTarget,
    junction,
    morphed,
    columns,
    storedType,
  );
  const toShared = buildForeignKeyStep(
    context,
    junction,
    shared,
    junction.metadata.relations[0]!.joinColumns,
  );
  if (!toMorphed) return undefined;
  const [near, far] = kind === "MorphToMany" ? [toMorphed, toShared] : [toShared, toMorphed];
  const targetRules = partnerRecord ? context.getReadRules(other, partner) : [];
  return [
    { ...reverseStep(near), isJunction: true },
    { ...far, targetRules },
  ];
}
