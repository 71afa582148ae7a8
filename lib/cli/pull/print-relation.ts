import type { EntityClassPlan, ForeignKeyPlan, RelationPlan } from "./plan";
import type { SourceFile } from "./source-file";

/** The decorators and the declaration of a relation's property. */
export function printRelation(file: SourceFile, relation: RelationPlan): string[] {
  const { property } = relation;
  if (relation.kind === "many-to-many") {
    const { near, far, inverse } = relation;
    const { className } = far.target;
    // A pivot entity, unlike a junction that TypeORM infers, has the indexes that the table really has.
    const options = {
      pivot: file.thunk(near.source.className),
      inverse,
      foreignKey: near.pairs[0]?.from.name,
      relatedKey: far.pairs[0]?.from.name,
    };
    const decorator = file.decorator(
      "fresnel-graphql",
      "BelongsToMany",
      file.thunk(className),
      options,
    );
    return [decorator, `${property}!: ${className}[];`];
  }
  const { link } = relation;
  if (relation.kind === "owner") return printOwner(file, link);
  const { source, isOneToOne } = link;
  return [
    file.decorator(
      "fresnel-graphql",
      isOneToOne ? "HasOne" : "HasMany",
      file.thunk(source.className),
      link.property,
    ),
    `${property}!: ${isOneToOne ? toOneType(file, source, true) : `${source.className}[]`};`,
  ];
}

/** `@BelongsTo` would declare an index that the database may lack, and knows no composite key. */
function printOwner(
  file: SourceFile,
  { foreignKey, target, pairs, property, isOneToOne }: ForeignKeyPlan,
): string[] {
  const { name, onDelete, onUpdate, isValidated } = foreignKey;
  // The columns say whether the relation can be null. TypeORM refuses a cycle of relations that say so themselves.
  const options = {
    onDelete,
    onUpdate,
    createForeignKeyConstraints: isValidated ? undefined : false,
  };
  const joinColumns = pairs.map(({ from, to }, index) => ({
    name: from.name,
    referencedColumnName:
      target.key.length === 1 && target.key[0] === to && !pairs[1] ? undefined : to.property,
    foreignKeyConstraintName: index === 0 ? name : undefined,
  }));
  return [
    file.decorator(
      "typeorm",
      isOneToOne ? "OneToOne" : "ManyToOne",
      file.thunk(target.className),
      options,
    ),
    file.decorator(
      "typeorm",
      "JoinColumn",
      joinColumns.length === 1 ? joinColumns[0] : joinColumns,
    ),
    `${property}!: ${toOneType(file, target, !isValidated || pairs.some(({ from }) => from.nullable))};`,
  ];
}

function toOneType(file: SourceFile, { className }: EntityClassPlan, nullable: boolean): string {
  file.use("typeorm", "type Relation");
  return `Relation<${className}>${nullable ? " | null" : ""}`;
}
