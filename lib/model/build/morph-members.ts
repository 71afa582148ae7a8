import type { DataSource } from "typeorm";
import { suggest } from "../../errors/schema-error";
import { type Class, coordinateOf, lineage, type Site } from "../../metadata/annotations";
import {
  MORPH,
  MORPH_COLUMN,
  MORPH_JUNCTION,
  type MorphInverseRecord,
  type MorphJunctionRecord,
  type MorphToRecord,
  sharedClassOf,
} from "../../metadata/morph-records";
import { classFrom } from "../../metadata/relation-records";
import {
  ancestry,
  type Column,
  type ColumnMetadata,
  type Hop,
  type Model,
  type Morph,
  type MorphTarget,
  type Relation,
} from "../model";
import { lowerFirst } from "../names";
import type { GraphContext, Place } from "./graph-context";
import { memberBase, morphRules } from "./member-base";
import { finishRelation, reverse, toReferenced } from "./relation-members";

type PropertySite = Site & { readonly property: string };
type MorphColumns = Pick<Morph, "typeColumn" | "idColumn">;

export function buildMorphMember(
  context: GraphContext,
  place: Place,
  site: PropertySite,
): Morph | Relation | undefined {
  const record = MORPH.last(site)!;
  if (record.kind === "MorphTo") return buildMorphTo(context, place, site, record);
  const target = context.modelOf(classFrom(record.target));
  if (!target) {
    return context.problems.add(
      coordinateOf(site),
      `@${record.kind}'s target is not in the data source. Add it to the entities.`,
    );
  }
  const hops =
    record.kind === "MorphOne" || record.kind === "MorphMany"
      ? inverseHops(context, place, site, record, target)
      : junctionHops(context, place, site, record as MorphJunctionRecord, target);
  const shape = { target, isMany: record.kind !== "MorphOne", pivot: undefined, metadata: undefined };
  return hops && finishRelation(context, place, site.property, { ...shape, hops }, record.options);
}

/** An existing database may hold polymorphic ids in another type than the mapping's default. */
export function morphIdColumns({ entityMetadatas }: DataSource): ColumnMetadata[] {
  const isMorphId = ({ target, propertyName: property }: ColumnMetadata): boolean =>
    typeof target === "function" && MORPH_COLUMN.last({ target: target as Class, property })?.part === "id";
  return entityMetadatas.flatMap(({ columns }) => columns.filter(isMorphId));
}

function morphColumns(context: GraphContext, { model, target, embedded }: Place, morph: string): MorphColumns {
  const find = (part: string): Column => {
    const column = (embedded?.columns ?? model.metadata.ownColumns).find(({ propertyName: property }) =>
      MORPH_COLUMN.all({ target, property }).some((it) => it.morph === morph && it.part === part),
    );
    return context.columnFor(column!);
  };
  return { typeColumn: find("type"), idColumn: find("id") };
}

/** The step from the row that has the two columns to one kind of target. */
function morphHop(
  context: GraphContext,
  site: Site,
  source: Model,
  target: Model,
  columns: MorphColumns,
  value: string,
): Hop | undefined {
  const [key, ...more] = target.primary;
  if (!key || more.length > 0 || !["int", "bigint", "uuid", "text"].includes(key.type.kind)) {
    const problem = `${target.target.name} cannot be a polymorphic target. Give it one integer, uuid or text primary key.`;
    return context.problems.add(coordinateOf(site), problem);
  }
  const ends = {
    source,
    target,
    from: [columns.idColumn],
    to: [key],
    sourceType: { column: columns.typeColumn, value },
  };
  return { ...ends, sourceRules: [], targetRules: [], scopes: [], leadsToOwner: true, isToOne: true, isFromOne: false };
}

