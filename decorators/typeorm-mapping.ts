import pluralize from "pluralize";
import { type Class, coordinateOf, designType, lineage, type Site } from "../lib/metadata/annotations";
import {
  type BelongsToManyRecord,
  type BelongsToRecord,
  classFrom,
  type HasRecord,
  RELATION,
} from "../lib/metadata/relation-records";
import {
  declareToTypeorm,
  foreignKeysTo,
  namesakesOf,
  sharesTable,
  standsAt,
  type TypeormStorage,
} from "../lib/metadata/typeorm-records";

type PropertySite = Site & { readonly property: string };
type RelationArgs = TypeormStorage["relations"][number];

/** Makes the class an entity, unless one of TypeORM's decorators does. */
export function mapEntity(target: Class, name: string | undefined): void {
  declareToTypeorm(({ tables }) => {
    if (!tables.some((table) => table.target === target)) tables.push({ target, name, type: "regular" });
    return true;
  });
}

/**
 * Declares the TypeORM relation, unless one stands there already. A relation that makes no sense is left out, so that
 * the data source starts and `buildSchema` can report it with all the other mistakes.
 */
export function mapRelation(site: PropertySite, record: BelongsToRecord | HasRecord | BelongsToManyRecord): void {
  declareToTypeorm((storage) => {
    const other = classFrom(record.target);
    if (!other) return false;
    if (storage.relations.some((relation) => standsAt(relation, site))) return true;
    if (record.kind === "BelongsTo") mapBelongsTo(storage, site, record);
    else if (record.kind === "BelongsToMany") mapBelongsToMany(storage, site, record, other);
    else mapHas(storage, site, record, other);
    return true;
  });
}

function relationArgs(
  { target, property }: PropertySite,
  type: () => Class,
  relationType: RelationArgs["relationType"],
  rest: Partial<RelationArgs>,
): RelationArgs {
  const isLazy = (designType({ target, property }) as Class | undefined)?.name === "Promise";
  return { target, propertyName: property, relationType, type, isLazy, options: {}, ...rest };
}

function mapBelongsTo(storage: TypeormStorage, site: PropertySite, record: BelongsToRecord): void {
  const { target, property: propertyName } = site;
  const { foreignKey, nullable = false, onDelete } = record.options;
  // Subtypes of one table share the column of a same-named relation, and a constraint could lead to one target only.
  const createForeignKeyConstraints = namesakesOf(site).every(
    (it) => classFrom(it.target) === classFrom(record.target),
  );
  const options = { nullable, onDelete, createForeignKeyConstraints };
  storage.relations.push(relationArgs(site, record.target, "many-to-one", { options }));
  if (foreignKey !== undefined && !storage.joinColumns.some((column) => standsAt(column, site))) {
    storage.joinColumns.push({ target, propertyName, name: foreignKey });
  }
  // TypeORM cannot index a relation of an embedded entity.
  const isEmbedded = storage.embeddeds.some(({ type }) => lineage(classFrom(type) ?? Object).includes(target));
  if (!isEmbedded && !isIndexed(storage, site))
    storage.indices.push({ target, columns: [propertyName], synchronize: true });
}

/** A second index on the same column would get the same name, and fail the migration. */
function isIndexed(storage: TypeormStorage, site: PropertySite): boolean {
  const classes: readonly unknown[] = lineage(site.target);
  const columnName = storage.joinColumns.find((column) => standsAt(column, site))?.name;
  const names = storage.columns
    .filter(({ target }) => classes.includes(target))
    .filter(({ propertyName, options }) =>
      columnName ? (options.name ?? propertyName) === columnName : propertyName === `${site.property}Id`,
    )
    .map((column) => column.propertyName);
  return storage.indices.some(
    ({ target, columns }) =>
      // Subtypes of one table may repeat a relation's name, and then share its column.
      (classes.includes(target) || sharesTable(target as Class, site.target)) &&
      Array.isArray(columns) &&
      [site.property, ...names].includes(columns[0] ?? ""),
  );
}

