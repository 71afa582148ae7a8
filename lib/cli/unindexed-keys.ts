import type { Column, ColumnMetadata, JoinStep, Member, Model } from "../model/model";

/** Warns of the columns that these members' relations join on, where the entities declare no index that fits. */
export function findUnindexedKeys(members: readonly Member[]): string[] {
  return members
    .flatMap(buildJoinSteps)
    .flatMap(({ source, from, sourceType, target, to, targetType }) => [
      ...warningFor(source, from, sourceType?.column),
      ...warningFor(target, to, targetType?.column),
    ]);
}

function buildJoinSteps(member: Member): readonly JoinStep[] {
  if (member.kind === "morph") return member.targets.flatMap(({ relation }) => relation.joinSteps);
  if (member.kind === "aggregate") return member.relation.joinSteps;
  return member.kind === "relation" ? member.joinSteps : [];
}

function warningFor(
  model: Model,
  key: readonly Column[],
  typeColumn: Column | undefined,
): string[] {
  const { metadata } = model;
  // A view that has a definition is served by the indexes of its tables.
  if (metadata.tableType === "view" && metadata.expression !== undefined) return [];
  const names = key.map((column) => column.metadata.databaseName);
  if (isIndexed(model, names, typeColumn?.metadata.databaseName)) return [];
  const properties = [...new Set(key.map(({ metadata: it }) => propertyOf(it)))];
  const owner = key[0]?.metadata.entityMetadata.name ?? metadata.name;
  const fix = `Add @Index([${properties.map((it) => `"${it}"`).join(", ")}]) to ${owner}, and migrate.`;
  return [
    `${owner}.${properties.join("+")}: the relation key ${metadata.tableName}(${names.join(", ")}) has no index. ${fix}`,
  ];
}

/** A column that TypeORM infers is indexed under its relation's name. */
function propertyOf({ isVirtual, relationMetadata, propertyPath }: ColumnMetadata): string {
  return isVirtual && relationMetadata ? relationMetadata.propertyPath : propertyPath;
}

function isIndexed(model: Model, key: readonly string[], typeColumn: string | undefined): boolean {
  const { metadata } = model;
  const serves = (columns: readonly ColumnMetadata[], isUnique: boolean): boolean => {
    const names = columns
      .map(({ databaseName }) => databaseName)
      .filter((name) => name !== typeColumn);
    const leading = names.slice(0, key.length);
    return (
      (leading.length === key.length || (isUnique && names.length > 0)) &&
      leading.every((it) => key.includes(it))
    );
  };
  return (
    serves(metadata.primaryColumns, true) ||
    metadata.uniques.some(({ columns }) => serves(columns, true)) ||
    metadata.indices.some(
      ({ columns, isUnique, where }) => coversEveryKey(where, key) && serves(columns, isUnique),
    ) ||
    (model.parent !== undefined && isIndexed(model.parent, key, typeColumn))
  );
}

/** A partial index serves a join only if it leaves out no more than the rows that have no key. */
function coversEveryKey(where: string | undefined, key: readonly string[]): boolean {
  const condition = where?.replace(/["()]/g, "").trim().toLowerCase();
  return !condition || key.some((name) => condition === `${name.toLowerCase()} is not null`);
}
