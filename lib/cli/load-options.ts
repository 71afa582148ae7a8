import "reflect-metadata";
import { existsSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { InstanceChecker } from "typeorm";
import { getErrorMessage } from "../errors/schema-error";
import type { BuildSchemaOptions } from "../options";
import { CommandError, type Host } from "./command";
import { formatPath } from "./project";

export type Options = BuildSchemaOptions<unknown>;

const CONFIG_FILES = ["ts", "js", "mjs", "cjs", "mts"].map(
  (extension) => `fresnel.config.${extension}`,
);

export const MODULE_HELP = `MODULE exports the options of buildSchema, a DataSource, or a function that gives either: as
its default export, or as "options" or "dataSource". It defaults to fresnel.config.{ts,js,mjs,cjs,mts}
in the current folder. Given a folder, the command looks for that file there.`;

const DECORATOR_HINT = `Decorators need "experimentalDecorators": true in a tsconfig.json that includes their files.`;

/** Finds and loads the app's module, and gives the options that it exports. */
export async function loadOptions(host: Host, given: string | undefined): Promise<Options> {
  const path = findModule(host, given);
  let options: Options | undefined;
  try {
    options = await optionsIn(await host.importModule(path));
  } catch (error) {
    if (error instanceof CommandError) throw error;
    throw new CommandError(`Cannot load ${formatPath(host, path)}: ${explain(error)}`);
  }
  if (options) return options;
  throw new CommandError(
    `${formatPath(host, path)} exports neither the options of buildSchema nor a DataSource. ` +
      "Add: export default { dataSource };",
  );
}

function findModule(host: Host, given = "."): string {
  const path = resolve(host.cwd, given);
  if (!existsSync(path)) throw new CommandError(`Cannot find the module ${given}.`);
  if (!statSync(path).isDirectory()) return path;
  const found = CONFIG_FILES.map((name) => join(path, name)).find((it) => existsSync(it));
  if (found) return found;
  throw new CommandError(
    `There is no fresnel.config.{ts,js,mjs,cjs,mts} in ${path}. ` +
      "Create one that exports the options of buildSchema, or name another module.",
  );
}

async function optionsIn(exported: unknown, depth = 0): Promise<Options | undefined> {
  const value: unknown = await (typeof exported === "function" ? exported() : exported);
  if (typeof value !== "object" || value === null || depth > 3) return undefined;
  if (InstanceChecker.isDataSource(value)) return { dataSource: value };
  const { options, default: main, dataSource } = value as Record<string, unknown>;
  // Whole options come first, since a module often exports their data source beside them.
  const candidates = [await optionsIn(options, depth + 1), await optionsIn(main, depth + 1)];
  const inner = candidates.find((it) => it !== undefined);
  if (inner) return inner;
  const source = await optionsIn(dataSource, depth + 1);
  return source && { ...value, dataSource: source.dataSource };
}

function explain(error: unknown): string {
  const { stack = getErrorMessage(error), name } = Object(error) as Partial<Error>;
  const lines = stack
    .split("\n")
    .filter((line) => !/^\s+at .*(node:|node_modules|<anonymous>\)$)/.test(line));
  if (name === "ColumnTypeUndefinedError") {
    return `${getErrorMessage(error)}\ntsx emits no decorator metadata. Give the column a type, or load the compiled module.`;
  }
  return [
    ...lines,
    ...(/__decorateElement|Parameter decorators/.test(stack) ? [DECORATOR_HINT] : []),
  ].join("\n");
}
