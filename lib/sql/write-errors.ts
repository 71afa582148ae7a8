import { databaseErrorIn } from "./database-errors";
import { StatementStopped } from "./statement-timeout";

/** Why the database refused a write, in terms that hold for any driver. */
export interface WriteFailure {
  readonly kind:
    "duplicate" | "reference" | "null" | "constraint" | "value" | "contention" | "busy" | "timeout" | "rowSecurity";
  readonly table: string | undefined;
  readonly constraint: string | undefined;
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
  // A value too large for its index, and one that the input function of its type cannot parse.
  "54000": "value",
  "22": "value",
  "23": "constraint",
};

const INSUFFICIENT_PRIVILEGE = "42501";

const STOPPED: WriteFailure = {
  kind: "timeout",
  table: undefined,
  constraint: undefined,
  columns: [],
  values: undefined,
};

/** What went wrong, if the error is one that a client's input or timing can cause. */
export function writeFailureIn(error: unknown): WriteFailure | undefined {
  // The statement timeout blames the query, but a write that runs into it is nearly always waiting for a lock.
  if (error instanceof StatementStopped) return STOPPED;
  const { code = "", routine, table, constraint, column, detail = "" } = databaseErrorIn(error) ?? {};
  // A missing GRANT has the same code, and is the app's mistake.
  const isRowSecurity = code === INSUFFICIENT_PRIVILEGE && routine === "ExecWithCheckOptions";
  const kind = isRowSecurity ? "rowSecurity" : (KINDS[code] ?? KINDS[code.slice(0, 2)]);
  if (!kind) return undefined;
  // The words around "(a, b)=(1, 2)" depend on the server's language. A column may stand in an expression.
  const [, names = "", values] = /\((.+?)\)=\((.*)\)/s.exec(detail) ?? [];
  const named = [...names.matchAll(/"((?:[^"]|"")+)"|([\p{L}\d_$]+)/gu)].map(
    ([, quoted, plain]) => plain ?? quoted!.replaceAll('""', '"'),
  );
  return { kind, table, constraint, columns: column ? [column] : named, values };
}
