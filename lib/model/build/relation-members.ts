import { suggest } from "../../errors/schema-error";
import { type Class, type DecoratorTarget, getCoordinate } from "../../metadata/annotations";
import { MODEL } from "../../metadata/model-records";
import {
  type BelongsToManyRecord,
  type BelongsToRecord,
  RELATION,
  type RelationOptions,
  type RelationRecord,
  resolveClassThunk,
} from "../../metadata/relation-records";
import { findForeignKeysTo, findSameNamedRelations } from "../../metadata/typeorm-records";
import {
  canBeInvisible,
  type ColumnMetadata,
  type JoinStep,
  type Model,
  type Relation,
  type RelationMetadata,
} from "../model";
import { resolveScopes } from "../query-spec";
import type { GraphContext, PropertyOwner } from "./graph-context";
import { ALL_SURFACES, buildMemberBase, getForeignKeyRules } from "./member-base";

type Shape = Pick<Relation, "target" | "isMany" | "joinSteps" | "pivot" | "metadata"> & {
  /** A foreign key constraint promises a row. */
  readonly isGuaranteed?: boolean;
  /** For a path, the guarded properties and classes on the way. */
  readonly shows?: readonly DecoratorTarget[];
};

/** Completes a relation from its hops: its scopes apply to the last, and its read rules to the first. */
export function finishRelation(
  context: GraphContext,
  place: PropertyOwner,
  property: string,
  { isGuaranteed = false, shows = [], ...shape }: Shape,
  options: RelationOptions = {},
): Relation {
  const { target, isMany } = shape;
  const scopes = resolveScopes(
    target,
    options.scopes,
    { target: place.target, property },
    context.problems,
  );
  const base = buildMemberBase(context, place, property, {
    surfaces: target.isExposed
      ? ALL_SURFACES
      : isPlainObjectType(context, place, property, target)
        ? ["output"]
        : [],
    nullable: !isMany && (!isGuaranteed || scopes.length > 0 || canBeInvisible(target)),
    description: options.description,
    rules: shape.joinSteps[0]?.sourceRules,
    shows: [...shows, { target: target.target }],
  });
  const joinSteps = shape.joinSteps.map((joinStep, index, all) => ({
    ...joinStep,
    sourceRules: index === 0 ? base.rules : joinStep.sourceRules,
    scopes: index === all.length - 1 ? [...joinStep.scopes, ...scopes] : joinStep.scopes,
  }));
  return { ...base, ...shape, kind: "relation", joinSteps, options };
}

/** An entity that is only a type-graphql `@ObjectType` can still be shown by a `@Field`. */
function isPlainObjectType(
  { records }: GraphContext,
  { target }: PropertyOwner,
  property: string,
  other: Model,
): boolean {
  return MODEL.own(other).length === 0 && records.fields.has({ target, property });
}

/** A relation that TypeORM knows, whichever decorator declared it. */
export function buildMappedRelation(
  context: GraphContext,
  place: PropertyOwner,
  metadata: RelationMetadata,
): Shape | undefined {
  const source = place.model;
  const target = context.getModel(metadata.inverseEntityMetadata);
  const owner = metadata.isOwning ? metadata : metadata.inverseRelation;
  const isMany = metadata.isOneToMany || metadata.isManyToMany;
  if (!owner?.isOwning) {
    const decoratorTarget = { target: place.target, property: metadata.propertyName };
    const fix = `Name the inverse side, and put @${isMany ? "JoinTable" : "JoinColumn"} on one of the two.`;
    return context.problems.add(
      getCoordinate(decoratorTarget),
      `neither side of the relation holds the keys. ${fix}`,
    );
  }
  const shape = { target, isMany, metadata, pivot: undefined };
  if (!metadata.isManyToMany) {
    if (!metadata.isOwning) {
      return { ...shape, joinSteps: [fromReferenced(context, source, target, owner)] };
    }
    const isGuaranteed =
      metadata.createForeignKeyConstraints && metadata.joinColumns.every((it) => !it.isNullable);
    return {
      ...shape,
      isGuaranteed,
      joinSteps: [buildForeignKeyStep(context, source, target, owner.joinColumns)],
    };
  }
  const junction = context.getModel(owner.junctionEntityMetadata!);
  const sides = [owner.joinColumns, owner.inverseJoinColumns];
  const [near = [], far = []] = metadata.isOwning ? sides : sides.toReversed();
  // Each side of a many-to-many relation shows the same pairs, so each obeys the other's read rules.
  const inverse =
    metadata.inverseRelation ??
    target.metadata.relations.find((it) => it.inverseRelation === metadata);
  const targetRules = inverse
    ? context.getReadRules(target, { target: target.target, property: inverse.propertyName })
    : [];
  const joinSteps = [
    { ...reverseStep(buildForeignKeyStep(context, junction, source, near)), isJunction: true },
    { ...buildForeignKeyStep(context, junction, target, far), targetRules },
  ];
  return { ...shape, joinSteps };
}

/** The step along a foreign key. */
export function buildForeignKeyStep(
  context: GraphContext,
  source: Model,
  target: Model,
  columns: readonly ColumnMetadata[],
): JoinStep {
  // Subtypes of one table may share a relation's column while each refers to its own target.
  const referenced = columns.map(
    ({ referencedColumn }, index) =>
      target.metadata.findColumnWithPropertyPath(referencedColumn!.propertyPath) ??
      target.metadata.primaryColumns[index]!,
  );
  return {
    source,
    target,
    from: columns.map((column) => context.getColumn(column)),
    to: referenced.map((column) => context.getColumn(column)),
    sourceRules: getForeignKeyRules(context, source, columns),
    targetRules: [],
    scopes: [],
    leadsToOwner: true,
    isToOne: true,
    isFromOne: false,
  };
}

