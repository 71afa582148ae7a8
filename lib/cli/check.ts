import { SchemaError } from "../errors/schema-error";
import { type Command, EXIT, formatCount, parseArguments } from "./command";
import { buildConnected } from "./connected-schema";
import { loadOptions, MODULE_HELP } from "./load-options";
import { buildOffline } from "./offline-schema";
import { findWarnings } from "./warnings";

export const check: Command = {
  summary: "Report build errors, and warn of likely mistakes",
  help: `Usage: fresnel check [MODULE] [--database] [--strict]

Reports the errors and warnings of buildSchema. It also warns of mutations without a guard or policy,
exposed columns named like secrets, and relation keys without an index. It exits with 1 on errors.

${MODULE_HELP}

Options:
  --database  Also give the warnings that need the database. It connects, and changes nothing
  --strict    Exit with 1 on warnings too`,

  async run(args, host) {
    const flags = { database: { type: "boolean" }, strict: { type: "boolean" } } as const;
    const { values, positionals } = parseArguments(args, flags, 1);
    const options = await loadOptions(host, positionals[0]);
    let errors: readonly string[] = [];
    const warnings: string[] = [];
    try {
      const build = values.database ? buildConnected : buildOffline;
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
    if (errors.length > 0) host.print(`${formatCount(errors.length, "error")}.`);
    else {
      host.print(
        warnings.length > 0 ? `${formatCount(warnings.length, "warning")}.` : "No problems found.",
      );
    }
    return errors.length > 0 || (values.strict && warnings.length > 0)
      ? EXIT.violations
      : EXIT.success;
  },
};
