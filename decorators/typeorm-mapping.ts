import pluralize from "pluralize";
import {
  type Class,
  type DecoratorTarget,
  getClassChain,
  getCoordinate,
  getDesignType,
} from "../lib/metadata/annotations";
import {
  type BelongsToManyRecord,
  type BelongsToRecord,
  type HasRecord,
  RELATION,
  resolveClassThunk,
} from "../lib/metadata/relation-records";
import {
  declareToTypeorm,
  findForeignKeysTo,
  findSameNamedRelations,
  isRecordAt,
  sharesTable,
  type TypeormStorage,
} from "../lib/metadata/typeorm-records";

type PropertyTarget = DecoratorTarget & { readonly property: string };
type RelationArgs = TypeormStorage["relations"][number];

/** Makes the class an entity, unless one of TypeORM's decorators does. */
export function mapEntity(target: Class, name: string | undefined): void {
  declareToTypeorm(({ tables }) => {
    if (!tables.some((table) => table.target === target)) {
      tables.push({ target, name, type: "regular" });
    }
    return true;
  });
}

/**
 * Declares the TypeORM relation, unless one stands there already. A relation that makes no sense is left out, so that
 * the data source starts and `buildSchema` can report it with all the other mistakes.
 */
export function mapRelation(
  decoratorTarget: PropertyTarget,
  record: BelongsToRecord | HasRecord | BelongsToManyRecord,
): void {
  declareToTypeorm((storage) => {
    const other = resolveClassThunk(record.target);
    if (!other) return false;
    if (storage.relations.some((relation) => isRecordAt(relation, decoratorTarget))) return true;
    if (record.kind === "BelongsTo") mapBelongsTo(storage, decoratorTarget, record);
    else if (record.kind === "BelongsToMany") {
      mapBelongsToMany(storage, decoratorTarget, record, other);
    } else mapHas(storage, decoratorTarget, record, other);
    return true;
  });
}

function relationArgs(
  { target, property }: PropertyTarget,
  type: () => Class,
  relationType: RelationArgs["relationType"],
  rest: Partial<RelationArgs>,
): RelationArgs {
  const isLazy = (getDesignType({ target, property }) as Class | undefined)?.name === "Promise";
  return { target, propertyName: property, relationType, type, isLazy, options: {}, ...rest };
}

function mapBelongsTo(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  record: BelongsToRecord,
): void {
  const { target, property: propertyName } = decoratorTarget;
  const { foreignKey, nullable = false, onDelete } = record.options;
  // Subtypes of one table share the column of a same-named relation, and a constraint could lead to one target only.
  const createForeignKeyConstraints = findSameNamedRelations(decoratorTarget).every(
    (it) => resolveClassThunk(it.target) === resolveClassThunk(record.target),
  );
  const options = { nullable, onDelete, createForeignKeyConstraints };
  storage.relations.push(relationArgs(decoratorTarget, record.target, "many-to-one", { options }));
  if (
    foreignKey !== undefined &&
    !storage.joinColumns.some((column) => isRecordAt(column, decoratorTarget))
  ) {
    storage.joinColumns.push({ target, propertyName, name: foreignKey });
  }
  // TypeORM cannot index a relation of an embedded entity.
  const isEmbedded = storage.embeddeds.some(({ type }) =>
    getClassChain(resolveClassThunk(type) ?? Object).includes(target),
  );
  if (!isEmbedded && !isIndexed(storage, decoratorTarget)) {
    storage.indices.push({ target, columns: [propertyName], synchronize: true });
  }
}

/** A second index on the same column would get the same name, and fail the migration. */
function isIndexed(storage: TypeormStorage, decoratorTarget: PropertyTarget): boolean {
  const classes: readonly unknown[] = getClassChain(decoratorTarget.target);
  const columnName = storage.joinColumns.find((column) =>
    isRecordAt(column, decoratorTarget),
  )?.name;
  const names = storage.columns
    .filter(({ target }) => classes.includes(target))
    .filter(({ propertyName, options }) =>
      columnName
        ? (options.name ?? propertyName) === columnName
        : propertyName === `${decoratorTarget.property}Id`,
    )
    .map((column) => column.propertyName);
  return storage.indices.some(
    ({ target, columns }) =>
      // Subtypes of one table may repeat a relation's name, and then share its column.
      (classes.includes(target) || sharesTable(target as Class, decoratorTarget.target)) &&
      Array.isArray(columns) &&
      [decoratorTarget.property, ...names].includes(columns[0] ?? ""),
  );
}

