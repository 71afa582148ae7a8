import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import {
  buildSchema as parseSchema,
  findBreakingChanges,
  findDangerousChanges,
  type GraphQLSchema,
  lexicographicSortSchema,
  printSchema,
} from "graphql";
import { getErrorMessage } from "../errors/schema-error";
import {
  type Command,
  CommandError,
  EXIT,
  formatCount,
  type Host,
  parseArguments,
} from "./command";
import { loadOptions, MODULE_HELP } from "./load-options";
import { buildOffline } from "./offline-schema";

export const printSchemaCommand: Command = {
  summary: "Print the schema, or list its breaking changes",
  help: `Usage: fresnel print-schema [MODULE] [--check FILE]

Prints the schema, sorted by name. It needs no database.

${MODULE_HELP}

Options:
  --check FILE  List the changes that would break clients of the schema saved in FILE,
                and exit with 1 if there are any`,

  async run(args, host) {
    const { values, positionals } = parseArguments(args, { check: { type: "string" } }, 1);
    const saved = values.check === undefined ? undefined : readSchema(host, values.check);
    const schema = await buildOffline(await loadOptions(host, positionals[0])).catch(
      (error: unknown) => {
        throw new CommandError(getErrorMessage(error));
      },
    );
    const text = printSchema(lexicographicSortSchema(schema));
    // Comparing text with text keeps the server's own values of enums and scalars out of it.
    if (saved) return reportChanges(host, saved, parseSchema(text, { assumeValidSDL: true }));
    host.print(text);
    return EXIT.success;
  },
};

function readSchema({ cwd }: Host, file: string): GraphQLSchema {
  let schema: GraphQLSchema;
  try {
    schema = parseSchema(readFileSync(resolve(cwd, file), "utf8"), { assumeValidSDL: true });
  } catch (error) {
    throw new CommandError(`Cannot read the schema in ${file}: ${getErrorMessage(error)}`);
  }
  if (!schema.getQueryType()) {
    throw new CommandError(`${file} is not a schema: it has no query type.`);
  }
  return schema;
}

function reportChanges(host: Host, saved: GraphQLSchema, current: GraphQLSchema): number {
  const breaking = findBreakingChanges(saved, current);
  // An added input field is how every new column shows, and breaks no client.
  const dangerous = findDangerousChanges(saved, current).filter(
    ({ type }) => !type.startsWith("OPTIONAL_"),
  );
  for (const { description } of breaking) host.print(`breaking: ${description}`);
  for (const { description } of dangerous) host.print(`dangerous: ${description}`);
  host.print(
    breaking.length === 0
      ? "No breaking changes."
      : `${formatCount(breaking.length, "breaking change")}.`,
  );
  return breaking.length === 0 ? EXIT.success : EXIT.violations;
}
