import type { Model } from "../model/model";
import type { Catalog } from "./catalog";
import type { Codecs } from "./codecs";
import type { Driver } from "./driver";
import type { Expressions } from "./expressions";
import type { OperatorSql } from "./operators";
import type { StatementParser } from "./parser";
import type { Reads } from "./reads";
import type { Writes } from "./writes";

/** How statements are written for one database engine. */
export interface Dialect {
  /** Quotes the name of a schema, table, column or the like. */
  quote(name: string): string;
  /** Quotes the name of a model's table, with its schema if it has one. */
  quoteTableName(model: Model): string;
  /** The engine's `db.system.name` in OpenTelemetry. */
  readonly systemName: string;
  /** Sends statements, and knows their errors. */
  readonly driver: Driver;
  /** Prints the statements that read. */
  readonly reads: Reads;
  /** Writes the parts of a statement that engines write differently. */
  readonly expressions: Expressions;
  /** Writes the built-in filter operators. */
  readonly operators: OperatorSql;
  /** Inserts, updates, deletes and claims rows. */
  readonly writes: Writes;
  /** Converts values for the driver, and back. */
  readonly codecs: Codecs;
  /** Reads the system catalog. */
  readonly catalog: Catalog;
  /** Reads SQL that the app or TypeORM wrote. */
  readonly parser: StatementParser;
  /** The most of each thing that one statement may have. */
  readonly limits: { readonly parameters: number };
}