function mapHas(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  record: HasRecord,
  other: Class,
): void {
  const candidates = findForeignKeysTo(other, decoratorTarget.target).filter(
    (name) => name === (record.inverse ?? name),
  );
  if (candidates.length !== 1) return;
  const relationType = record.kind === "HasOne" ? "one-to-one" : "one-to-many";
  storage.relations.push(
    relationArgs(decoratorTarget, record.target, relationType, {
      inverseSideProperty: candidates[0],
    }),
  );
}

function mapBelongsToMany(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  record: BelongsToManyRecord,
  other: Class,
): void {
  const { table, foreignKey, relatedKey, pivot, inverse } = record.options;
  const partner = partnerOf(storage, decoratorTarget, record, other);
  if (pivot || (inverse !== undefined && !partner)) return;
  storage.relations.push(
    relationArgs(decoratorTarget, record.target, "many-to-many", {
      inverseSideProperty: partner?.property,
    }),
  );
  const ownsTable =
    !partner || claimToTable(storage, decoratorTarget) > claimToTable(storage, partner);
  if (
    !ownsTable ||
    storage.joinTables.some((joinTable) => isRecordAt(joinTable, decoratorTarget))
  ) {
    return;
  }
  storage.joinTables.push({
    target: decoratorTarget.target,
    propertyName: decoratorTarget.property,
    name: table,
    joinColumns:
      foreignKey === undefined ? undefined : [{ ...named(decoratorTarget), name: foreignKey }],
    inverseJoinColumns:
      relatedKey === undefined ? undefined : [{ ...named(decoratorTarget), name: relatedKey }],
    synchronize: true,
  });
}

function named({ target, property }: PropertyTarget): { target: Class; propertyName: string } {
  return { target, propertyName: property };
}

/** The other side of a many-to-many relation: the one named, the one that names this, or one that is plainly its mirror. */
function partnerOf(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  { options }: BelongsToManyRecord,
  other: Class,
): PropertyTarget | undefined {
  const candidates = manyToMany(other, decoratorTarget.target);
  if (options.inverse !== undefined) {
    const partner = { target: other, property: options.inverse };
    const exists =
      candidates.has(options.inverse) ||
      storage.relations.some(
        (relation) => relation.relationType === "many-to-many" && isRecordAt(relation, partner),
      );
    return exists ? partner : undefined;
  }
  const naming = [...candidates].find(
    ([, record]) => record.options.inverse === decoratorTarget.property,
  );
  if (naming) return { target: other, property: naming[0] };
  const [only, ...more] = candidates;
  if (
    !only ||
    more.length > 0 ||
    other === decoratorTarget.target ||
    manyToMany(decoratorTarget.target, other).size > 1
  ) {
    return undefined;
  }
  const [property, { options: theirs }] = only;
  const partner = { target: other, property };
  // `bookmarks` and `reviewers` may join the same two models and have nothing to do with each other.
  const isSame =
    options.table !== undefined && theirs.table !== undefined
      ? options.table === theirs.table
      : isNamedAfter(decoratorTarget, other) && isNamedAfter(partner, decoratorTarget.target);
  return theirs.inverse === undefined && isSame ? partner : undefined;
}

function isNamedAfter({ property }: PropertyTarget, { name }: Class): boolean {
  return property.toLowerCase() === pluralize(name).toLowerCase();
}

function manyToMany(owner: Class, target: Class): Map<string, BelongsToManyRecord> {
  const found = new Map<string, BelongsToManyRecord>();
  for (const property of RELATION.properties(owner)) {
    const record = RELATION.last({ target: owner, property });
    if (record?.kind !== "BelongsToMany" || record.options.pivot) continue;
    if (getClassChain(target).some((ancestor) => ancestor === resolveClassThunk(record.target))) {
      found.set(property, record);
    }
  }
  return found;
}

/** Of a relation's two sides, the one whose claim sorts higher owns the junction table. Names settle a tie. */
function claimToTable(storage: TypeormStorage, decoratorTarget: PropertyTarget): string {
  const record = RELATION.last(decoratorTarget);
  const options = record?.kind === "BelongsToMany" ? record.options : undefined;
  const reasons = [
    storage.joinTables.some((joinTable) => isRecordAt(joinTable, decoratorTarget)),
    options !== undefined,
    (options?.foreignKey ?? options?.relatedKey) !== undefined,
    options?.table !== undefined,
    options?.inverse === undefined,
  ];
  return reasons.map(Number).join("") + getCoordinate(decoratorTarget);
}
