import type { DatabaseError } from "pg";
import { FieldError } from "../errors/field-error";
import { StatementStopped } from "./connection/statement-timeout";
import { findDatabaseError } from "./database-errors";

/** Why the database refused a write, in terms that hold for any driver. */
export interface WriteFailure {
  readonly kind:
    | "duplicate"
    | "reference"
    | "null"
    | "constraint"
    | "value"
    | "contention"
    | "busy"
    | "timeout"
    | "rowSecurity";
  readonly schema: string | undefined;
  /** The table that the database names, if any. The tables of which it is a partition may follow. */
  readonly tables: readonly string[];
  /** The same for the constraint. */
  readonly constraints: readonly string[];
  /** The names of the columns at fault, where the database tells them. */
  readonly columns: readonly string[];
  /** Their values, joined by a comma and a space. Only for finding the row, and never for clients. */
  readonly values: string | undefined;
}

const KINDS: Readonly<Record<string, WriteFailure["kind"]>> = {
  "23505": "duplicate",
  "23503": "reference",
  // From PostgreSQL 18, for ON DELETE RESTRICT.
  "23001": "reference",
  "23502": "null",
  "40001": "contention",
  "40P01": "contention",
  "55P03": "busy",
  "57014": "timeout",
  // A RAISE that names no code.
  P0001: "constraint",
  // A value too large for its index, and one that the input function of its type cannot parse.
  "54000": "value",
  "22": "value",
  "23": "constraint",
};

const INSUFFICIENT_PRIVILEGE = "42501";

const STOPPED: WriteFailure = {
  kind: "timeout",
  schema: undefined,
  tables: [],
  constraints: [],
  columns: [],
  values: undefined,
};

/** What went wrong, if the error is one that a client's input or timing can cause. */
export function findWriteFailure(error: unknown): WriteFailure | undefined {
  // The statement timeout blames the query, but a write that runs into it is nearly always waiting for a lock.
  if (error instanceof StatementStopped) return STOPPED;
  const cause = findDatabaseError(error);
  const kind = cause && findKind(cause);
  if (!kind) return undefined;
  const { schema, table, constraint, column, detail = "" } = cause;
  // The words around "(a, b)=(1, 2)" depend on the server's language. A column may stand in an expression.
  const [, names = "", values] = /\((.+?)\)=\((.*)\)/s.exec(detail) ?? [];
  const named = [...names.matchAll(/"((?:[^"]|"")+)"|([\p{L}\d_$]+)/gu)].map(
    ([, quoted, plain]) => plain ?? quoted!.replaceAll('""', '"'),
  );
  const tables = table === undefined ? [] : [table];
  const constraints = constraint === undefined ? [] : [constraint];
  return { kind, schema, tables, constraints, columns: column ? [column] : named, values };
}

/** Whether a unique index or an exclusion constraint refused a row because of another. */
export function isClash(error: unknown): boolean {
  const code = findDatabaseError(error)?.code;
  return code === "23505" || code === "23P01";
}

/** A statement that looks for rows by the values of an input meets a malformed one before the write does. */
export function rethrowLookupError(error: unknown): never {
  const cause = findDatabaseError(error);
  if (cause && isRefusedParameter(cause)) {
    throw new FieldError("A value does not fit its column.", "BAD_USER_INPUT");
  }
  throw error;
}

function findKind(error: DatabaseError): WriteFailure["kind"] | undefined {
  const { code = "", routine, constraint } = error;
  // A missing GRANT has the same code, and is the app's mistake.
  if (code === INSUFFICIENT_PRIVILEGE && routine === "ExecWithCheckOptions") return "rowSecurity";
  const kind = KINDS[code] ?? KINDS[code.slice(0, 2)];
  if (kind) return kind;
  // A trigger may raise any code under the name of a constraint.
  if (constraint !== undefined) return "constraint";
  return isRefusedParameter(error) ? "value" : undefined;
}

/**
 * The input functions of ltree, tsquery, jsonpath, hstore and others use the codes of mistakes in SQL, or that of an
 * internal error. Only the context tells them apart. In any language, it ends with the parameter and its hidden value.
 */
function isRefusedParameter({ code = "", where = "" }: DatabaseError): boolean {
  return /^(22|42|XX000|0A)/.test(code) && /\$\d+ = '.*'$/s.test(where);
}
