import type { DataSource } from "typeorm";
import { quoteIdentifier } from "../quoting";

/**
 * Lists the tables of all entities as four parallel arrays: path, schema, name and quoted name.
 * They are the parameters of a catalog query that reads them with `unnest($1, $2, $3, $4)`.
 */
export function getEntityTableParameters({ entityMetadatas }: DataSource): unknown[][] {
  return [
    entityMetadatas.map((metadata) => metadata.tablePath),
    // An empty schema is sent as NULL, like a missing one.
    entityMetadatas.map((metadata) => metadata.schema || undefined),
    entityMetadatas.map((metadata) => metadata.tableName),
    entityMetadatas.map((metadata) => quoteIdentifier(metadata.tableName)),
  ];
}
