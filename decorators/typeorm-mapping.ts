import pluralize from "pluralize";
import {
  type Class,
  getClassChain,
  getCoordinate,
  getDesignType,
  type PropertyTarget,
} from "../lib/metadata/annotations";
import {
  type BelongsToManyRecord,
  type BelongsToRecord,
  type DirectRelationRecord,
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

type RelationArgs = TypeormStorage["relations"][number];
type JoinColumnArgs = TypeormStorage["joinColumns"][number];

/** Declares the class as a TypeORM entity, unless one of TypeORM's decorators does. */
export function mapEntity(target: Class, name: string | undefined): void {
  declareToTypeorm(({ tables }) => {
    if (!tables.some((table) => table.target === target)) {
      tables.push({ target, name, type: "regular" });
    }
    return true;
  });
}

/**
 * Declares the TypeORM relation, unless the property already has one. An invalid relation is left
 * out, so that the data source starts and `buildSchema` can report it with all other mistakes.
 */
export function mapRelation(decoratorTarget: PropertyTarget, record: DirectRelationRecord): void {
  declareToTypeorm((storage) => {
    const related = resolveClassThunk(record.target);
    if (!related) return false;
    if (storage.relations.some((relation) => isRecordAt(relation, decoratorTarget))) return true;
    if (record.kind === "BelongsTo") {
      mapBelongsTo(storage, decoratorTarget, record);
    } else if (record.kind === "BelongsToMany") {
      mapBelongsToMany(storage, decoratorTarget, record, related);
    } else {
      mapHas(storage, decoratorTarget, record, related);
    }
    return true;
  });
}

function addRelation(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  args: Pick<RelationArgs, "relationType" | "type"> & Partial<RelationArgs>,
): void {
  const { target, property: propertyName } = decoratorTarget;
  const designType = getDesignType(decoratorTarget) as Class | undefined;
  const isLazy = designType?.name === "Promise";
  storage.relations.push({ target, propertyName, isLazy, options: {}, ...args });
}

function mapBelongsTo(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  record: BelongsToRecord,
): void {
  const { target, property: propertyName } = decoratorTarget;
  const { foreignKey, nullable = false, onDelete } = record.options;
  // Subtypes of one table share the column of a relation that has the same name in each. A
  // constraint can refer to only one table, so it is created only if they have the same target.
  const createForeignKeyConstraints = findSameNamedRelations(decoratorTarget).every(
    (other) => resolveClassThunk(other.target) === resolveClassThunk(record.target),
  );
  addRelation(storage, decoratorTarget, {
    relationType: "many-to-one",
    type: record.target,
    options: { nullable, onDelete, createForeignKeyConstraints },
  });
  if (foreignKey !== undefined && !findJoinColumn(storage, decoratorTarget)) {
    storage.joinColumns.push({ target, propertyName, name: foreignKey });
  }
  // TypeORM cannot index a relation of an embedded entity.
  if (!isEmbedded(storage, target) && !isIndexed(storage, decoratorTarget)) {
    storage.indices.push({ target, columns: [propertyName], synchronize: true });
  }
}

function findJoinColumn(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
): JoinColumnArgs | undefined {
  return storage.joinColumns.find((column) => isRecordAt(column, decoratorTarget));
}

/** Whether the class, or a subclass, is embedded in an entity. */
function isEmbedded(storage: TypeormStorage, target: Class): boolean {
  return storage.embeddeds.some((embedded) => {
    const embeddedClass = resolveClassThunk(embedded.type) ?? Object;
    return getClassChain(embeddedClass).includes(target);
  });
}

/**
 * Whether an index starts with the relation's foreign key. A second index on that column would get
 * the same name, and the migration would fail.
 */
function isIndexed(storage: TypeormStorage, decoratorTarget: PropertyTarget): boolean {
  const { target, property } = decoratorTarget;
  const classes: readonly unknown[] = getClassChain(target);
  const properties = [property, ...findForeignKeyProperties(storage, decoratorTarget)];
  return storage.indices.some((index) => {
    // Subtypes of one table may repeat a relation's name, and then share its column.
    const isOnTable = classes.includes(index.target) || sharesTable(index.target as Class, target);
    if (!isOnTable || !Array.isArray(index.columns)) return false;
    return properties.includes(index.columns[0] ?? "");
  });
}

/** The properties that declare a relation's foreign key as a column, such as `authorId`. */
function findForeignKeyProperties(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
): string[] {
  const classes: readonly unknown[] = getClassChain(decoratorTarget.target);
  const columnName = findJoinColumn(storage, decoratorTarget)?.name;
  const foreignKeys = storage.columns.filter(({ target, propertyName, options }) => {
    if (!classes.includes(target)) return false;
    if (columnName) return (options.name ?? propertyName) === columnName;
    return propertyName === `${decoratorTarget.property}Id`;
  });
  return foreignKeys.map((column) => column.propertyName);
}

function mapHas(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  record: HasRecord,
  related: Class,
): void {
  const foreignKeys = findForeignKeysTo(related, decoratorTarget.target);
  // Without a named inverse, every foreign key is a candidate.
  const candidates = foreignKeys.filter((property) => property === (record.inverse ?? property));
  if (candidates.length !== 1) return;
  addRelation(storage, decoratorTarget, {
    relationType: record.kind === "HasOne" ? "one-to-one" : "one-to-many",
    type: record.target,
    inverseSideProperty: candidates[0],
  });
}

function mapBelongsToMany(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  record: BelongsToManyRecord,
  related: Class,
): void {
  const { table, foreignKey, relatedKey, pivot, inverse } = record.options;
  if (pivot) return;
  const inverseSide = findInverseSide(storage, decoratorTarget, record, related);
  if (inverse !== undefined && !inverseSide) return;
  addRelation(storage, decoratorTarget, {
    relationType: "many-to-many",
    type: record.target,
    inverseSideProperty: inverseSide?.property,
  });

  const isOwningSide =
    !inverseSide || rankAsOwner(storage, decoratorTarget) > rankAsOwner(storage, inverseSide);
  if (!isOwningSide || hasJoinTable(storage, decoratorTarget)) return;
  storage.joinTables.push({
    target: decoratorTarget.target,
    propertyName: decoratorTarget.property,
    name: table,
    joinColumns: toJoinColumns(decoratorTarget, foreignKey),
    inverseJoinColumns: toJoinColumns(decoratorTarget, relatedKey),
    synchronize: true,
  });
}

function hasJoinTable(storage: TypeormStorage, decoratorTarget: PropertyTarget): boolean {
  return storage.joinTables.some((joinTable) => isRecordAt(joinTable, decoratorTarget));
}

function toJoinColumns(
  { target, property }: PropertyTarget,
  name: string | undefined,
): JoinColumnArgs[] | undefined {
  if (name === undefined) return undefined;
  return [{ target, propertyName: property, name }];
}

/**
 * Ranks one side of a many-to-many relation. The side whose rank sorts higher owns the junction
 * table. The criteria are in order of importance, and the coordinate breaks a tie.
 */
function rankAsOwner(storage: TypeormStorage, decoratorTarget: PropertyTarget): string {
  const record = RELATION.last(decoratorTarget);
  const options = record?.kind === "BelongsToMany" ? record.options : undefined;
  const criteria = [
    hasJoinTable(storage, decoratorTarget),
    options !== undefined,
    (options?.foreignKey ?? options?.relatedKey) !== undefined,
    options?.table !== undefined,
    options?.inverse === undefined,
  ];
  return criteria.map(Number).join("") + getCoordinate(decoratorTarget);
}

/**
 * Finds the other side of a many-to-many relation: the property that this side names, else the one
 * that names this side, else one that can be inferred.
 */
function findInverseSide(
  storage: TypeormStorage,
  decoratorTarget: PropertyTarget,
  record: BelongsToManyRecord,
  related: Class,
): PropertyTarget | undefined {
  const { inverse } = record.options;
  const candidates = findManyToManyRelations(related, decoratorTarget.target);
  if (inverse !== undefined) {
    const named = { target: related, property: inverse };
    const exists = candidates.has(inverse) || hasTypeormManyToMany(storage, named);
    return exists ? named : undefined;
  }
  for (const [property, candidate] of candidates) {
    if (candidate.options.inverse === decoratorTarget.property) {
      return { target: related, property };
    }
  }
  return inferInverseSide(decoratorTarget, record, related, candidates);
}

/**
 * Pairs two relations that do not name each other, if each is the only one to the other's class and
 * they evidently describe the same junction table.
 */
function inferInverseSide(
  decoratorTarget: PropertyTarget,
  { options }: BelongsToManyRecord,
  related: Class,
  candidates: ReadonlyMap<string, BelongsToManyRecord>,
): PropertyTarget | undefined {
  const { target } = decoratorTarget;
  if (candidates.size !== 1 || related === target) return undefined;
  if (findManyToManyRelations(target, related).size > 1) return undefined;
  const [property, candidate] = [...candidates][0]!;
  if (candidate.options.inverse !== undefined) return undefined;

  // Being the only two is not enough: `bookmarks` and `reviewers` may link the same two models and
  // be unrelated. They must name the same table, or else be named after each other's class.
  const inverseSide = { target: related, property };
  if (options.table !== undefined && candidate.options.table !== undefined) {
    return options.table === candidate.options.table ? inverseSide : undefined;
  }
  const namesMatch = isNamedAfter(decoratorTarget, related) && isNamedAfter(inverseSide, target);
  return namesMatch ? inverseSide : undefined;
}

function hasTypeormManyToMany(storage: TypeormStorage, decoratorTarget: PropertyTarget): boolean {
  return storage.relations.some(
    (relation) => relation.relationType === "many-to-many" && isRecordAt(relation, decoratorTarget),
  );
}

function isNamedAfter({ property }: PropertyTarget, { name }: Class): boolean {
  return property.toLowerCase() === pluralize(name).toLowerCase();
}

/** The `@BelongsToMany` relations from `owner` to `target` that have no pivot, by property. */
function findManyToManyRelations(owner: Class, target: Class): Map<string, BelongsToManyRecord> {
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
