import "reflect-metadata";
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { InstanceChecker } from "typeorm";
import { getErrorMessage } from "../errors/schema-error";
import type { BuildSchemaOptions } from "../options";
import { CommandError, type Host } from "./command";
import { formatPath } from "./project";

/** The options of `buildSchema` that the app's module exports. */
export type AppOptions = BuildSchemaOptions<unknown>;

/** The paragraph about the argument MODULE in the help of the commands that take it. */
export const MODULE_HELP = `MODULE exports the options of buildSchema, a DataSource, or a function that gives either: as
its default export, or as "options" or "dataSource". It defaults to fresnel.config.{ts,js,mjs,cjs,mts}
in the current folder. Given a folder, the command looks for that file there.`;

const CONFIG_EXTENSIONS = ["ts", "js", "mjs", "cjs", "mts"];

/** How many levels of `options`, `default` and `dataSource` are searched in a module's exports. */
const MAX_EXPORT_DEPTH = 3;

/** A line of a stack trace that is not in the app's own code. */
const EXTERNAL_STACK_FRAME = /^\s+at .*(node:|node_modules|<anonymous>\)$)/;

const DECORATOR_FAILURE = /__decorateElement|Parameter decorators/;
const DECORATOR_HINT =
  'Decorators need "experimentalDecorators": true in a tsconfig.json that includes their files.';
const COLUMN_TYPE_HINT =
  "tsx emits no decorator metadata. Give the column a type, or load the compiled module.";

/** Finds and loads the app's module, and returns the options that it exports. */
export async function loadOptions(
  host: Host,
  moduleArgument: string | undefined,
): Promise<AppOptions> {
  const path = findModule(host, moduleArgument);
  let options: AppOptions | undefined;
  try {
    const exported = await host.importModule(path);
    options = await findOptions(exported);
  } catch (error) {
    if (error instanceof CommandError) throw error;
    throw new CommandError(`Cannot load ${formatPath(host, path)}: ${describeLoadError(error)}`);
  }
  if (options) return options;
  throw new CommandError(
    `${formatPath(host, path)} exports neither the options of buildSchema nor a DataSource. ` +
      "Add: export default { dataSource };",
  );
}

function findModule(host: Host, moduleArgument = "."): string {
  const path = resolve(host.cwd, moduleArgument);
  if (!existsSync(path)) throw new CommandError(`Cannot find the module ${moduleArgument}.`);
  if (!statSync(path).isDirectory()) return path;

  for (const extension of CONFIG_EXTENSIONS) {
    const configPath = join(path, `fresnel.config.${extension}`);
    if (existsSync(configPath)) return configPath;
  }
  throw new CommandError(
    `There is no fresnel.config.{ts,js,mjs,cjs,mts} in ${path}. ` +
      "Create one that exports the options of buildSchema, or name another module.",
  );
}

/** Searches an export for options or a data source. It calls functions and awaits promises. */
async function findOptions(exported: unknown, depth = 0): Promise<AppOptions | undefined> {
  const pending: unknown = typeof exported === "function" ? exported() : exported;
  const value: unknown = await pending;
  if (typeof value !== "object" || value === null || depth > MAX_EXPORT_DEPTH) return undefined;
  if (InstanceChecker.isDataSource(value)) return { dataSource: value };

  const { options, default: defaultExport, dataSource } = value as Record<string, unknown>;
  // Complete options take precedence, since a module often exports their data source as well.
  const fromOptions = await findOptions(options, depth + 1);
  const fromDefault = await findOptions(defaultExport, depth + 1);
  if (fromOptions) return fromOptions;
  if (fromDefault) return fromDefault;

  const fromDataSource = await findOptions(dataSource, depth + 1);
  if (!fromDataSource) return undefined;
  return { ...value, dataSource: fromDataSource.dataSource };
}

/** Returns the error's stack within the app's code, and a hint if the cause is a known one. */
function describeLoadError(error: unknown): string {
  const { stack = getErrorMessage(error), name } = Object(error) as Partial<Error>;
  if (name === "ColumnTypeUndefinedError") return `${getErrorMessage(error)}\n${COLUMN_TYPE_HINT}`;

  const lines = stack.split("\n").filter((line) => !EXTERNAL_STACK_FRAME.test(line));
  if (DECORATOR_FAILURE.test(stack)) lines.push(DECORATOR_HINT);
  return lines.join("\n");
}
