import type { CatalogType } from "../../dialect/database-description";
import { VALUE_KINDS } from "../../metadata/value-kinds";
import { printLiteral, RawCode } from "./literals";
import type { ColumnPlan, EntityClassPlan } from "./plan";
import type { SourceFile } from "./source-file";

/** TypeORM's options for a column whose values come from a sequence. */
interface SequenceOptions {
  readonly generated: "identity" | "increment";
  readonly generatedIdentity?: "ALWAYS" | "BY DEFAULT";
}

const READ_ONLY_OPTIONS = { insert: false, update: false };

/** Returns the lines of a column's property: its decorators, and then its declaration. */
export function printColumn(
  file: SourceFile,
  entity: EntityClassPlan,
  column: ColumnPlan,
): string[] {
  const lines = [printTypeormDecorator(file, entity, column)];
  if (entity.isModel) {
    if (column.isHidden) {
      lines.push(file.printDecorator("fresnel-graphql", "Hidden"));
    } else if (!column.type.isComparable) {
      lines.push(file.printDecorator("fresnel-graphql", "NotFilterable"));
    }
  }
  lines.push(`${column.property}!: ${printPropertyType(column)};`);
  return lines;
}

function printTypeormDecorator(
  file: SourceFile,
  entity: EntityClassPlan,
  column: ColumnPlan,
): string {
  const { type, nullable, comment } = column;
  const name = column.name === column.property ? undefined : column.name;
  const sequence = getSequenceOptions(column);
  const isKey = entity.key.includes(column);
  if (isKey && sequence) {
    const { generated, generatedIdentity } = sequence;
    const options = { name, type: type.name, generatedIdentity, comment };
    return file.printDecorator("typeorm", "PrimaryGeneratedColumn", generated, options);
  }

  // The type goes among the options, since only that overload of the decorators takes every option.
  const valueOptions = sequence ?? getExpressionOptions(column);
  return file.printDecorator("typeorm", isKey ? "PrimaryColumn" : "Column", {
    name,
    type: type.name,
    ...type.options,
    array: type.isArray ? true : undefined,
    nullable: nullable ? true : undefined,
    ...valueOptions,
    comment,
  });
}

function getSequenceOptions({ generation }: ColumnPlan): SequenceOptions | undefined {
  if (generation === "serial") return { generated: "increment" };
  if (generation === "ALWAYS" || generation === "BY DEFAULT") {
    return { generated: "identity", generatedIdentity: generation };
  }
  return undefined;
}

/** Returns the options for a computed column, or for a column's default. */
function getExpressionOptions({ generation, expression }: ColumnPlan): object {
  if (generation === "stored") {
    return { generatedType: "STORED", asExpression: expression, ...READ_ONLY_OPTIONS };
  }
  // TypeORM rejects the definition of a virtual column on PostgreSQL.
  if (generation === "virtual") return READ_ONLY_OPTIONS;
  if (expression === null) return {};
  return { default: new RawCode(`() => ${printLiteral(expression)}`) };
}

function printPropertyType({ type, nullable }: ColumnPlan): string {
  const valueType = printValueType(type);
  if (!nullable || valueType === "unknown") return valueType;
  return `${valueType} | null`;
}

function printValueType(type: CatalogType): string {
  const labels = type.options.enum;
  const itemType = labels?.map(printLiteral).join(" | ") ?? VALUE_KINDS[type.kind].propertyType;
  if (!type.isArray) return itemType;
  const isUnion = labels !== undefined && labels.length > 1;
  return isUnion ? `(${itemType})[]` : `${itemType}[]`;
}
