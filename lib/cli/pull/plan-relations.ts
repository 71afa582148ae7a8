import { lowerFirst, toPlural } from "../../model/names";
import { escapeLeadingDigit, toCamelCase, toPascalCase } from "../identifiers";
import type { EntityClassPlan, ForeignKeyPlan, Note } from "./plan";
import { areUniqueTogether, getNounWords, planForeignKeys } from "./plan-foreign-keys";

/**
 * Adds relations to the classes: both sides of each foreign key, and a many-to-many relation across
 * each junction table.
 */
export function planRelations(entities: readonly EntityClassPlan[], notes: Note[]): void {
  const entitiesByTableId = new Map(entities.map((entity) => [entity.table.id, entity]));
  const keysByEntity = new Map<EntityClassPlan, ForeignKeyPlan[]>();
  for (const entity of entities) {
    keysByEntity.set(entity, planForeignKeys(entity, entitiesByTableId, notes));
  }
  const foreignKeys = [...keysByEntity.values()].flat();

  hideCopiesOfSecrets(foreignKeys, notes);
  for (const foreignKey of foreignKeys) {
    foreignKey.source.relations.push({ kind: "owner", property: foreignKey.property, foreignKey });
  }

  const referenced = new Set(foreignKeys.map((foreignKey) => foreignKey.target));
  const junctions = [...keysByEntity].filter(([entity, keys]) => isJunction(entity, keys));
  for (const [junction, keys] of junctions) {
    const hasOwnColumns = junction.columns.length > getColumnNames(keys).length;
    junction.isModel = referenced.has(junction) || hasOwnColumns;
  }

  for (const foreignKey of foreignKeys) {
    const { source } = foreignKey;
    if (source.isModel) addInverse(foreignKey, keysByEntity.get(source)!);
  }
  for (const [, keys] of junctions) addManyToMany(keys[0]!, keys[1]!);
}

/** Hides each column that refers to a hidden column, directly or through other foreign keys. */
function hideCopiesOfSecrets(foreignKeys: readonly ForeignKeyPlan[], notes: Note[]): void {
  for (const { source, pairs } of foreignKeys) {
    const exposedCopies = pairs.filter(({ from, to }) => to.isHidden && !from.isHidden);
    for (const { from } of exposedCopies) {
      from.isHidden = true;
      const text = "it refers to a hidden column";
      notes.push({ kind: "hidden", table: source.table, part: from.name, text });
      hideCopiesOfSecrets(foreignKeys, notes);
    }
  }
}

/** A junction has two foreign keys to other tables, which are unique together but not alone. */
function isJunction(entity: EntityClassPlan, foreignKeys: readonly ForeignKeyPlan[]): boolean {
  if (foreignKeys.length !== 2 || entity.key.length === 0) return false;
  if (foreignKeys.some((key) => key.isOneToOne || key.target === entity)) return false;
  return areUniqueTogether(entity, getColumnNames(foreignKeys));
}

function getColumnNames(foreignKeys: readonly ForeignKeyPlan[]): string[] {
  const names = foreignKeys.flatMap((foreignKey) => foreignKey.constraint.columns);
  return [...new Set(names)];
}

/** `sourceKeys` are all foreign keys of the class that has `foreignKey`. */
function addInverse(foreignKey: ForeignKeyPlan, sourceKeys: readonly ForeignKeyPlan[]): void {
  const { target } = foreignKey;
  const property = target.properties.claim(getInverseNames(foreignKey, sourceKeys));
  target.relations.push({ kind: "inverse", property, foreignKey });
}

/** Returns names such as `posts` and `postsByAuthor`, with the preferred one first. */
function getInverseNames(
  foreignKey: ForeignKeyPlan,
  sourceKeys: readonly ForeignKeyPlan[],
): string[] {
  const { source, target, role, isOneToOne } = foreignKey;
  const noun = getNounWords(source);
  const shortName = isOneToOne ? toCamelCase(noun) : toListName(noun);
  const qualifiedName = `${shortName}By${toPascalCase(role)}`;

  const isSelfReference = source === target;
  const isTree = isSelfReference && !isOneToOne && role.join() === "parent";
  if (isTree) return ["children", qualifiedName];

  const hasOtherKeyToTarget = sourceKeys.some((key) => key !== foreignKey && key.target === target);
  if (isSelfReference || hasOtherKeyToTarget) return [qualifiedName];
  return [shortName, qualifiedName];
}

/** Adds a relation to both classes that the two foreign keys of a junction refer to. */
function addManyToMany(firstKey: ForeignKeyPlan, secondKey: ForeignKeyPlan): void {
  const firstProperty = claimManyToManyProperty(firstKey, secondKey);
  const secondProperty = claimManyToManyProperty(secondKey, firstKey);
  firstKey.target.relations.push({
    kind: "many-to-many",
    property: firstProperty,
    inverse: secondProperty,
    ownKey: firstKey,
    relatedKey: secondKey,
  });
  secondKey.target.relations.push({
    kind: "many-to-many",
    property: secondProperty,
    inverse: firstProperty,
    ownKey: secondKey,
    relatedKey: firstKey,
  });
}

function claimManyToManyProperty(ownKey: ForeignKeyPlan, relatedKey: ForeignKeyPlan): string {
  const name = toListName(relatedKey.role);
  const junction = ownKey.source;
  return ownKey.target.properties.claim([name, `${name}Via${junction.className}`]);
}

function toListName(words: readonly string[]): string {
  const plural = toPlural(toPascalCase(words));
  return escapeLeadingDigit(lowerFirst(plural));
}
