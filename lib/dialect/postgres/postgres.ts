import type { Dialect } from "../dialect";
import { POSTGRES_CATALOG } from "./catalog/postgres-catalog";
import { MAX_PARAMETERS } from "./connection/runner-sender";
import { POSTGRES_EXPRESSIONS } from "./expressions/postgres-expressions";
import { POSTGRES_OPERATORS } from "./expressions/postgres-operators";
import { POSTGRES_PARSER } from "./parse/postgres-parser";
import { POSTGRES_DRIVER } from "./postgres-driver";
import { quoteIdentifier, quoteTableName } from "./quoting";
import { POSTGRES_READS } from "./select/postgres-reads";
import { POSTGRES_CODECS } from "./values/postgres-codecs";
import { POSTGRES_WRITES } from "./writes/postgres-writes";

/** The dialect of PostgreSQL. */
export const POSTGRES: Dialect = {
  quote: quoteIdentifier,
  quoteTableName,
  driver: POSTGRES_DRIVER,
  systemName: "postgresql",
  reads: POSTGRES_READS,
  expressions: POSTGRES_EXPRESSIONS,
  operators: POSTGRES_OPERATORS,
  writes: POSTGRES_WRITES,
  codecs: POSTGRES_CODECS,
  catalog: POSTGRES_CATALOG,
  parser: POSTGRES_PARSER,
  limits: { parameters: MAX_PARAMETERS },
};
