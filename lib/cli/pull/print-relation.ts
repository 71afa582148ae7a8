import type { EntityClassPlan, ForeignKeyPlan, ManyToManyPlan, RelationPlan } from "./plan";
import type { SourceFile } from "./source-file";

/** Returns the lines of a relation's property: its decorators, and then its declaration. */
export function printRelation(file: SourceFile, relation: RelationPlan): string[] {
  switch (relation.kind) {
    case "owner":
      return printOwner(file, relation.foreignKey);
    case "inverse":
      return printInverse(file, relation.property, relation.foreignKey);
    case "many-to-many":
      return printManyToMany(file, relation);
  }
}

/**
 * Uses TypeORM's decorators, because `@BelongsTo` would declare an index that the database may not
 * have, and does not support composite keys.
 */
function printOwner(file: SourceFile, foreignKey: ForeignKeyPlan): string[] {
  const { constraint, target, pairs, property, isOneToOne } = foreignKey;
  // `nullable` is left to the columns, since TypeORM rejects a cycle of relations that are declared
  // as not nullable.
  const options = {
    onDelete: constraint.onDelete,
    onUpdate: constraint.onUpdate,
    createForeignKeyConstraints: constraint.isValidated ? undefined : false,
  };
  const decoratorName = isOneToOne ? "OneToOne" : "ManyToOne";
  const joinColumns = getJoinColumnOptions(foreignKey);
  const joinColumnArgument = joinColumns.length === 1 ? joinColumns[0] : joinColumns;
  const isNullable = !constraint.isValidated || pairs.some((pair) => pair.from.nullable);
  return [
    file.printDecorator("typeorm", decoratorName, file.createThunk(target.className), options),
    file.printDecorator("typeorm", "JoinColumn", joinColumnArgument),
    `${property}!: ${printToOneType(file, target, { isNullable })};`,
  ];
}

function getJoinColumnOptions({ constraint, target, pairs }: ForeignKeyPlan): object[] {
  const isSingleColumn = pairs.length === 1 && target.key.length === 1;
  return pairs.map(({ from, to }, index) => {
    const refersToPrimaryKey = isSingleColumn && target.key[0] === to;
    return {
      name: from.name,
      referencedColumnName: refersToPrimaryKey ? undefined : to.property,
      foreignKeyConstraintName: index === 0 ? constraint.name : undefined,
    };
  });
}

function printInverse(file: SourceFile, property: string, foreignKey: ForeignKeyPlan): string[] {
  const { source } = foreignKey;
  const thunk = file.createThunk(source.className);
  if (foreignKey.isOneToOne) {
    return [
      file.printDecorator("fresnel-graphql", "HasOne", thunk, foreignKey.property),
      `${property}!: ${printToOneType(file, source, { isNullable: true })};`,
    ];
  }
  return [
    file.printDecorator("fresnel-graphql", "HasMany", thunk, foreignKey.property),
    `${property}!: ${source.className}[];`,
  ];
}

function printManyToMany(file: SourceFile, relation: ManyToManyPlan): string[] {
  const { property, inverse, ownKey, relatedKey } = relation;
  const { className } = relatedKey.target;
  // A pivot entity has the table's real indexes, unlike a junction that TypeORM infers.
  const options = {
    pivot: file.createThunk(ownKey.source.className),
    inverse,
    foreignKey: ownKey.pairs[0]?.from.name,
    relatedKey: relatedKey.pairs[0]?.from.name,
  };
  return [
    file.printDecorator("fresnel-graphql", "BelongsToMany", file.createThunk(className), options),
    `${property}!: ${className}[];`,
  ];
}

function printToOneType(
  file: SourceFile,
  related: EntityClassPlan,
  { isNullable }: { readonly isNullable: boolean },
): string {
  file.addImport("typeorm", "type Relation");
  const type = `Relation<${related.className}>`;
  return isNullable ? `${type} | null` : type;
}
