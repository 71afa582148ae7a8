import { getMetadataArgsStorage } from "typeorm";
import { type Class, type DecoratorTarget, getClassChain } from "./annotations";
import { type BelongsToRecord, RELATION, resolveClassThunk } from "./relation-records";

/** TypeORM's global record of its decorators. */
export type TypeormStorage = ReturnType<typeof getMetadataArgsStorage>;

/** Adds to TypeORM's records, and answers false if a class that it needs is not loaded yet. */
type Declaration = (storage: TypeormStorage) => boolean;

let pending: Declaration[] = [];
let isHooked = false;
const companions = new WeakMap<object, Class[]>();

/**
 * Runs `declare` just before TypeORM next reads its decorators' records. Only then can a decorator know whether one
 * of TypeORM's stands beside it, and what the other side of a relation says.
 */
export function declareToTypeorm(declare: Declaration): void {
  pending.push(declare);
  if (isHooked) return;
  isHooked = true;
  const storage = getMetadataArgsStorage();
  const filterTables = storage.filterTables.bind(storage);
  // A data source starts to build its metadata by asking for the tables of its entity classes.
  storage.filterTables = (targets: unknown): ReturnType<typeof filterTables> => {
    const due = pending;
    pending = [];
    pending.push(...due.filter((run) => !run(storage)));
    const listed: unknown[] = [targets].flat();
    const classes = listed.flatMap((target) =>
      typeof target === "function" ? getClassChain(target as Class) : [],
    );
    return filterTables([
      ...(listed as Class[]),
      ...classes.flatMap((target) => companions.get(target) ?? []),
    ]);
  };
}

/** Makes every data source that lists `owner` map `companion` too. */
export function addCompanionEntity(owner: Class, companion: Class): void {
  companions.set(owner, [...(companions.get(owner) ?? []), companion]);
}

/** Whether one of TypeORM's records stands at `site`, or is inherited there. */
export function isRecordAt(
  record: { target: unknown; propertyName: string },
  { target, property }: DecoratorTarget,
): boolean {
  return record.propertyName === property && getClassChain(target).includes(record.target as Class);
}

/** Whether the class itself, or a base class, maps the property. In single-table inheritance, subclasses do not count. */
export function isMappedAt(decoratorTarget: DecoratorTarget): boolean {
  const { columns, relations, embeddeds } = getMetadataArgsStorage();
  return [columns, relations, embeddeds].some((records) =>
    records.some((record) => isRecordAt(record, decoratorTarget)),
  );
}

/** The properties of `owner` that hold a foreign key to `target`, whoever's decorator declares them. */
export function findForeignKeysTo(owner: Class, target: Class): string[] {
  const { relations, joinColumns } = getMetadataArgsStorage();
  const owners: readonly unknown[] = getClassChain(owner);
  const refersToTarget = (type: unknown): boolean =>
    getClassChain(target).some((ancestor) =>
      typeof type === "function"
        ? resolveClassThunk(type as () => unknown) === ancestor
        : type === ancestor.name,
    );
  const ours = RELATION.properties(owner).filter((property) => {
    const record = RELATION.last({ target: owner, property });
    return record?.kind === "BelongsTo" && refersToTarget(record.target);
  });
  const theirs = relations
    .filter((relation) => owners.includes(relation.target) && refersToTarget(relation.type))
    .filter(
      ({ relationType, propertyName: property }) =>
        relationType === "many-to-one" ||
        joinColumns.some((column) => isRecordAt(column, { target: owner, property })),
    );
  return [...new Set([...ours, ...theirs.map((relation) => relation.propertyName)])];
}

/** Whether two classes are stored in one table, by single-table inheritance. */
export function sharesTable(one: Class, other: Class): boolean {
  const { inheritances } = getMetadataArgsStorage();
  return inheritances.some(({ target }) =>
    [one, other].every((it) => getClassChain(it).includes(target as Class)),
  );
}

/** The `@BelongsTo`s of this name in the other classes that are stored in the same table. */
export function findSameNamedRelations({ target, property }: DecoratorTarget): BelongsToRecord[] {
  return getMetadataArgsStorage()
    .tables.filter(({ type }) => type === "entity-child")
    .map((table) => table.target as Class)
    .filter((other) => other !== target && sharesTable(other, target))
    .flatMap((other) => RELATION.all({ target: other, property }))
    .filter((record) => record.kind === "BelongsTo");
}
