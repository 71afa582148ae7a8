import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import {
  buildSchema,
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
  EXIT_CODES,
  formatCount,
  type Host,
  parseArguments,
} from "./command";
import { loadOptions, MODULE_HELP } from "./load-options";
import { buildOfflineSchema } from "./offline-schema";

const OPTIONS = { check: { type: "string" } } as const;

/** `fresnel print-schema`, which prints the schema as SDL or compares it with a saved one. */
export const printSchemaCommand: Command = {
  summary: "Print the schema, or list its breaking changes",
  help: `Usage: fresnel print-schema [MODULE] [--check FILE]

Prints the schema, sorted by name. It needs no database.

${MODULE_HELP}

Options:
  --check FILE  List the changes that would break clients of the schema saved in FILE,
                and exit with 1 if there are any`,
  run: runPrintSchema,
};

async function runPrintSchema(args: readonly string[], host: Host): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, { maxPositionals: 1 });
  const saved = values.check === undefined ? undefined : readSavedSchema(host, values.check);
  const options = await loadOptions(host, positionals[0]);
  const schema = await buildOfflineSchema(options).catch((error: unknown) => {
    throw new CommandError(getErrorMessage(error));
  });

  const sdl = printSchema(lexicographicSortSchema(schema));
  // Both schemas are parsed from SDL, so that the server's internal values of enums and scalars do
  // not affect the comparison.
  if (saved) return reportChanges(host, saved, parseSdl(sdl));
  host.print(sdl);
  return EXIT_CODES.success;
}

function readSavedSchema({ cwd }: Host, file: string): GraphQLSchema {
  let schema: GraphQLSchema;
  try {
    schema = parseSdl(readFileSync(resolve(cwd, file), "utf8"));
  } catch (error) {
    throw new CommandError(`Cannot read the schema in ${file}: ${getErrorMessage(error)}`);
  }
  if (!schema.getQueryType()) {
    throw new CommandError(`${file} is not a schema: it has no query type.`);
  }
  return schema;
}

function parseSdl(sdl: string): GraphQLSchema {
  return buildSchema(sdl, { assumeValidSDL: true });
}

/** Prints the changes from `saved` to `current`, and returns the exit code. */
function reportChanges(host: Host, saved: GraphQLSchema, current: GraphQLSchema): number {
  const breaking = findBreakingChanges(saved, current);
  // Optional additions are left out: every new column adds an input field, which breaks no client.
  const dangerous = findDangerousChanges(saved, current).filter(
    (change) => !change.type.startsWith("OPTIONAL_"),
  );
  for (const { description } of breaking) host.print(`breaking: ${description}`);
  for (const { description } of dangerous) host.print(`dangerous: ${description}`);

  if (breaking.length === 0) {
    host.print("No breaking changes.");
    return EXIT_CODES.success;
  }
  host.print(`${formatCount(breaking.length, "breaking change")}.`);
  return EXIT_CODES.problemsFound;
}
