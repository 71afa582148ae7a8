import { POLICY } from "../../metadata/access-records";
import type { Class, PropertyTarget } from "../../metadata/annotations";
import { WRITE_ONLY } from "../../metadata/model-records";
import { MORPH } from "../../metadata/morph-records";
import { QUERY } from "../../metadata/query-records";
import { AGGREGATE, RELATION } from "../../metadata/relation-records";
import { isMappedAt } from "../../metadata/typeorm-records";
import type {
  ColumnMetadata,
  Embedded,
  EmbeddedMetadata,
  Member,
  RelationMetadata,
} from "../model";
import { buildColumnMember } from "./column-members";
import { type GraphContext, type PropertyOwner, reportProblem } from "./graph-context";
import { ALL_SURFACES, buildMemberBase } from "./member-base";
import { buildMorphMember } from "./morph-members";
import { buildAggregate, buildThrough } from "./path-members";
import { buildDecoratedRelation, buildTypeormRelation } from "./relation-members";

/** The properties of a class that become members, in the order in which its type lists them. */
export function listProperties(context: GraphContext, owner: PropertyOwner): string[] {
  const { target } = owner;
  const { fields, fieldResolvers } = context.records;
  const properties = new Set(listMappedProperties(owner));
  for (const annotation of [RELATION, MORPH, AGGREGATE, fields, WRITE_ONLY]) {
    for (const property of annotation.properties(target)) properties.add(property);
  }
  const fieldNames = [...properties].map(
    (property) => fields.last({ target, property })?.schemaName ?? property,
  );
  // A field resolver either resolves one of these fields or adds a new one.
  for (const name of fieldResolvers.properties(target)) {
    if (!fieldNames.includes(name)) properties.add(name);
  }
  return [...properties];
}

/** Builds the member for a property. Returns undefined if a reported mistake prevents that. */
export function buildMember(
  context: GraphContext,
  owner: PropertyOwner,
  property: string,
): Member | undefined {
  const decoratorTarget = { target: owner.target, property };
  const member = buildByKind(context, owner, decoratorTarget);
  if (POLICY.has(decoratorTarget)) {
    const problem = `a policy belongs on the class. On a property, use @Can("ability").`;
    reportProblem(context, decoratorTarget, problem);
  }
  if (member && hasMisplacedQueryDecorator(member, decoratorTarget)) {
    const problem =
      "only a to-many relation can have @Paginate, and other root field decorators belong on the class.";
    reportProblem(context, decoratorTarget, problem);
  }
  return member;
}

/** What TypeORM maps to the properties of one class. */
interface Mapping {
  readonly columns: readonly ColumnMetadata[];
  readonly relations: readonly RelationMetadata[];
  readonly embeddeds: readonly EmbeddedMetadata[];
}

function getMapping({ model, embedded }: PropertyOwner): Mapping {
  const { columns, relations, embeddeds } = embedded ?? {
    columns: model.metadata.ownColumns,
    relations: model.metadata.ownRelations,
    embeddeds: model.metadata.embeddeds,
  };
  // A column that TypeORM infers for a relation has no property of its own.
  return { columns: columns.filter((column) => !column.isVirtual), relations, embeddeds };
}

function listMappedProperties(owner: PropertyOwner): string[] {
  const { target, model, embedded } = owner;
  const { columns, relations, embeddeds } = getMapping(owner);
  const mapped = [...columns, ...embeddeds, ...relations].map(({ propertyName }) => propertyName);
  if (embedded || model.children.length === 0) return mapped;
  // TypeORM lists the subtypes' properties in their parent too.
  return mapped.filter((property) => isMappedAt({ target, property }));
}

function hasMisplacedQueryDecorator(member: Member, decoratorTarget: PropertyTarget): boolean {
  if (member.kind === "derived") return false;
  const isToMany = member.kind === "relation" && member.isMany;
  return QUERY.all(decoratorTarget).some(({ kind }) => kind !== "paginate" || !isToMany);
}

function buildByKind(
  context: GraphContext,
  owner: PropertyOwner,
  decoratorTarget: PropertyTarget,
): Member | undefined {
  const { property } = decoratorTarget;
  const { columns, relations, embeddeds } = getMapping(owner);
  if (MORPH.has(decoratorTarget)) return buildMorphMember(context, owner, decoratorTarget);

  const record = RELATION.last(decoratorTarget);
  const relation = relations.find(({ propertyName }) => propertyName === property);
  if (record && "path" in record) return buildThrough(context, owner, decoratorTarget, record);
  if (record) return buildDecoratedRelation(context, owner, decoratorTarget, record, relation);
  if (relation) return buildTypeormRelation(context, owner, relation);

  const aggregate = AGGREGATE.last(decoratorTarget);
  if (aggregate) return buildAggregate(context, owner, decoratorTarget, aggregate);

  const column = columns.find(({ propertyName }) => propertyName === property);
  if (column) return buildColumnMember(context, owner, column);

  const embedded = embeddeds.find(({ propertyName }) => propertyName === property);
  if (embedded) return buildEmbedded(context, owner, embedded);

  const base = buildMemberBase(context, owner, property, { surfaces: ["output"], nullable: false });
  return { ...base, kind: "derived" };
}

function buildEmbedded(
  context: GraphContext,
  owner: PropertyOwner,
  metadata: EmbeddedMetadata,
): Embedded {
  const base = buildMemberBase(context, owner, metadata.propertyName, {
    surfaces: ALL_SURFACES,
    nullable: false,
  });
  const container = context.getContainer({
    model: owner.model,
    target: metadata.type as Class,
    embedded: metadata,
    outer: base,
  });
  return { ...base, kind: "embedded", metadata, container };
}