/** The step against the foreign key of `owner`, a relation of `target`. */
function fromReferenced(
  context: GraphContext,
  source: Model,
  target: Model,
  owner: RelationMetadata,
): JoinStep {
  // A one-to-one relation gets its unique constraint together with its foreign key.
  const isToOne = owner.isOneToOne && owner.createForeignKeyConstraints;
  return {
    ...reverseStep(buildForeignKeyStep(context, target, source, owner.joinColumns)),
    isToOne,
  };
}

export function reverseStep(joinStep: JoinStep): JoinStep {
  return {
    ...joinStep,
    source: joinStep.target,
    target: joinStep.source,
    from: joinStep.to,
    to: joinStep.from,
    sourceType: joinStep.targetType,
    targetType: joinStep.sourceType,
    sourceRules: joinStep.targetRules,
    targetRules: joinStep.sourceRules,
    leadsToOwner: !joinStep.leadsToOwner,
    isToOne: joinStep.isFromOne,
    isFromOne: joinStep.isToOne,
  };
}

/** A many-to-many relation whose junction is an entity. Its inverse side may leave the pivot out. */
export function buildPivotRelation(
  context: GraphContext,
  place: PropertyOwner,
  decoratorTarget: DecoratorTarget,
  record: BelongsToManyRecord,
  target: Model,
): Shape | undefined {
  const { options } = record;
  const inverse =
    options.inverse === undefined ? undefined : findManyToMany(target, options.inverse);
  const thunk = options.pivot ?? inverse?.options.pivot;
  const pivot = thunk && context.findModel(resolveClassThunk(thunk));
  if (!pivot) {
    const fix =
      "Give it as `pivot: () => Entity`, and add that class to the data source's entities.";
    return context.problems.add(
      getCoordinate(decoratorTarget),
      `the pivot is not an entity of the data source. ${fix}`,
    );
  }
  const isInverse =
    inverse !== undefined && (!options.pivot || inverse.options.inverse === undefined);
  const owners = pivot.metadata.relations.filter((relation) => relation.isWithJoinColumn);
  const side = (
    model: Model,
    column: string | undefined,
    taken?: RelationMetadata,
  ): RelationMetadata | undefined =>
    (isInverse ? owners.toReversed() : owners).find(
      (relation) =>
        relation !== taken &&
        model.metadata.inheritanceTree.includes(relation.inverseEntityMetadata.target as Class) &&
        (column === undefined || relation.joinColumns[0]?.databaseName === column),
    );
  const farColumn = options.relatedKey ?? inverse?.options.foreignKey;
  const namedFar = farColumn === undefined ? undefined : side(target, farColumn);
  const near = side(place.model, options.foreignKey ?? inverse?.options.relatedKey, namedFar);
  const far = side(target, farColumn, near);
  if (!near || !far) {
    const missing = (near ? target : place.model).target.name;
    const fix = `Add @BelongsTo(() => ${missing}) to it.`;
    return context.problems.add(
      getCoordinate(decoratorTarget),
      `the pivot ${pivot.name} has no relation to ${missing}. ${fix}`,
    );
  }
  const namesThis = (property: string): boolean =>
    findManyToMany(target, property)?.options.inverse === decoratorTarget.property;
  const partner = options.inverse ?? context.listProperties(target).find(namesThis);
  const targetRules = partner
    ? context.getReadRules(target, { target: target.target, property: partner })
    : [];
  const joinSteps = [
    fromReferenced(context, place.model, pivot, near),
    { ...buildForeignKeyStep(context, pivot, target, far.joinColumns), targetRules },
  ];
  return { target, isMany: true, metadata: undefined, pivot, joinSteps };
}

export function findManyToMany(model: Model, property: string): BelongsToManyRecord | undefined {
  const record = RELATION.last({ target: model.target, property });
  return record?.kind === "BelongsToMany" ? record : undefined;
}

/** Says why a relation decorator could not be mapped. */
export function explainUnmapped(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  record: RelationRecord,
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
    return `@${record.kind} finds no foreign key in ${other}. Add @BelongsTo(() => ${decoratorTarget.target.name}) there.`;
  }
  const inverse = "inverse" in record ? record.inverse : undefined;
  return inverse === undefined
    ? `@${record.kind} could mean ${candidates.map((name) => `"${name}"`).join(" or ")} of ${other}. Name one.`
    : `@${record.kind} names "${inverse}", but ${other} has no such @BelongsTo. ${suggest(inverse, candidates)}`;
}

/** Says why one column cannot serve a `@BelongsTo` and the same-named ones of other subtypes, if it cannot. */
export function findSameNameClash(
  context: GraphContext,
  decoratorTarget: DecoratorTarget,
  { options }: BelongsToRecord,
  target: Model,
): string | undefined {
  const kindsOf = ({ metadata }: Model): string =>
    metadata.primaryColumns.map((it) => context.getColumn(it).type.kind).join();
  for (const namesake of findSameNamedRelations(decoratorTarget)) {
    const other = context.findModel(resolveClassThunk(namesake.target)) ?? target;
    if (namesake.options.foreignKey !== options.foreignKey) return "which has another foreignKey";
    if (kindsOf(other) !== kindsOf(target)) return "whose target has another type of key";
    if (other !== target && options.onDelete) return "so it can have no constraint for onDelete";
  }
  return undefined;
}
