import type { Column, Container, Model, RelationMetadata } from "../model/model";
import { type Key, serverKeyValue } from "../query/keys";
import { ownerKeys } from "../read/entity-copies";
import type { Values } from "../validation/form";
import { clearedColumns } from "./input-fields";
import type { ForeignKey } from "./ties";

/** What an entity holds for a column, be it one that TypeORM inferred and that has no property. */
export function valueOf(entity: object, { metadata }: Column): unknown {
  const value = metadata.getEntityValue(entity) as unknown;
  if (value !== undefined || !metadata.isVirtual) return value;
  for (const [relation, key] of ownerKeys.get(entity) ?? []) {
    const index = relation.joinColumns.findIndex(({ databaseName }) => databaseName === metadata.databaseName);
    if (index >= 0) return key[index];
  }
  return undefined;
}

/** The entity's values in these columns, as parameters. */
export function keyOf(entity: object, columns: readonly Column[]): Key {
  return columns.map((column) => serverKeyValue({ column, type: column.type }, valueOf(entity, column)));
}

/** A text that two keys share if they are equal. */
export function keyText(key: Key): string {
  return key.map((part) => (typeof part === "object" ? JSON.stringify(part) : String(part as string))).join("\0");
}

/** An `ID` arrives as text, but an entity holds an integer column as a number, and a polymorphic id as text. */
export function inEntityTerms({ type, metadata }: Column, value: unknown): unknown {
  if (metadata.transformer || type.list) return value;
  if (type.kind === "int" && typeof value === "string" && /^[+-]?\d{1,15}$/.test(value)) return Number(value);
  const isText = type.kind === "text" || type.kind === "bigint";
  return isText && (typeof value === "number" || typeof value === "bigint") ? String(value) : value;
}

/** An entity with nothing but its keys, so that a cascade finds nothing in it to save. */
export function referenceTo({ target, referenced }: ForeignKey, owner: object): object {
  const reference = Object.create(target.target.prototype as object) as object;
  for (const column of [...target.primary, ...referenced]) {
    const value = valueOf(owner, column);
    if (value !== undefined) column.metadata.setEntityValue(reference, value);
  }
  return reference;
}

/** What one column of a foreign key holds, for this value in the owner's column. */
export function foreignKeyValue(key: ForeignKey, index: number, value: unknown): unknown {
  const column = key.referenced[index]!;
  // A polymorphic id column has no transformer of its own, so it takes the key as that is stored.
  const taken = key.type ? serverKeyValue({ column, type: column.type }, value) : value;
  return inEntityTerms(key.columns[index]!, taken);
}

/** Points an entity to its owner, or to none. The relation's property gets `shown`. */
export function setOwner(
  entity: object,
  key: ForeignKey,
  owner: object | null,
  shown = owner && referenceTo(key, owner),
): void {
  const cleared = clearedColumns(key);
  key.columns.forEach((column, index) => {
    if (column.metadata.isVirtual || !(owner || cleared.includes(column))) return;
    column.metadata.setEntityValue(
      entity,
      owner && foreignKeyValue(key, index, valueOf(owner, key.referenced[index]!)),
    );
  });
  key.type?.column.metadata.setEntityValue(entity, owner && key.type.value);
  // TypeORM would empty the whole key for a relation that is null.
  if (owner || cleared.length === key.columns.length) relationOf(key)?.setEntityValue(entity, shown);
}

/** The relation that has this key. A column that several keys share knows only one of them. */
export function relationOf({ columns }: ForeignKey): RelationMetadata | undefined {
  const relations = columns.flatMap(({ metadata }) => metadata.relationMetadata ?? []);
  const hasSameColumns = ({ joinColumns }: RelationMetadata): boolean =>
    joinColumns.length === columns.length &&
    columns.every(({ metadata }) => joinColumns.some((it) => it.databaseName === metadata.databaseName));
  return relations.findLast(hasSameColumns);
}

/** Copies checked values to an entity. Setters run last, so that they see the columns, and only if `callsSetters`. */
export function assignValues(container: Container, values: Values, entity: object, callsSetters: boolean): void {
  const target = entity as Values;
  const given = [...container.members.values()].filter(({ property }) => values[property] !== undefined);
  for (const member of given) {
    const { property } = member;
    if (member.kind === "column") target[property] = values[property];
    if (member.kind !== "embedded") continue;
    const inner = (target[property] ??= member.metadata.create() as object) as object;
    assignValues(member.container, values[property] as Values, inner, callsSetters);
  }
  for (const { kind, property } of given) {
    if (kind !== "derived") continue;
    if (callsSetters) target[property] = values[property];
    else Object.defineProperty(entity, property, { value: values[property], enumerable: true });
  }
}

/**
 * Takes from a loaded entity what its constructor or a load listener put there. TypeORM would save `tags = []` by
 * unlinking all tags, and the initial value of an unselected column over the stored one.
 */
export function dropUnloaded({ metadata }: Model, entity: object): void {
  for (const relation of metadata.relations) {
    const isColumn = relation.joinColumns.some((it) => !it.isVirtual && it.propertyName === relation.propertyName);
    if (!relation.isLazy && !isColumn && relation.getEntityValue(entity) !== undefined) {
      const path = relation.embeddedMetadata?.parentPropertyNames ?? [];
      path.reduce((it, name) => it[name] as Values, entity as Values)[relation.propertyName] = undefined;
    }
  }
  for (const column of metadata.columns) {
    if (!column.isSelect && !column.isPrimary && column.getEntityValue(entity) !== undefined)
      column.setEntityValue(entity, undefined);
  }
}
