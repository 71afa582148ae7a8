import type { DatabaseError } from "pg";
import { StatementTimeoutError } from "../../errors/statement-timeout-error";
import type { WriteFailure } from "../write-failure";
import { findDatabaseError, isSetupError } from "./database-errors";

const UNIQUE_VIOLATION = "23505";
const EXCLUSION_VIOLATION = "23P01";
const INSUFFICIENT_PRIVILEGE = "42501";

/**
 * The kind of failure for an error code, or else for its class: the code's first two characters.
 */
const KINDS_BY_CODE: Readonly<Record<string, WriteFailure["kind"]>> = {
  [UNIQUE_VIOLATION]: "duplicate",
  "23503": "reference",
  // PostgreSQL 18 and later use this code for ON DELETE RESTRICT.
  "23001": "reference",
  "23502": "null",
  "40001": "contention",
  "40P01": "contention",
  "55P03": "busy",
  "57014": "timeout",
  // A RAISE that names no code.
  P0001: "constraint",
  // A value that is too large for its index.
  "54000": "value",
  // A value that the input function of its type cannot parse.
  "22": "value",
  "23": "constraint",
};

const TIMEOUT_FAILURE: WriteFailure = {
  kind: "timeout",
  schema: undefined,
  tables: [],
  constraints: [],
  columns: [],
  values: undefined,
  isUniquenessViolation: false,
  isMalformedParameter: false,
};

/** Matches "(a, b)=(1, 2)" in an error's detail. The words around it depend on the language. */
const COLUMNS_AND_VALUES = /\((.+?)\)=\((.*)\)/s;

/** Matches a quoted or an unquoted identifier. */
const IDENTIFIER = /"((?:[^"]|"")+)"|([\p{L}\d_$]+)/gu;

/** Describes the error of a write, if it is one that a client's input or timing can cause. */
export function findWriteFailure(error: unknown): WriteFailure | undefined {
  // This error says that the query is too complex, but a write that times out has nearly always
  // been waiting for a lock.
  if (error instanceof StatementTimeoutError) return TIMEOUT_FAILURE;

  const cause = findDatabaseError(error);
  if (!cause) return undefined;
  const kind = findKind(cause);
  if (!kind) return undefined;
  const isTimeout = kind === "timeout" || kind === "busy";
  if (isSetupError(cause) && !isTimeout) return undefined;

  const { code, schema, table, constraint, column, detail = "" } = cause;
  const match = COLUMNS_AND_VALUES.exec(detail);
  const columnList = match?.[1] ?? "";
  return {
    kind,
    schema,
    tables: table === undefined ? [] : [table],
    constraints: constraint === undefined ? [] : [constraint],
    columns: column ? [column] : parseIdentifiers(columnList),
    values: match?.[2],
    isUniquenessViolation: code === UNIQUE_VIOLATION || code === EXCLUSION_VIOLATION,
    isMalformedParameter: isRejectedParameter(cause),
  };
}

function findKind(error: DatabaseError): WriteFailure["kind"] | undefined {
  const { code = "", routine, constraint } = error;
  // A missing GRANT has the same code, but is the app's mistake. The routine tells the two apart.
  if (code === INSUFFICIENT_PRIVILEGE && routine === "ExecWithCheckOptions") return "rowSecurity";

  const kind = KINDS_BY_CODE[code] ?? KINDS_BY_CODE[code.slice(0, 2)];
  if (kind) return kind;
  // A trigger may raise any code together with the name of a constraint.
  if (constraint !== undefined) return "constraint";
  if (isRejectedParameter(error)) return "value";
  return undefined;
}

/** Returns every identifier in a list of columns, because a column may be inside an expression. */
function parseIdentifiers(columnList: string): string[] {
  const names: string[] = [];
  for (const [, quoted, unquoted] of columnList.matchAll(IDENTIFIER)) {
    names.push(unquoted ?? quoted!.replaceAll('""', '"'));
  }
  return names;
}

/**
 * Whether a type's input function rejected a parameter. Those of ltree, tsquery, jsonpath, hstore
 * and others use the codes of mistakes in SQL, or the code of an internal error, so the code alone
 * is not enough. The error's context decides: in every language, it ends with the parameter and its
 * hidden value.
 */
function isRejectedParameter({ code = "", where = "" }: DatabaseError): boolean {
  return /^(22|42|XX000|0A)/.test(code) && /\$\d+ = '.*'$/s.test(where);
}
