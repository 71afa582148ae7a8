import type { DataSource } from "typeorm";
import type { Model } from "../model/model";
import type { Dialect } from "./dialect";
import type { StatementParser } from "./parser";
import { POSTGRES } from "./postgres/postgres";

const DIALECTS: Readonly<Partial<Record<string, Dialect>>> = { postgres: POSTGRES };

/** Returns the dialect of a data source's driver, or `undefined` if Fresnel has none for it. */
export function findDialect({ options }: DataSource): Dialect | undefined {
  return DIALECTS[options.type];
}

/** Returns the dialect of the database that has a model's table. */
export function getDialect({ dataSource }: Pick<Model, "dataSource">): Dialect {
  return findDialect(dataSource)!;
}

/**
 * Returns the parser for a data source's statements. A data source that only invalidates the cache
 * may reach the database through a driver without a dialect, such as `aurora-postgres`.
 */
export function getParser(dataSource: DataSource): StatementParser {
  const dialect = findDialect(dataSource) ?? POSTGRES;
  return dialect.parser;
}