function mapHas(storage: TypeormStorage, site: PropertySite, record: HasRecord, other: Class): void {
  const candidates = foreignKeysTo(other, site.target).filter((name) => name === (record.inverse ?? name));
  if (candidates.length !== 1) return;
  const relationType = record.kind === "HasOne" ? "one-to-one" : "one-to-many";
  storage.relations.push(relationArgs(site, record.target, relationType, { inverseSideProperty: candidates[0] }));
}

function mapBelongsToMany(
  storage: TypeormStorage,
  site: PropertySite,
  record: BelongsToManyRecord,
  other: Class,
): void {
  const { table, foreignKey, relatedKey, pivot, inverse } = record.options;
  const partner = partnerOf(storage, site, record, other);
  if (pivot || (inverse !== undefined && !partner)) return;
  storage.relations.push(relationArgs(site, record.target, "many-to-many", { inverseSideProperty: partner?.property }));
  const ownsTable = !partner || claimToTable(storage, site) > claimToTable(storage, partner);
  if (!ownsTable || storage.joinTables.some((joinTable) => standsAt(joinTable, site))) return;
  storage.joinTables.push({
    target: site.target,
    propertyName: site.property,
    name: table,
    joinColumns: foreignKey === undefined ? undefined : [{ ...named(site), name: foreignKey }],
    inverseJoinColumns: relatedKey === undefined ? undefined : [{ ...named(site), name: relatedKey }],
    synchronize: true,
  });
}

function named({ target, property }: PropertySite): { target: Class; propertyName: string } {
  return { target, propertyName: property };
}

/** The other side of a many-to-many relation: the one named, the one that names this, or one that is plainly its mirror. */
function partnerOf(
  storage: TypeormStorage,
  site: PropertySite,
  { options }: BelongsToManyRecord,
  other: Class,
): PropertySite | undefined {
  const candidates = manyToMany(other, site.target);
  if (options.inverse !== undefined) {
    const partner = { target: other, property: options.inverse };
    const exists =
      candidates.has(options.inverse) ||
      storage.relations.some((relation) => relation.relationType === "many-to-many" && standsAt(relation, partner));
    return exists ? partner : undefined;
  }
  const naming = [...candidates].find(([, record]) => record.options.inverse === site.property);
  if (naming) return { target: other, property: naming[0] };
  const [only, ...more] = candidates;
  if (!only || more.length > 0 || other === site.target || manyToMany(site.target, other).size > 1) return undefined;
  const [property, { options: theirs }] = only;
  const partner = { target: other, property };
  // `bookmarks` and `reviewers` may join the same two models and have nothing to do with each other.
  const isSame =
    options.table !== undefined && theirs.table !== undefined
      ? options.table === theirs.table
      : isNamedAfter(site, other) && isNamedAfter(partner, site.target);
  return theirs.inverse === undefined && isSame ? partner : undefined;
}

function isNamedAfter({ property }: PropertySite, { name }: Class): boolean {
  return property.toLowerCase() === pluralize(name).toLowerCase();
}

function manyToMany(owner: Class, target: Class): Map<string, BelongsToManyRecord> {
  const found = new Map<string, BelongsToManyRecord>();
  for (const property of RELATION.properties(owner)) {
    const record = RELATION.last({ target: owner, property });
    if (record?.kind !== "BelongsToMany" || record.options.pivot) continue;
    if (lineage(target).some((ancestor) => ancestor === classFrom(record.target))) found.set(property, record);
  }
  return found;
}

/** Of a relation's two sides, the one whose claim sorts higher owns the junction table. Names settle a tie. */
function claimToTable(storage: TypeormStorage, site: PropertySite): string {
  const record = RELATION.last(site);
  const options = record?.kind === "BelongsToMany" ? record.options : undefined;
  const reasons = [
    storage.joinTables.some((joinTable) => standsAt(joinTable, site)),
    options !== undefined,
    (options?.foreignKey ?? options?.relatedKey) !== undefined,
    options?.table !== undefined,
    options?.inverse === undefined,
  ];
  return reasons.map(Number).join("") + coordinateOf(site);
}
