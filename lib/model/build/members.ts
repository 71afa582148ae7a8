import { POLICY } from "../../metadata/access-records";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
} from "../../metadata/annotations";
import { WRITE_ONLY } from "../../metadata/model-records";
import { MORPH } from "../../metadata/morph-records";
import { QUERY } from "../../metadata/query-records";
import {
  AGGREGATE,
  RELATION,
  type RelationRecord,
  resolveClassThunk,
} from "../../metadata/relation-records";
import { isMappedAt } from "../../metadata/typeorm-records";
import type {
  ColumnMetadata,
  Embedded,
  EmbeddedMetadata,
  Member,
  Relation,
  RelationMetadata,
} from "../model";
import { buildColumnMember } from "./column-members";
import type { GraphContext, PropertyOwner } from "./graph-context";
import { ALL_SURFACES, buildMemberBase } from "./member-base";
import { buildMorphMember } from "./morph-members";
import { buildAggregate, buildThrough } from "./path-members";
import {
  buildMappedRelation,
  buildPivotRelation,
  explainUnmapped,
  findManyToMany,
  findSameNameClash,
  finishRelation,
} from "./relation-members";

type PropertyTarget = DecoratorTarget & { readonly property: string };

interface Mapping {
  readonly columns: readonly ColumnMetadata[];
  readonly relations: readonly RelationMetadata[];
  readonly embeddeds: readonly EmbeddedMetadata[];
}

function mappingAt({ model: { metadata }, embedded }: PropertyOwner): Mapping {
  const { columns, relations, embeddeds } = embedded ?? {
    columns: metadata.ownColumns,
    relations: metadata.ownRelations,
    embeddeds: metadata.embeddeds,
  };
  // A column that TypeORM infers for a relation has no property of its own.
  return { columns: columns.filter(({ isVirtual }) => !isVirtual), relations, embeddeds };
}

/** The names of a place's members, in the order in which its type lists them. */
export function listProperties(context: GraphContext, place: PropertyOwner): string[] {
  const { target, model, embedded } = place;
  const { columns, relations, embeddeds } = mappingAt(place);
  const mapped = [...columns, ...embeddeds, ...relations].map(({ propertyName }) => propertyName);
  // TypeORM lists the subtypes' properties in their parent too.
  const own =
    embedded || model.children.length === 0
      ? mapped
      : mapped.filter((property) => isMappedAt({ target, property }));
  const { fields, fieldResolvers } = context.records;
  const declared = [RELATION, MORPH, AGGREGATE, fields, WRITE_ONLY].flatMap((annotation) =>
    annotation.properties(target),
  );
  const properties = [...new Set([...own, ...declared])];
  const names = properties.map(
    (property) => fields.last({ target, property })?.schemaName ?? property,
  );
  return [
    ...new Set([
      ...properties,
      ...fieldResolvers.properties(target).filter((name) => !names.includes(name)),
    ]),
  ];
}

export function buildMember(
  context: GraphContext,
  place: PropertyOwner,
  property: string,
): Member | undefined {
  const decoratorTarget = { target: place.target, property };
  const member = buildByKind(context, place, decoratorTarget);
  if (POLICY.has(decoratorTarget)) {
    context.problems.add(
      getCoordinate(decoratorTarget),
      `a policy belongs on the class. On a property, use @Can("ability").`,
    );
  }
  const isList = member?.kind === "relation" && member.isMany;
  if (
    member &&
    member.kind !== "derived" &&
    QUERY.all(decoratorTarget).some(({ kind }) => kind !== "paginate" || !isList)
  ) {
    const problem =
      "only a to-many relation can have @Paginate, and other root field decorators belong on the class.";
    context.problems.add(getCoordinate(decoratorTarget), problem);
  }
  return member;
}

function buildByKind(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: PropertyTarget,
): Member | undefined {
  const { property } = decoratorTarget;
  const { columns, relations, embeddeds } = mappingAt(place);
  const named = ({ propertyName }: { propertyName: string }): boolean => propertyName === property;
  const record = RELATION.last(decoratorTarget);
  const relation = relations.find(named);
  const aggregate = AGGREGATE.last(decoratorTarget);
  if (MORPH.has(decoratorTarget)) return buildMorphMember(context, place, decoratorTarget);
  if (record && "path" in record) return buildThrough(context, place, decoratorTarget, record);
  if (record || relation) return buildRelation(context, place, decoratorTarget, record, relation);
  if (aggregate) return buildAggregate(context, place, decoratorTarget, aggregate);
  const column = columns.find(named);
  if (column) return buildColumnMember(context, place, column);
  const embedded = embeddeds.find(named);
  if (embedded) return buildEmbedded(context, place, embedded);
  return {
    ...buildMemberBase(context, place, property, { surfaces: ["output"], nullable: false }),
    kind: "derived",
  };
}

function buildRelation(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: PropertyTarget,
  record: Exclude<RelationRecord, { path: string }> | undefined,
  metadata: RelationMetadata | undefined,
): Relation | undefined {
  const fail = (problem: string): undefined =>
    context.problems.add(getCoordinate(decoratorTarget), problem);
  const finish = (shape: ReturnType<typeof buildMappedRelation>): Relation | undefined =>
    shape && finishRelation(context, place, decoratorTarget.property, shape, record?.options);
  if (!record) return metadata && finish(buildMappedRelation(context, place, metadata));

  const target = context.findModel(resolveClassThunk(record.target));
  if (!target) {
    const name = resolveClassThunk(record.target)?.name ?? "the target";
    return fail(
      `@${record.kind} leads to ${name}, which is not in the data source. Add it to the entities.`,
    );
  }
  if (record.kind === "BelongsToMany") {
    const inverse = findManyToMany(target, record.options.inverse ?? "");
    if (record.options.pivot ?? inverse?.options.pivot) {
      return finish(buildPivotRelation(context, place, decoratorTarget, record, target));
    }
  }
  const clash =
    record.kind === "BelongsTo" && findSameNameClash(context, decoratorTarget, record, target);
  if (clash) {
    return fail(
      `it shares its column with a subtype's relation of the same name, ${clash}. Rename one property, and keep its field's name with @Field({ name }).`,
    );
  }
  if (!metadata) return fail(explainUnmapped(context, decoratorTarget, record, target));
  const isSameTarget = getClassChain(target.target).includes(
    metadata.inverseEntityMetadata.target as Class,
  );
  if (!isSameTarget || !FITTING[record.kind](metadata)) {
    const theirs = `${metadata.relationType} relation to ${metadata.inverseEntityMetadata.name}`;
    return fail(
      `@${record.kind}(() => ${target.target.name}) stands beside a ${theirs}. Make the two agree.`,
    );
  }
  return finish(buildMappedRelation(context, place, metadata));
}

const FITTING = {
  BelongsTo: (relation: RelationMetadata): boolean => relation.isWithJoinColumn,
  HasOne: (relation: RelationMetadata): boolean => relation.isOneToOneNotOwner,
  HasMany: (relation: RelationMetadata): boolean => relation.isOneToMany,
  BelongsToMany: (relation: RelationMetadata): boolean => relation.isManyToMany,
};

function buildEmbedded(
  context: GraphContext,
  place: PropertyOwner,
  metadata: EmbeddedMetadata,
): Embedded {
  const base = buildMemberBase(context, place, metadata.propertyName, {
    surfaces: ALL_SURFACES,
    nullable: false,
  });
  const target = metadata.type as Class;
  const container = context.getContainer({
    model: place.model,
    target,
    embedded: metadata,
    outer: base,
  });
  return { ...base, kind: "embedded", metadata, container };
}
