import type { IndexLayout } from "../dialect/table-layout";
import type { Column, JoinStep, Member, Model } from "../model/model";
import { getDeclaredIndexes } from "../query/rewrite/table-knowledge";

/** The columns on one side of a join step. */
interface JoinKey {
  readonly model: Model;
  readonly columns: readonly Column[];
  /** The type column of a polymorphic relation. An index may include it at any position. */
  readonly typeColumn: Column | undefined;
}

/**
 * Returns a warning for each key that these members' relations join on, if the entities declare no
 * suitable index for it.
 */
export function findUnindexedKeys(members: readonly Member[]): string[] {
  const keys = members.flatMap(getJoinSteps).flatMap(getJoinKeys);
  return keys.filter(lacksIndex).map(formatWarning);
}

function getJoinSteps(member: Member): readonly JoinStep[] {
  switch (member.kind) {
    case "relation":
      return member.joinSteps;
    case "aggregate":
      return member.relation.joinSteps;
    case "morph":
      return member.targets.flatMap((target) => target.relation.joinSteps);
    default:
      return [];
  }
}

function getJoinKeys(step: JoinStep): JoinKey[] {
  return [
    { model: step.source, columns: step.from, typeColumn: step.sourceType?.column },
    { model: step.target, columns: step.to, typeColumn: step.targetType?.column },
  ];
}

function lacksIndex(key: JoinKey): boolean {
  const { tableType, expression } = key.model.metadata;
  // A view that has a definition uses the indexes of its tables.
  if (tableType === "view" && expression !== undefined) return false;
  return !getDeclaredIndexes(key.model).some((index) => supportsJoin(index, key));
}

/**
 * An index supports a join if it starts with all columns of the key, in any order, or if it is
 * unique on some of them.
 */
function supportsJoin(index: IndexLayout, key: JoinKey): boolean {
  const keyNames = getColumnNames(key);
  if (!includesAllRowsWithKey(index, keyNames)) return false;

  const typeName = key.typeColumn?.metadata.databaseName;
  const indexedNames = index.keys.map(({ column }) => column!).filter((name) => name !== typeName);
  const leadingNames = indexedNames.slice(0, keyNames.length);
  if (!leadingNames.every((name) => keyNames.includes(name))) return false;
  if (leadingNames.length === keyNames.length) return true;
  return index.isUnique && indexedNames.length > 0;
}

/** A partial index supports a join only if it excludes nothing but rows whose key is null. */
function includesAllRowsWithKey({ nullTests }: IndexLayout, keyNames: readonly string[]): boolean {
  const names = keyNames.map((name) => name.toLowerCase());
  return nullTests.every(({ column, isNull }) => !isNull && names.includes(column.toLowerCase()));
}

function formatWarning(key: JoinKey): string {
  const { metadata } = key.model;
  const entityName = key.columns[0]?.metadata.entityMetadata.name ?? metadata.name;
  const properties = [...new Set(key.columns.map(getIndexProperty))];
  const quotedProperties = properties.map((property) => `"${property}"`);

  const coordinate = `${entityName}.${properties.join("+")}`;
  const columns = `${metadata.tableName}(${getColumnNames(key).join(", ")})`;
  const fix = `Add @Index([${quotedProperties.join(", ")}]) to ${entityName}, and migrate.`;
  return `${coordinate}: the relation key ${columns} has no index. ${fix}`;
}

function getColumnNames({ columns }: JoinKey): string[] {
  return columns.map((column) => column.metadata.databaseName);
}

/** `@Index` refers to a column that TypeORM infers by the name of its relation. */
function getIndexProperty({ metadata }: Column): string {
  const { isVirtual, relationMetadata } = metadata;
  if (isVirtual && relationMetadata) return relationMetadata.propertyPath;
  return metadata.propertyPath;
}
