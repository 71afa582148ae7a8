import type { CatalogIndex } from "../../dialect/database-description";
import { type EntityClassPlan, findColumn } from "./plan";
import { printColumn } from "./print-column";
import { printRelation } from "./print-relation";
import { SourceFile } from "./source-file";

/** Returns the source of one class's file. `importSuffix` is appended to relative imports. */
export function printEntity(entity: EntityClassPlan, importSuffix: string): string {
  const file = new SourceFile(importSuffix, entity.className);
  const indexes = entity.table.indexes.filter((index) => index.role !== "primary");
  const decorators = [
    ...printModelDecorators(file, entity),
    printEntityDecorator(file, entity),
    ...indexes.map((index) => printIndexDecorator(file, entity, index)),
  ];
  const members = [
    ...entity.columns.map((column) => printColumn(file, entity, column)),
    ...entity.relations.map((relation) => printRelation(file, relation)),
  ];

  // A wrapped decorator is indented for a member, which is one level too deep for the class.
  const head = decorators.map((decorator) => decorator.replaceAll("\n  ", "\n")).join("\n");
  const body = members.map((lines) => `  ${lines.join("\n  ")}`).join("\n\n");
  return file.printWithImports(`${head}\nexport class ${entity.className} {\n${body}\n}`);
}

function printModelDecorators(file: SourceFile, entity: EntityClassPlan): string[] {
  if (!entity.isModel) return [];
  // An entity with a key has the table's comment in `@Entity` instead.
  const description = entity.key.length === 0 ? entity.table.comment : undefined;
  const decorators = [
    file.printDecorator("fresnel-graphql", "Model", { description }),
    file.printDecorator("fresnel-graphql", "Paginate"),
  ];
  if (canFindByKey(entity)) decorators.push(file.printDecorator("fresnel-graphql", "Find"));
  return decorators;
}

function canFindByKey({ key }: EntityClassPlan): boolean {
  if (key.length === 0) return false;
  // Finding a row by a secret would tell a client that it has guessed the secret.
  return key.every((column) => !column.isHidden && column.type.isComparable);
}

function printEntityDecorator(file: SourceFile, { table, key }: EntityClassPlan): string {
  const { name, schema, comment } = table;
  if (key.length > 0) return file.printDecorator("typeorm", "Entity", { name, schema, comment });

  // TypeORM requires a key for every entity except a view. The view's definition is not included,
  // so migrations must ignore it.
  return file.printDecorator("typeorm", "ViewEntity", {
    name,
    schema,
    materialized: table.kind === "materialized view" ? true : undefined,
    synchronize: false,
  });
}

function printIndexDecorator(
  file: SourceFile,
  entity: EntityClassPlan,
  index: CatalogIndex,
): string {
  const properties = index.columns.map((name) => findColumn(entity, name)?.property);
  // TypeORM cannot describe such an index, but its migrations keep one that is declared by name.
  if (!index.isPlain || properties.includes(undefined)) {
    return file.printDecorator("typeorm", "Index", index.name, { synchronize: false });
  }
  if (index.role === "constraint") {
    return file.printDecorator("typeorm", "Unique", index.name, properties);
  }
  return file.printDecorator("typeorm", "Index", index.name, properties, {
    unique: index.isUnique ? true : undefined,
    where: index.where,
  });
}
