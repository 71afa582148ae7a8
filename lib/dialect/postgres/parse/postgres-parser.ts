import { hasKeyword } from "../../../sql/parse/sql-tokens";
import type { StatementParser } from "../../parser";
import { findWrites } from "./find-writes";
import { findUpsertedTables, parseEffects } from "./parse-effects";
import { parseStatementTarget } from "./parse-target";
import { tokenize, truncateName } from "./tokenize";

/** Reads PostgreSQL's SQL. */
export const POSTGRES_PARSER: StatementParser = {
  tokenize,
  normalizeName: truncateName,
  findWrites,
  runsDynamicSql: (tokens) => hasKeyword(tokens, "execute"),
  parseEffects,
  findUpsertedTables,
  parseTarget: parseStatementTarget,
};
