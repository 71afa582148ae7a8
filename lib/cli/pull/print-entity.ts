import type { EntityClassPlan } from "./plan";
import { printColumn } from "./print-column";
import { printRelation } from "./print-relation";
import { SourceFile } from "./source-file";

/** The file of one class. `suffix` ends its relative imports. */
export function printEntity(entity: EntityClassPlan, suffix: string): string {
  const file = new SourceFile(suffix, entity.className);
  const decorators = [...exposure(file, entity), mapping(file, entity), ...indexes(file, entity)];
  const members = [
    ...entity.columns.map((column) => printColumn(file, entity, column)),
    ...entity.relations.map((relation) => printRelation(file, relation)),
  ];
  const head = decorators.map((it) => it.replaceAll("\n  ", "\n")).join("\n");
  const body = members.map((lines) => `  ${lines.join("\n  ")}`).join("\n\n");
  return file.finish(`${head}\nexport class ${entity.className} {\n${body}\n}`);
}

function exposure(file: SourceFile, { isModel, key, table }: EntityClassPlan): string[] {
  if (!isModel) return [];
  // Finding a row by a secret would tell a client that its guess was right.
  const canBeFound =
    key.length > 0 && key.every(({ isHidden, type }) => !isHidden && type.isComparable);
  return [
    file.decorator("fresnel-graphql", "Model", {
      description: key.length === 0 ? table.comment : undefined,
    }),
    file.decorator("fresnel-graphql", "Paginate"),
    ...(canBeFound ? [file.decorator("fresnel-graphql", "Find")] : []),
  ];
}

function mapping(
  file: SourceFile,
  { table: { name, schema, kind, comment }, key }: EntityClassPlan,
): string {
  if (key.length > 0) return file.decorator("typeorm", "Entity", { name, schema, comment });
  // TypeORM wants a key of every entity but a view. Without a definition, migrations must leave it alone.
  const materialized = kind === "materialized view" || undefined;
  return file.decorator("typeorm", "ViewEntity", {
    name,
    schema,
    materialized,
    synchronize: false,
  });
}

function indexes(file: SourceFile, { table, columns }: EntityClassPlan): string[] {
  return table.indexes
    .filter(({ role }) => role !== "primary")
    .map(({ name, role, isPlain, isUnique, where, columns: names }) => {
      const properties = names.map((it) => columns.find((column) => column.name === it)?.property);
      // TypeORM cannot describe such an index, but its migrations keep one that is named so.
      if (!isPlain || properties.includes(undefined)) {
        return file.decorator("typeorm", "Index", name, { synchronize: false });
      }
      if (role === "constraint") return file.decorator("typeorm", "Unique", name, properties);
      return file.decorator("typeorm", "Index", name, properties, {
        unique: isUnique || undefined,
        where,
      });
    });
}
