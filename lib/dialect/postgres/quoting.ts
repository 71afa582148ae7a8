import type { Model } from "../../model/model";
import { type Sql, trusted } from "../../sql/fragment";

/** Quotes the name of a schema, table, column or the like. */
export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/**
 * Writes text from the model graph as a string literal. Use it where an index applies only if the
 * value is in the statement's text, and not in a parameter.
 */
export function constant(text: string): Sql {
  const prefix = text.includes("\\") ? "E" : "";
  const escaped = text.replaceAll("\\", "\\\\").replaceAll("'", "''");
  return trusted(`${prefix}'${escaped}'`);
}

/** Returns the quoted name of a model's table, with its schema if it has one. */
export function quoteTableName({ metadata }: Pick<Model, "metadata">): string {
  const tableName = quoteIdentifier(metadata.tableName);
  if (!metadata.schema) return tableName;
  return `${quoteIdentifier(metadata.schema)}.${tableName}`;
}
