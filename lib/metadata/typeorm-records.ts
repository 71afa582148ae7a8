import { getMetadataArgsStorage } from "typeorm";
import { toList } from "../util/collections";
import { type Class, type DecoratorTarget, getClassChain } from "./annotations";
import { type BelongsToRecord, RELATION, resolveClassThunk } from "./relation-records";

/** TypeORM's global storage of decorator metadata. */
export type TypeormStorage = ReturnType<typeof getMetadataArgsStorage>;

/**
 * Adds to TypeORM's records. It returns false if a class that it needs is not loaded yet, and is
 * then run again the next time.
 */
type Declaration = (storage: TypeormStorage) => boolean;

let pending: Declaration[] = [];
let isHooked = false;
const companions = new WeakMap<object, Class[]>();

/**
 * Runs `declare` just before TypeORM next reads its decorators' records. Only then is it known
 * whether the same target also has a TypeORM decorator, and what the other side of a relation
 * declares.
 */
export function declareToTypeorm(declare: Declaration): void {
  pending.push(declare);
  if (isHooked) return;
  isHooked = true;
  hookIntoStorage(getMetadataArgsStorage());
}

/** Adds the entity `companion` to every data source that lists `owner`. */
export function addCompanionEntity(owner: Class, companion: Class): void {
  const known = companions.get(owner) ?? [];
  companions.set(owner, [...known, companion]);
}

/** Whether one of TypeORM's records belongs to the decorator target, directly or by inheritance. */
export function isRecordAt(
  record: { target: unknown; propertyName: string },
  { target, property }: DecoratorTarget,
): boolean {
  return record.propertyName === property && getClassChain(target).includes(record.target as Class);
}

/**
 * Whether the class or a base class maps the property. Subclasses in single-table inheritance do
 * not count.
 */
export function isMappedAt(decoratorTarget: DecoratorTarget): boolean {
  const { columns, relations, embeddeds } = getMetadataArgsStorage();
  return [columns, relations, embeddeds].some((records) =>
    records.some((record) => isRecordAt(record, decoratorTarget)),
  );
}

/**
 * The relations of `owner` that hold a foreign key to `target`, whether Fresnel's or TypeORM's
 * decorators declare them.
 */
export function findForeignKeysTo(owner: Class, target: Class): string[] {
  const properties = new Set<string>();
  for (const property of RELATION.properties(owner)) {
    const record = RELATION.last({ target: owner, property });
    if (record?.kind === "BelongsTo" && refersTo(record.target, target)) properties.add(property);
  }

  const { relations, joinColumns } = getMetadataArgsStorage();
  const ownerClasses: readonly unknown[] = getClassChain(owner);
  for (const relation of relations) {
    if (!ownerClasses.includes(relation.target) || !refersTo(relation.type, target)) continue;
    const property = relation.propertyName;
    const hasForeignKey =
      relation.relationType === "many-to-one" ||
      joinColumns.some((column) => isRecordAt(column, { target: owner, property }));
    if (hasForeignKey) properties.add(property);
  }
  return [...properties];
}

/** Whether two classes are stored in one table, by single-table inheritance. */
export function sharesTable(one: Class, other: Class): boolean {
  const { inheritances } = getMetadataArgsStorage();
  return inheritances.some((inheritance) => {
    const root = inheritance.target as Class;
    return getClassChain(one).includes(root) && getClassChain(other).includes(root);
  });
}

/**
 * The `@BelongsTo` relations with the same property name in the other classes that are stored in
 * the same table.
 */
export function findSameNamedRelations({ target, property }: DecoratorTarget): BelongsToRecord[] {
  const records: BelongsToRecord[] = [];
  for (const table of getMetadataArgsStorage().tables) {
    const other = table.target as Class;
    if (table.type !== "entity-child" || other === target || !sharesTable(other, target)) continue;
    for (const record of RELATION.all({ target: other, property })) {
      if (record.kind === "BelongsTo") records.push(record);
    }
  }
  return records;
}

/**
 * Wraps `filterTables`, because a data source starts to build its metadata by asking for the tables
 * of its entity classes.
 */
function hookIntoStorage(storage: TypeormStorage): void {
  const filterTables = storage.filterTables.bind(storage);
  storage.filterTables = (targets: unknown): ReturnType<typeof filterTables> => {
    runPendingDeclarations(storage);
    const listed = toList<unknown>(targets);
    return filterTables([...(listed as Class[]), ...listed.flatMap(getCompanions)]);
  };
}

function runPendingDeclarations(storage: TypeormStorage): void {
  const due = pending;
  pending = [];
  const postponed: Declaration[] = [];
  for (const declare of due) {
    const isDone = declare(storage);
    if (!isDone) postponed.push(declare);
  }
  pending.push(...postponed);
}

/** The companion entities of a class and of its base classes. */
function getCompanions(target: unknown): Class[] {
  if (typeof target !== "function") return [];
  return getClassChain(target as Class).flatMap((ancestor) => companions.get(ancestor) ?? []);
}

/**
 * Whether a relation's type, which is a thunk or a class name, is `target` or a base class of it.
 */
function refersTo(type: unknown, target: Class): boolean {
  const classes = getClassChain(target);
  if (typeof type !== "function") return classes.some((ancestor) => ancestor.name === type);
  return classes.some((ancestor) => ancestor === resolveClassThunk(type as () => unknown));
}
