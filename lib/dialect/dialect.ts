/** How statements are written for one database engine. */
export interface Dialect {
  /** Quotes the name of a schema, table, column or the like. */
  quote(name: string): string;
}
