import { VALUE_KINDS } from "../../metadata/value-kinds";
import type { ColumnPlan, EntityClassPlan } from "./plan";
import { Code, printLiteral, type SourceFile } from "./source-file";

/** The decorators and the declaration of a column's property. */
export function printColumn(
  file: SourceFile,
  entity: EntityClassPlan,
  column: ColumnPlan,
): string[] {
  const { isHidden, type, property } = column;
  const concealment = isHidden ? "Hidden" : type.isComparable ? undefined : "NotFilterable";
  return [
    mapping(file, entity, column),
    ...(concealment && entity.isModel ? [file.decorator("fresnel-graphql", concealment)] : []),
    `${property}!: ${propertyType(column)};`,
  ];
}

function mapping(file: SourceFile, { key }: EntityClassPlan, column: ColumnPlan): string {
  const { type, generation, nullable, comment } = column;
  const name = column.name === column.property ? undefined : column.name;
  const generatedIdentity =
    generation === "ALWAYS" || generation === "BY DEFAULT" ? generation : undefined;
  const generated = generatedIdentity
    ? "identity"
    : generation === "serial"
      ? "increment"
      : undefined;
  const isKey = key.includes(column);
  if (isKey && generated) {
    const options = { name, type: type.name, generatedIdentity, comment };
    return file.decorator("typeorm", "PrimaryGeneratedColumn", generated, options);
  }
  // Of the decorators' overloads, only the one with the type among the options takes every option.
  return file.decorator("typeorm", isKey ? "PrimaryColumn" : "Column", {
    name,
    type: type.name,
    ...type.options,
    array: type.isArray || undefined,
    nullable: nullable || undefined,
    ...(generated ? { generated, generatedIdentity } : valueOptions(column)),
    comment,
  });
}

function valueOptions({ generation, expression }: ColumnPlan): object {
  const computed = { insert: false, update: false };
  if (generation === "stored") {
    return { generatedType: "STORED", asExpression: expression, ...computed };
  }
  // TypeORM refuses to describe a virtual column on PostgreSQL.
  if (generation === "virtual") return computed;
  return expression === null ? {} : { default: new Code(`() => ${printLiteral(expression)}`) };
}

function propertyType({ type, nullable }: ColumnPlan): string {
  const labels = type.options.enum;
  const item = labels?.map(printLiteral).join(" | ") ?? VALUE_KINDS[type.kind].propertyType;
  const whole = type.isArray ? `${labels && labels.length > 1 ? `(${item})` : item}[]` : item;
  return nullable && whole !== "unknown" ? `${whole} | null` : whole;
}
