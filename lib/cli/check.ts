import { SchemaError } from "../errors/schema-error";
import { type Command, EXIT_CODES, formatCount, type Host, parseArguments } from "./command";
import { buildConnectedSchema } from "./connected-schema";
import { loadOptions, MODULE_HELP } from "./load-options";
import { buildOfflineSchema } from "./offline-schema";
import { findWarnings } from "./warnings";

const OPTIONS = {
  database: { type: "boolean" },
  strict: { type: "boolean" },
} as const;

/** `fresnel check`, which builds the schema and prints its errors and warnings. */
export const checkCommand: Command = {
  summary: "Report build errors, and warn of likely mistakes",
  help: `Usage: fresnel check [MODULE] [--database] [--strict]

Reports the errors and warnings of buildSchema. It also warns of mutations without a guard or policy,
exposed columns named like secrets, and relation keys without an index. It exits with 1 on errors.

${MODULE_HELP}

Options:
  --database  Also give the warnings that need the database. It connects, and changes nothing
  --strict    Exit with 1 on warnings too`,
  run: runCheck,
};

async function runCheck(args: readonly string[], host: Host): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, { maxPositionals: 1 });
  const options = await loadOptions(host, positionals[0]);

  let errors: readonly string[] = [];
  const warnings: string[] = [];
  try {
    const build = values.database ? buildConnectedSchema : buildOfflineSchema;
    const schema = await build({
      ...options,
      onWarning: ({ message }) => warnings.push(message),
    });
    warnings.push(...findWarnings(schema, options));
  } catch (error) {
    if (!(error instanceof SchemaError)) throw error;
    errors = error.problems;
  }

  for (const error of errors) host.print(`error: ${error}`);
  for (const warning of warnings) host.print(`warning: ${warning}`);
  host.print(formatSummary(errors, warnings));

  if (errors.length > 0) return EXIT_CODES.problemsFound;
  if (values.strict && warnings.length > 0) return EXIT_CODES.problemsFound;
  return EXIT_CODES.success;
}

function formatSummary(errors: readonly string[], warnings: readonly string[]): string {
  if (errors.length > 0) return `${formatCount(errors.length, "error")}.`;
  if (warnings.length > 0) return `${formatCount(warnings.length, "warning")}.`;
  return "No problems found.";
}