function buildMorphTo(
  context: GraphContext,
  place: Place,
  site: PropertySite,
  record: MorphToRecord,
): Morph | undefined {
  const fail = (problem: string): undefined => context.problems.add(coordinateOf(site), problem);
  const listed = record.targets();
  const entries = Object.entries(listed) as [string, Class | undefined][];
  const models = entries.map(([, target]) => context.modelOf(target));
  if (models.length === 0 || models.includes(undefined))
    return fail("@MorphTo needs targets that are all in the data source. Add them to the entities.");
  if (new Set(models).size < models.length) return fail("@MorphTo lists a model twice. Keep one stored type for each.");

  const columns = morphColumns(context, place, site.property);
  if (record.options.onDelete === "SET NULL" && !columns.idColumn.metadata.isNullable)
    return fail('onDelete: "SET NULL" needs columns that may be null. Take nullable: false out, or use "CASCADE".');
  const sourceRules = morphRules(context, place, site.property);
  const targets = entries.flatMap(([key], index): MorphTarget[] => {
    const target = models[index]!;
    const storedType = Array.isArray(listed) ? target.name : key;
    const hop = morphHop(context, site, place.model, target, columns, storedType);
    if (!hop) return [];
    const shape = { target, isMany: false, hops: [{ ...hop, sourceRules }], pivot: undefined, metadata: undefined };
    return [
      {
        key: lowerFirst(target.name),
        storedType,
        relation: finishRelation(context, place, site.property, shape, record.options),
      },
    ];
  });
  const base = memberBase(context, place, site.property, {
    surfaces: targets.some(({ relation }) => relation.target.isExposed) ? ["output", "filter", "input"] : [],
    nullable: true,
    description: record.options.description,
    rules: sourceRules,
  });
  return { ...base, ...columns, kind: "morph", targets, options: record.options };
}

function inverseHops(
  context: GraphContext,
  place: Place,
  site: Site,
  { kind, name }: MorphInverseRecord,
  other: Model,
): Hop[] | undefined {
  const fail = (problem: string): undefined => context.problems.add(coordinateOf(site), problem);
  const names = MORPH.properties(other.target).filter(
    (property) => MORPH.last({ target: other.target, property })?.kind === "MorphTo",
  );
  if (!names.includes(name))
    return fail(`@${kind} names "${name}", but ${other.target.name} has no such @MorphTo. ${suggest(name, names)}`);
  const morph = context.member(other, name);
  if (morph?.kind !== "morph") return undefined;
  const own = morph.targets.findLast(({ relation }) => ancestry(place.model).includes(relation.target));
  if (!own)
    return fail(`${other.target.name}.${name} does not list ${place.model.target.name}. Add it to that @MorphTo.`);
  return [{ ...reverse(own.relation.hops[0]!), source: place.model, target: other, scopes: [] }];
}

function junctionHops(
  context: GraphContext,
  place: Place,
  site: Site,
  record: MorphJunctionRecord,
  other: Model,
): Hop[] | undefined {
  const { kind, name } = record;
  const [shared, morphed] = kind === "MorphToMany" ? [other, place.model] : [place.model, other];
  const junction = context.modelOf(
    MORPH_JUNCTION.last({ target: sharedClassOf(place.target, record)!, property: name }),
  );
  if (!junction || shared.primary.length !== 1) {
    return context.problems.add(
      coordinateOf(site),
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
    )
      return false;
    return lineage(place.model.target).some((ancestor) => ancestor === classFrom(it.target));
  };
  const partner = { target: other.target, property: MORPH.properties(other.target).find(isPartner) };
  const partnerRecord = partner.property === undefined ? undefined : (MORPH.last(partner) as MorphJunctionRecord);
  const storedType = record.options.storedType ?? partnerRecord?.options.storedType ?? morphed.name;
  if (storedType !== (partnerRecord?.options.storedType ?? storedType)) {
    return context.problems.add(
      coordinateOf(site),
      `its storedType differs from that of ${coordinateOf(partner)}. Give it on one side only.`,
    );
  }
  const columns = morphColumns(context, { model: junction, target: junction.target }, name);
  const toMorphed = morphHop(context, site, junction, morphed, columns, storedType);
  const toShared = toReferenced(context, junction, shared, junction.metadata.relations[0]!.joinColumns);
  if (!toMorphed) return undefined;
  const [near, far] = kind === "MorphToMany" ? [toMorphed, toShared] : [toShared, toMorphed];
  const targetRules = partnerRecord ? context.readRules(other, partner) : [];
  return [
    { ...reverse(near), isJunction: true },
    { ...far, targetRules },
  ];
}
